"""Efficiencies from moments, so that signatures, GLUE and scores share one formula for each."""

import numpy as np

from hydroabc.arrays import Floats


def nash_sutcliffe(rmse: Floats | float, observed: Floats) -> Floats:
    return 1 - np.square(rmse) / observed.var()


def correlation(rmse: Floats, mean: Floats, sd: Floats, observed: Floats) -> Floats:
    """Pearson's, from the simulation's error, mean, and standard deviation with n."""
    spread_of_errors = np.square(rmse) - np.square(mean - observed.mean())
    return (np.square(sd) + observed.var() - spread_of_errors) / (2 * sd * observed.std())


def kling_gupta(rmse: Floats, mean: Floats, sd: Floats, observed: Floats) -> Floats:
    """Gupta et al. (2009)."""
    ratios = correlation(rmse, mean, sd, observed), sd / observed.std(), mean / observed.mean()
    return 1 - np.sqrt(sum(np.square(ratio - 1) for ratio in ratios))
