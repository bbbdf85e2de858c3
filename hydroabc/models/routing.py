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
    """Pass the block `flow` through each reservoir in turn, in place, and return the ledger."""
    rate = share_drained(log_retention(load(parameters, 0)), step_days)
    stored = splat(0.0)
    for _ in range(reservoirs):
        stored += drain(flow, rate)
    return ledger(0.0, stored)


class NashRouting(Component):
    """Runoff passes through equal linear reservoirs, which start empty."""

    name: str = "nash"
    reservoirs: Annotated[Count, Field(le=100)] = Field(
        3, description="The runoff passes through this many reservoirs, one after another."
    )

    # The default prior is that of Liu et al. (2022), Table 1.
    table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("routing_rate", "1/d", (0, 1), UNIT_INTERVAL, "routing reservoirs' depletion"),
    )

    def route(self, parameters: Floats, step_days: float, flow: Floats) -> Floats:
        """Route the block `flow` in place, given this table's parameters. Return the ledger."""
        return _cascade(parameters, self.reservoirs, step_days, flow)


ROUTINGS: Registry[NashRouting] = Registry("routing", NashRouting)
