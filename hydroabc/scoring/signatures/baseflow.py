"""The baseflow index (Vrugt and Sadegh 2013, Eqs. 11 and 12)."""

from typing import ClassVar

from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.core.options import Fraction
from hydroabc.scoring.signatures.base import Hydrographs, Signature
from hydroabc.simd import kernel, lanes_to_array, load, minimum, multiply_add

_INITIAL_SHARE = 0.25  # This share of the first flow is taken to be baseflow.


@kernel
def _baseflow_and_flow(flow: Floats, phi: float) -> tuple[Floats, Floats]:
    """Return each lane's total baseflow and total flow."""
    previous = load(flow, 0)
    baseflow = _INITIAL_SHARE * previous
    total_flow = previous
    total_baseflow = baseflow
    for t in range(1, len(flow)):
        current = load(flow, t)
        filtered = multiply_add(phi, baseflow, 0.5 * (1 - phi) * (current + previous))
        baseflow = minimum(filtered, current)
        total_baseflow += baseflow
        total_flow += current
        previous = current
    return lanes_to_array(total_baseflow), lanes_to_array(total_flow)


class BaseflowIndex(Signature):
    """The share of the total flow that is baseflow, as a low-pass filter separates it.

    The filter starts afresh in each span of a period.
    """

    name: str = "baseflow_index"
    reflects: ClassVar[str] = "baseflow"
    phi: Fraction = Field(
        default=0.925,
        description="This is the filter's constant for one time step. The default suits daily "
        "flows, and a higher one gives a smoother baseflow. For a step of d days, the same filter "
        "has the default to the power d.",
    )

    def daily_defaults_at(self, step_days: float) -> dict[str, float]:
        if "phi" in self.model_fields_set:
            return {}
        return {"phi": float(f"{self.phi**step_days:.7g}")}

    def measure(self, hydrographs: Hydrographs) -> Floats:
        first, *others = hydrographs.observations.spans
        baseflow, flow = _baseflow_and_flow(hydrographs.flow[first], self.phi)
        for span in others:
            more_baseflow, more_flow = _baseflow_and_flow(hydrographs.flow[span], self.phi)
            baseflow += more_baseflow
            flow += more_flow
        return baseflow / flow
