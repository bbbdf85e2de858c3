"""Points on the flow duration curve."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT
from hydroabc.core.options import NonNegative, Number
from hydroabc.scoring.signatures.base import Hydrographs, Signature, flow_quantile
from hydroabc.simd import kernel, lanes_to_array, load, splat, where

# These percentages part the curve into high, middle and low flows.
_HIGH_FLOW_EXCEEDANCE = 30
_LOW_FLOW_EXCEEDANCE = 70


class FlowQuantile(Signature):
    """The flow that is exceeded `exceedance` percent of the time, so q10 is a high flow.

    Write q10, q99.5 and so on for short. It is interpolated as numpy.quantile does.
    """

    name: str = "quantile"
    exceedance: Annotated[Number, Field(ge=0, le=100)] = Field(
        default=50.0, description="The flow is exceeded for this percentage of the time."
    )
    unit: ClassVar[str] = FLOW_UNIT

    @property
    def key(self) -> str:
        return self.label or f"q{np.format_float_positional(self.exceedance, trim='-')}"

    @property
    def process(self) -> str:
        if self.exceedance < _HIGH_FLOW_EXCEEDANCE:
            return "peaks"
        if self.exceedance >= _LOW_FLOW_EXCEEDANCE:
            return "baseflow"
        return "volume"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return flow_quantile(hydrographs, 1 - self.exceedance / 100)


class FdcSlope(Signature):
    """The slope of the middle third of the flow duration curve, on a log scale.

    This is ln(Q33 / Q66) / 0.33 (Sawicz et al. 2011).
    """

    name: str = "fdc_slope"
    reflects: ClassVar[str] = "baseflow"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        q33 = flow_quantile(hydrographs, 1 - 0.33)
        q66 = flow_quantile(hydrographs, 1 - 0.66)
        return np.log(q33 / q66) / (0.66 - 0.33)


@kernel
def _share_at_most(flow: Floats, threshold: float) -> Floats:
    count = splat(0.0)
    for t in range(len(flow)):
        count += where(load(flow, t) <= threshold, 1.0, 0.0)
    return lanes_to_array(count / len(flow))


class ZeroFlowFrequency(Signature):
    """The share of steps whose flow is at most `threshold`."""

    name: str = "zero_flow_frequency"
    reflects: ClassVar[str] = "baseflow"
    threshold: NonNegative = Field(
        default=0.0,
        description="A flow up to this, in mm per step, counts as zero. Most models never give "
        "exactly zero, and need a small positive threshold.",
    )

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return _share_at_most(hydrographs.flow, self.threshold)
