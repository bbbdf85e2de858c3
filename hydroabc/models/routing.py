"""Channel routing through a cascade of equal linear reservoirs (Nash 1960)."""

from typing import Annotated, ClassVar

from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.core.options import Component, Count, Registry
from hydroabc.models.water import drain, ledger, log_retention, share_drained
from hydroabc.parameters import UNIT_INTERVAL, Parameter
from hydroabc.simd import kernel, load, splat


@kernel
def _cascade(parameters: Floats, reservoirs: int, step_days: float, flow: Floats) -> Floats:
    rate, stored = share_drained(log_retention(load(parameters, 0)), splat(step_days)), splat(0.0)
    for _ in range(reservoirs):
        stored += drain(flow, rate)
    return ledger(0.0, stored)


class NashRouting(Component):
    """Equal linear reservoirs after the model, all empty at first."""

    name: str = "nash"
    reservoirs: Annotated[Count, Field(le=100)] = 3

    # The default prior is that of Liu et al. (2022), Table 1.
    table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("routing_rate", "1/d", (0, 1), UNIT_INTERVAL, "routing reservoirs' depletion"),
    )

    def route(self, parameters: Floats, step_days: float, flow: Floats) -> Floats:
        return _cascade(parameters, self.reservoirs, step_days, flow)


ROUTINGS: Registry[NashRouting] = Registry("routing", NashRouting)
