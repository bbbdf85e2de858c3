"""Residuals after the normal quantile transform, with AR(1) (Li et al. 2010, Eqs. 3 to 8)."""

from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.priors import LogUniform, Setting
from hydroabc.errors import InputError
from hydroabc.parameters import POSITIVE, Parameter
from hydroabc.scoring.residuals.base import Autoregressive, Rows, Transform
from hydroabc.simd import interpolate

_FAR = 1e3  # How far the table is extended, in lengths of the chord that gives a tail its slope.


class _QuantileTransform(Transform):
    """Maps the observed flows to normal quantiles, and is linear between and beyond them.

    Its Jacobian is a constant that depends on how flows were rounded, and is left out.
    """

    def __init__(self, observed: Floats) -> None:
        flows, counts = np.unique(observed, return_counts=True)
        if len(flows) < 2:
            raise InputError("the normal quantile transform needs observed flows that vary")
        scores = ndtri((np.cumsum(counts) - (counts - 1) / 2) / (len(observed) + 1))
        # The last two flows may be almost equal, so a tail's slope spans a tenth of the table.
        inner = max(len(flows) // 10, 1)
        self.flows, self.scores = (
            np.concatenate(
                [[x[0] + _FAR * (x[0] - x[inner])], x, [x[-1] + _FAR * (x[-1] - x[~inner])]]
            )
            for x in (flows, scores)
        )

    def forward(self, flow: Floats, rows: Rows) -> Floats:
        return interpolate(flow, self.flows, self.scores)

    def inverse(self, transformed: Floats, rows: Rows) -> Floats:
        return interpolate(transformed, self.scores, self.flows)


class NormalQuantile(Autoregressive):
    """Residuals after the normal quantile transform, with autoregression."""

    name: str = "nqt"
    sigma: Setting | None = None

    citation: ClassVar[str] = "Li, Xia, Xu and Singh (2010)"

    @property
    def table(self) -> tuple[Parameter, ...]:
        jeffreys = LogUniform(low=1e-3, high=10)
        return (Parameter("sigma", "1", jeffreys, POSITIVE, "innovations' sd"), *self.lag_table)

    def transform(self, observations: Observations) -> Transform:
        return _QuantileTransform(observations.discharge)
