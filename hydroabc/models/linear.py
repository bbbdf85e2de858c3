"""A straight line: the toy problem of Vrugt and Sadegh (2013), whose posterior is known."""

from typing import ClassVar, Literal

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, Forcing
from hydroabc.models.base import Model
from hydroabc.models.water import ledger
from hydroabc.parameters import Parameter, Range
from hydroabc.simd import kernel, load, store

_LAST_T = 10


@kernel
def _line(parameters: Floats, spacing: float, flow: Floats) -> Floats:
    """Fill `flow` with the line, on which t rises by `spacing` at each step."""
    slope = load(parameters, 0)
    intercept = load(parameters, 1)
    for step in range(len(flow)):
        store(flow, step, slope * (step * spacing) + intercept)
    return ledger(0.0, 0.0)


class Linear(Model):
    """The flow is slope · t + intercept, with t evenly spaced from 0 to 10 over the record."""

    name: str = "linear"

    own_table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("slope", FLOW_UNIT, (0, 1), Range(), "rise for each unit of t"),
        Parameter("intercept", FLOW_UNIT, (-10, 10), Range(), "value at the first step"),
    )
    own_forcing: ClassVar[tuple[str, ...]] = ()
    time_steps: ClassVar[Literal["any"]] = "any"
    additions: ClassVar[tuple[str, ...]] = ()
    holds_water: ClassVar[bool] = False
    citation: ClassVar[str] = "Vrugt and Sadegh (2013), doi:10.1002/wrcr.20354"

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        spacing = _LAST_T / max(forcing.steps - 1, 1)
        return _line(parameters, spacing, flow)
