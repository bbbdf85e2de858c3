"""Box-Cox transformed residuals with AR(p) (Nourali 2020, Eq. 1; Liu et al. 2022, Eq. 8)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.parameters import POSITIVE, Parameter, Range
from hydroabc.priors import LogUniform, Setting
from hydroabc.residuals.base import Autoregressive, Rows, Transform, WithOffset
from hydroabc.simd import Lanes, exp, inline, kernel, load, log, maximum, store, where

# Below this lambda, (y^λ - 1) / λ is mostly rounding error, and its limit log y takes over.
_LOGARITHMIC = 1e-8


@inline
def box_cox(flow: Lanes, power: Lanes) -> Lanes:
    logarithm = log(flow)
    return where(power < _LOGARITHMIC, logarithm, (exp(power * logarithm) - 1.0) * (1.0 / power))


@kernel
def _forward(flow: Floats, powers: Floats, offset: float) -> Floats:
    out, power = np.empty_like(flow), load(powers, 0)
    for t in range(len(flow)):
        store(out, t, box_cox(load(flow, t) + offset, power))
    return out


@kernel
def _inverse(transformed: Floats, powers: Floats, offset: float) -> Floats:
    out, power = np.empty_like(transformed), load(powers, 0)
    for t in range(len(out)):
        z = load(transformed, t)
        logarithm = log(maximum(1.0 + power * z, 0.0)) * (1.0 / power)
        store(out, t, exp(where(power < _LOGARITHMIC, z, logarithm)) - offset)
    return out


@dataclass(frozen=True)
class _BoxCoxTransform(Transform):
    offset: float

    def forward(self, flow: Floats, rows: Rows) -> Floats:
        return _forward(flow, rows["lambda"], self.offset)

    def inverse(self, transformed: Floats, rows: Rows) -> Floats:
        return _inverse(transformed, rows["lambda"], self.offset)

    def log_jacobian(self, observations: Observations, rows: Rows) -> Floats:
        return (rows["lambda"][0] - 1) * np.log(observations.discharge + self.offset).sum()


class BoxCox(Autoregressive, WithOffset):
    """Box-Cox transformed residuals, with autoregression."""

    name: str = "box_cox"
    power: Setting | None = Field(default=None, alias="lambda")
    sigma: Setting | None = None

    citation: ClassVar[str] = "Box and Cox (1964); Bates and Campbell (2001)"

    @property
    def table(self) -> tuple[Parameter, ...]:
        return (
            Parameter("lambda", "1", 0.3, Range(0, 2), "Box-Cox power"),
            Parameter("sigma", "1", LogUniform(low=1e-3, high=10), POSITIVE, "innovations' sd"),
            *self.lag_table,
        )

    def transform(self, observations: Observations) -> Transform:
        return _BoxCoxTransform(self.offset or 0.0)
