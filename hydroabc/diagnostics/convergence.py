"""Whether chains, or a population's replicates, agree.

Draws are shaped (chains, draws, parameters). A single chain gives NaN, and stuck chains infinity.
"""

import numpy as np
from scipy.special import ndtri

from hydroabc.arrays import Floats

# The customary limit on Gelman and Rubin's statistic (Vrugt 2016).
CONVERGED_BELOW = 1.2


def _scale_reduction(draws: Floats, between_factor: float) -> Floats:
    chains, length, parameters = draws.shape
    if chains < 2 or length < 2:
        return np.full(parameters, np.nan)
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    between = draws.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(all="ignore"):
        reduction = np.sqrt((length - 1) / length + between_factor * between / within)
    return np.where(np.ptp(draws, axis=1).any(axis=0), reduction, np.inf)


def gelman_rubin(draws: Floats) -> Floats:
    """√R as in Li et al. (2010), Eq. 18."""
    return _scale_reduction(draws, (len(draws) + 1) / len(draws))


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, draws.shape[1] - half :]])


def _normal_scores(draws: Floats) -> Floats:
    """Each draw's rank among all the chains, ties averaged, as a normal quantile."""
    scores = np.empty_like(draws)
    for parameter in range(draws.shape[2]):
        values = draws[:, :, parameter]
        _, group, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
        ranks = np.cumsum(counts) - (counts - 1) / 2
        quantiles = ndtri((ranks - 3 / 8) / (values.size + 1 / 4))
        scores[:, :, parameter] = quantiles[group].reshape(values.shape)
    return scores


def r_hat(draws: Floats) -> Floats:
    """The rank-normalised split R-hat of Vehtari et al. (2021), for both bulk and tails."""
    if len(draws) < 2 or draws.shape[1] < 4:
        return np.full(draws.shape[2], np.nan)
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    bulk, tails = (_scale_reduction(_normal_scores(each), 1) for each in (halves, folded))
    return np.maximum(bulk, tails)
