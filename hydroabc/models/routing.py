"""Channel routing through a cascade of equal linear reservoirs (Nash 1960)."""

from typing import Annotated, ClassVar

from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.options import Component, Count, Registry
from hydroabc.parameters import UNIT_INTERVAL, Parameter
from hydroabc.simd import Lanes, exp, inline, kernel, load, log, multiply_add, splat, store


@inline
def log_retention(daily_rate: Lanes) -> Lanes:
    """The logarithm of the share that a linear store keeps for one day."""
    return log(1.0 - daily_rate)


@inline
def share_drained(retention: Lanes, days: Lanes) -> Lanes:
    """1 - (1 - daily rate)^days, given `log_retention` of the rate."""
    return 1.0 - exp(retention * days)


@kernel
def _cascade(parameters: Floats, reservoirs: int, step_days: float, flow: Floats) -> None:
    rate = share_drained(log_retention(load(parameters, 0)), splat(step_days))
    for _ in range(reservoirs):
        outflow = splat(0.0)
        for t in range(len(flow)):
            outflow = multiply_add(1.0 - rate, outflow, rate * load(flow, t))
            store(flow, t, outflow)


class NashRouting(Component):
    """out[t] = out[t-1] + rate · (in[t] - out[t-1]) in each reservoir, all empty at first."""

    name: str = "nash"
    reservoirs: Annotated[Count, Field(le=100)] = 3

    # The default prior is that of Liu et al. (2022), Table 1.
    table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("routing_rate", "1/d", (0, 1), UNIT_INTERVAL, "routing reservoirs' depletion"),
    )

    def route(self, parameters: Floats, step_days: float, flow: Floats) -> None:
        _cascade(parameters, self.reservoirs, step_days, flow)


ROUTINGS: Registry[NashRouting] = Registry("routing", NashRouting)
