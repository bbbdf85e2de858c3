"""Points on the flow duration curve."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT
from hydroabc.core.options import NonNegative, Number
from hydroabc.scoring.signatures.base import Hydrographs, Signature, flow_quantile
from hydroabc.simd import kernel, lanes_to_array, load, splat, where


class FlowQuantile(Signature):
    """The flow that is exceeded `exceedance` percent of the time, so q10 is a high flow."""

    name: str = "quantile"
    exceedance: Annotated[Number, Field(ge=0, le=100)] = 50.0
    unit: ClassVar[str] = FLOW_UNIT

    @property
    def key(self) -> str:
        return self.label or f"q{np.format_float_positional(self.exceedance, trim='-')}"

    @property
    def process(self) -> str:
        return (
            "peaks" if self.exceedance < 30 else "baseflow" if self.exceedance >= 70 else "volume"
        )

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return flow_quantile(hydrographs, 1 - self.exceedance / 100)


class FdcSlope(Signature):
    """The slope of the curve's middle third, on a log scale (Sawicz et al. 2011)."""

    name: str = "fdc_slope"
    reflects: ClassVar[str] = "baseflow"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        q33, q66 = flow_quantile(hydrographs, 1 - 0.33), flow_quantile(hydrographs, 1 - 0.66)
        return np.log(q33 / q66) / (0.66 - 0.33)


@kernel
def _share_at_most(flow: Floats, threshold: float) -> Floats:
    count = splat(0.0)
    for t in range(len(flow)):
        count += where(load(flow, t) <= threshold, 1.0, 0.0)
    return lanes_to_array(count / len(flow))


class ZeroFlowFrequency(Signature):
    """The share of steps with at most `threshold` mm. Most models never give exactly zero."""

    name: str = "zero_flow_frequency"
    reflects: ClassVar[str] = "baseflow"
    threshold: NonNegative = 0.0

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return _share_at_most(hydrographs.flow, self.threshold)
