"""Independent Gaussian residuals (Sadegh and Vrugt 2013, Eq. 4)."""

from typing import Literal, Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, Observations
from hydroabc.basin.difference import error_curve
from hydroabc.core.priors import LogUniform, Setting
from hydroabc.errors import InputError
from hydroabc.parameters import POSITIVE, Parameter
from hydroabc.scoring.residuals.base import Rows, Spread, WithOffset
from hydroabc.scoring.residuals.spread import linear_spread
from hydroabc.simd import WIDTH, interpolate

_SIGMA = {
    "constant": (FLOW_UNIT, LogUniform(low=1e-4, high=100), "residuals' standard deviation"),
    "proportional": ("1", LogUniform(low=1e-3, high=10), "residuals' sd as a share of the flow"),
    "difference": ("1", 1.0, "residuals' sd as a multiple of the gauge's estimated error"),
}


class Gaussian(WithOffset):
    """Independent normal residuals of constant or flow-dependent spread.

    `level` says at which flow a likelihood evaluates a spread that is not constant.
    """

    name: str = "gaussian"
    scale: Literal["constant", "proportional", "difference"] = "constant"
    level: Literal["simulated", "observed"] | None = None
    sigma: Setting | None = None

    def _settle_structure(self) -> None:
        if self.scale != "proportional" and self.offset is not None:
            raise InputError("applies only with 'scale: proportional'", "offset")
        if self.scale == "constant" and self.level is not None:
            raise InputError("does not apply with 'scale: constant'", "level")
        defaults = {"proportional": "simulated", "difference": "observed"}
        self._fill(level=self.level or defaults.get(self.scale))

    @property
    def table(self) -> tuple[Parameter, ...]:
        unit, default, meaning = _SIGMA[self.scale]
        return (Parameter("sigma", unit, default, POSITIVE, meaning),)  # type: ignore[arg-type]

    def for_gauge(self, calibration: Observations) -> Self:
        return super().for_gauge(calibration) if self.scale == "proportional" else self

    @property
    def spread_follows_gauge(self) -> bool:
        return self.level == "observed"

    def spread(self, observations: Observations) -> Spread:
        if self.scale == "constant":
            return super().spread(observations)
        if self.scale == "proportional":
            base, offset = np.zeros((1, WIDTH)), self.offset or 0.0
            return lambda flow, rows: linear_spread(flow, base, rows["sigma"], offset)
        levels, errors = error_curve(observations)

        def from_differences(flow: Floats, rows: Rows) -> Floats:
            return rows["sigma"] * interpolate(flow, levels, errors)

        return from_differences
