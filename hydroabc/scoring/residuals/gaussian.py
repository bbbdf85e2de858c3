"""Independent Gaussian residuals (Sadegh and Vrugt 2013, Eq. 4)."""

from typing import Literal, Self

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, Observations
from hydroabc.basin.difference import error_curve
from hydroabc.core.priors import LogUniform, Setting
from hydroabc.errors import InputError
from hydroabc.parameters import POSITIVE, Parameter
from hydroabc.scoring.residuals.base import Rows, Spread, WithOffset, parameter_field
from hydroabc.scoring.residuals.spread import linear_spread
from hydroabc.simd import WIDTH, interpolate

# Each scale gives sigma its own unit, default and meaning.
_SIGMA: dict[str, tuple[str, LogUniform | float, str]] = {
    "constant": (FLOW_UNIT, LogUniform(low=1e-4, high=100), "residuals' standard deviation"),
    "proportional": ("1", LogUniform(low=1e-3, high=10), "residuals' sd as a share of the flow"),
    "difference": ("1", 1.0, "residuals' sd as a multiple of the gauge's estimated error"),
}
_DEFAULT_LEVELS = {"proportional": "simulated", "difference": "observed"}


class Gaussian(WithOffset):
    """The residuals are independent and normal, with a constant or flow-dependent spread."""

    name: str = "gaussian"
    scale: Literal["constant", "proportional", "difference"] = Field(
        default="constant",
        description="The standard deviation is sigma (constant), sigma times the flow "
        "(proportional), or sigma times the gauge's error by the difference estimator "
        "(difference).",
    )
    level: Literal["simulated", "observed"] | None = Field(
        default=None,
        description="The likelihood takes a spread that is not constant from this flow. Noise and "
        "bands always use the simulated flow.",
        json_schema_extra={"default_text": "simulated if proportional, observed if difference"},
    )
    sigma: Setting | None = parameter_field(
        "This is the standard deviation in mm per step if scale is constant, or else its factor.",
        "log-uniform from 0.0001 to 100; from 0.001 to 10 if proportional; 1 if difference",
    )

    def _complete_options(self) -> None:
        if self.scale != "proportional" and self.offset is not None:
            raise InputError("applies only with 'scale: proportional'", "offset")
        if self.scale == "constant" and self.level is not None:
            raise InputError("does not apply with 'scale: constant'", "level")
        if self.level is None:
            self._fill(level=_DEFAULT_LEVELS.get(self.scale))

    @property
    def table(self) -> tuple[Parameter, ...]:
        unit, default, meaning = _SIGMA[self.scale]
        return (Parameter("sigma", unit, default, POSITIVE, meaning),)

    def for_gauge(self, calibration: Observations) -> Self:
        return super().for_gauge(calibration) if self.scale == "proportional" else self

    @property
    def spread_follows_gauge(self) -> bool:
        return self.level == "observed"

    def spread(self, observations: Observations) -> Spread:
        if self.scale == "constant":
            return super().spread(observations)
        if self.scale == "proportional":
            base = np.zeros((1, WIDTH))
            offset = self.offset or 0.0
            return lambda flow, rows: linear_spread(flow, base, rows["sigma"], offset)
        levels, errors = error_curve(observations)

        def from_differences(flow: Floats, rows: Rows) -> Floats:
            return rows["sigma"] * interpolate(flow, levels, errors)

        return from_differences
