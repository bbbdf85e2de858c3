"""Residuals after the normal quantile transform, with AR(1) (Li et al. 2010, Eqs. 3 to 8)."""

from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.priors import LogUniform, Setting
from hydroabc.errors import InputError
from hydroabc.parameters import POSITIVE, Parameter
from hydroabc.scoring.residuals.base import Autoregressive, Rows, Transform, parameter_field
from hydroabc.simd import interpolate

_TAIL_CHORDS = 1e3  # Each tail is extended by this many lengths of the chord that gives its slope.


def _with_tails(knots: Floats) -> Floats:
    """Add a distant knot at each end of a rising series."""
    # The last two flows may be almost equal, so a tail's slope spans a tenth of the table.
    chord = max(len(knots) // 10, 1)
    lowest = knots[0] + _TAIL_CHORDS * (knots[0] - knots[chord])
    highest = knots[-1] + _TAIL_CHORDS * (knots[-1] - knots[-1 - chord])
    return np.concatenate([[lowest], knots, [highest]])


class _QuantileTransform(Transform):
    """This maps the observed flows to normal quantiles, and is linear between and beyond them.

    Its Jacobian is a constant that depends on how flows were rounded, and is left out.
    """

    def __init__(self, observed: Floats) -> None:
        flows, counts = np.unique(observed, return_counts=True)
        if len(flows) < 2:
            raise InputError("the normal quantile transform needs observed flows that vary")
        mean_ranks = np.cumsum(counts) - (counts - 1) / 2
        self.flows = _with_tails(flows)
        self.scores = _with_tails(ndtri(mean_ranks / (len(observed) + 1)))

    def forward(self, flow: Floats, rows: Rows) -> Floats:
        return interpolate(flow, self.flows, self.scores)

    def inverse(self, transformed: Floats, rows: Rows) -> Floats:
        return interpolate(transformed, self.scores, self.flows)


class NormalQuantile(Autoregressive):
    """The residuals are normal and autoregressive after the normal quantile transform."""

    name: str = "nqt"
    sigma: Setting | None = parameter_field(
        "This is the innovations' standard deviation, in normal scores.",
        "log-uniform from 0.001 to 10",
    )

    citation: ClassVar[str] = "Li, Xia, Xu and Singh (2010)"

    @property
    def table(self) -> tuple[Parameter, ...]:
        jeffreys = LogUniform(low=1e-3, high=10)
        return (Parameter("sigma", "1", jeffreys, POSITIVE, "innovations' sd"), *self.lag_table)

    def transform(self, observations: Observations) -> Transform:
        return _QuantileTransform(observations.discharge)
