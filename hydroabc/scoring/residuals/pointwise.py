"""The terms of a log-likelihood, one for each observation. Sampling needs only their sum."""

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.scoring.residuals import skew_power
from hydroabc.scoring.residuals.autoregression import predictors, start_filter, whiten_after
from hydroabc.simd import WIDTH, kernel, log, splat, store


@kernel
def log_divisors(phi: Floats, steps: Indices) -> Floats:
    """Return a block of the log sd of each residual given the earlier ones, over the innovations'.

    It is above 0 at the start and after each gap in `steps`, and does not depend on the residuals.
    """
    out = np.empty((len(steps), WIDTH))
    state = start_filter(predictors(phi))
    for t in range(len(steps)):
        gap = steps[t] - steps[t - 1] if t else 1
        _, divisor = whiten_after(gap, state, splat(0.0))
        store(out, t, log(divisor))
    return out


@kernel
def log_densities(innovations: Floats, shape: Floats) -> Floats:
    """Return a block of each innovation's log density. `shape` holds `skew_power.constants`."""
    out = np.empty(innovations.shape)
    for t in range(len(innovations)):
        out[t] = skew_power.log_density(innovations[t : t + 1], shape)
    return out
