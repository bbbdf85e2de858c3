"""Channel routing through a cascade of equal linear reservoirs (Nash 1960)."""

from typing import Annotated

from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.core.options import Count
from hydroabc.models.routing.base import Routing
from hydroabc.models.stores import Stores, Variable
from hydroabc.models.water import drain_store, ledger, log_retention, share_drained
from hydroabc.parameters import UNIT_INTERVAL, Parameter
from hydroabc.simd import kernel, load, splat

# The default prior is that of Liu et al. (2022), Table 1.
RATE = Parameter("routing_rate", "1/d", (0, 1), UNIT_INTERVAL, "routing reservoirs' depletion")
RESERVOIR = Variable("channel", "routing reservoir")


@kernel
def _cascade(
    parameters: Floats, reservoirs: int, step_days: float, flow: Floats, stores: Stores
) -> Floats:
    """Pass the block `flow` through each reservoir in turn, in place, and return the ledger."""
    rate = share_drained(log_retention(load(parameters, 0)), step_days)
    stored = splat(0.0)
    for reservoir in range(reservoirs):
        stored += drain_store(flow, rate, stores, reservoir)
    return ledger(0.0, stored)


class NashRouting(Routing):
    """Runoff passes through equal linear reservoirs, which start empty."""

    name: str = "nash"
    reservoirs: Annotated[Count, Field(le=100)] = Field(
        3, description="The runoff passes through this many reservoirs, one after another."
    )

    @property
    def table(self) -> tuple[Parameter, ...]:
        return (RATE,)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(RESERVOIR.of(number + 1) for number in range(self.reservoirs))

    def route(self, parameters: Floats, step_days: float, flow: Floats, stores: Stores) -> Floats:
        return _cascade(parameters, self.reservoirs, step_days, flow, stores)
