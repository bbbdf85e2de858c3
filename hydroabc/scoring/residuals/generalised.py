"""The generalised likelihood of Schoups and Vrugt (2010): skewed, heavy-tailed, heteroscedastic."""

from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, Observations
from hydroabc.core.priors import LogUniform, Setting
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, Parameter, Range
from hydroabc.scoring.residuals import skew_power
from hydroabc.scoring.residuals.base import Autoregressive, Rows, Spread, parameter_field
from hydroabc.scoring.residuals.spread import linear_spread
from hydroabc.simd import exp, kernel, load, store

_TABLE = (
    Parameter("sigma0", FLOW_UNIT, (0, 1), NON_NEGATIVE, "innovations' sd at zero flow"),
    Parameter("sigma1", "1", (0, 1), NON_NEGATIVE, "rise of that sd with flow"),
    Parameter(
        "beta", "1", (-1, 1), Range(-1, 1, excludes_low=True), "kurtosis: 0 normal, 1 Laplace"
    ),
    Parameter("xi", "1", LogUniform(low=0.1, high=10), POSITIVE, "skewness: 1 is symmetric"),
    Parameter("mu_h", "step/mm", 0.0, Range(), "growth of the bias factor with flow"),
)


@kernel
def _bias_corrected(flow: Floats, mu_h: Floats) -> Floats:
    """Return the block flow · exp(mu_h · flow)."""
    out = np.empty_like(flow)
    growth = load(mu_h, 0)
    for t in range(len(flow)):
        store(out, t, load(flow, t) * exp(growth * load(flow, t)))
    return out


class Generalised(Autoregressive):
    """The residuals may be skewed, heavy-tailed, heteroscedastic and autoregressive."""

    name: str = "generalised"
    sigma0: Setting | None = parameter_field(
        "This is the innovations' standard deviation at zero flow, in mm per step.", "[0, 1]"
    )
    sigma1: Setting | None = parameter_field(
        "The innovations' standard deviation rises by this share of the flow.", "[0, 1]"
    )
    beta: Setting | None = parameter_field(
        "This sets the tails: near -1 they are uniform, at 0 normal, and at 1 Laplace.", "[-1, 1]"
    )
    xi: Setting | None = parameter_field(
        "This sets the skewness: 1 is symmetric, and more is skewed towards high flows.",
        "log-uniform from 0.1 to 10",
    )
    mu_h: Setting | None = parameter_field(
        "The simulated flow y is multiplied by exp(mu_h · y), with mu_h in steps per mm.", "0"
    )

    citation: ClassVar[str] = "Schoups and Vrugt (2010), Water Resources Research 46, W10531"

    @property
    def table(self) -> tuple[Parameter, ...]:
        return _TABLE + self.lag_table

    def expected(self, flow: Floats, rows: Rows) -> Floats:
        return flow if self.mu_h == 0 else _bias_corrected(flow, rows["mu_h"])

    def spread(self, observations: Observations) -> Spread:
        return lambda flow, rows: linear_spread(flow, rows["sigma0"], rows["sigma1"], 0.0)

    def shape(self, rows: Rows) -> Floats:
        return skew_power.constants(rows["beta"][0], rows["xi"][0])
