"""Efficiencies from moments, so that signatures, GLUE and scores share one formula for each.

`observed` is the series of observed flows. `rmse`, `mean` and `sd` describe the simulated flows, in
the same unit, and may hold a value for each member. `sd` divides by n, not by n - 1.
"""

import numpy as np

from hydroabc.arrays import Floats


def nash_sutcliffe(rmse: Floats | float, observed: Floats) -> Floats:
    """Return the Nash-Sutcliffe efficiency."""
    return 1 - np.square(rmse) / observed.var()


def correlation(rmse: Floats, mean: Floats, sd: Floats, observed: Floats) -> Floats:
    """Return Pearson's correlation between the simulated and the observed flows."""
    error_variance = np.square(rmse) - np.square(mean - observed.mean())
    return (np.square(sd) + observed.var() - error_variance) / (2 * sd * observed.std())


def kling_gupta(
    rmse: Floats, mean: Floats, sd: Floats, observed: Floats, prime: bool = False
) -> Floats:
    """Return the Kling-Gupta efficiency (Gupta et al. 2009), or KGE′ (Kling et al. 2012)."""
    r = correlation(rmse, mean, sd, observed)
    variability = sd / observed.std()
    bias = mean / observed.mean()
    if prime:
        variability = variability / bias  # This is the ratio of the coefficients of variation.
    return 1 - np.sqrt(np.square(r - 1) + np.square(variability - 1) + np.square(bias - 1))
