"""Whether chains, or a population's replicates, agree.

Draws are shaped (chains, draws, parameters). A single chain gives NaN, and stuck chains infinity.
"""

import numpy as np
import pandas as pd
import scipy  # Its parts load on first use, and only chains need `fft`.

from hydroabc.arrays import Floats

# This is the customary limit on Gelman and Rubin's statistic (Vrugt 2016).
CONVERGED_BELOW = 1.2
# This rounds to 100. With fewer members, the ends of a 95% band rest on two or three of them.
SMALL_EFFECTIVE_SIZE = 99.5


def worst_reduction(parameters: pd.DataFrame, is_chains: bool) -> pd.Series:
    """Return each parameter's largest scale reduction R, to compare with `CONVERGED_BELOW`."""
    # R-hat also sees chains that drift together, which a population cannot do.
    statistics = ["gelman_rubin", "r_hat"] if is_chains else ["gelman_rubin"]
    return parameters[statistics].max(axis=1)


def _scale_reduction(draws: Floats, between_factor: float) -> Floats:
    """Compare the variance between the chains with that within them, for each parameter."""
    chains, length, parameters = draws.shape
    if chains < 2 or length < 2:
        return np.full(parameters, np.nan)
    # In this layout, a parameter's sums round alike however many others there are.
    series = np.ascontiguousarray(draws.transpose(2, 0, 1))
    within = series.var(axis=2, ddof=1).mean(axis=1)
    between = series.mean(axis=2).var(axis=1, ddof=1)
    with np.errstate(all="ignore"):
        reduction = np.sqrt((length - 1) / length + between_factor * between / within)
    return np.where(np.ptp(draws, axis=1).any(axis=0), reduction, np.inf)


def gelman_rubin(draws: Floats) -> Floats:
    """Return each parameter's √R, as in Li et al. (2010), Eq. 18."""
    chains = len(draws)
    reduction = _scale_reduction(draws, (chains + 1) / chains)
    # The formula would hide one stuck chain among many that move.
    every_chain_moves = np.ptp(draws, axis=1).all(axis=0)
    return np.where(every_chain_moves | np.isnan(reduction), reduction, np.inf)


def _split(draws: Floats) -> Floats:
    """Treat the two halves of each chain as chains of their own."""
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, draws.shape[1] - half :]])


def _normal_scores(draws: Floats) -> Floats:
    """Turn each draw's rank among all the chains into a normal quantile. Ties are averaged."""
    scores = np.empty_like(draws)
    for parameter in range(draws.shape[2]):
        values = draws[:, :, parameter]
        _, group, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
        ranks = np.cumsum(counts) - (counts - 1) / 2
        quantiles = scipy.special.ndtri((ranks - 3 / 8) / (values.size + 1 / 4))
        scores[:, :, parameter] = quantiles[group].reshape(values.shape)
    return scores


def r_hat(draws: Floats) -> Floats:
    """Return each parameter's rank-normalised split R-hat (Vehtari et al. 2021).

    It is the larger of the values for the bulk and for the tails.
    """
    if len(draws) < 2 or draws.shape[1] < 4:
        return np.full(draws.shape[2], np.nan)
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    bulk = _scale_reduction(_normal_scores(halves), 1)
    tails = _scale_reduction(_normal_scores(folded), 1)
    return np.maximum(bulk, tails)


def bulk_ess(draws: Floats) -> Floats:
    """Return each parameter's rank-normalised split effective size (Vehtari et al. 2021)."""
    if draws.shape[1] < 4:
        return np.full(draws.shape[2], np.nan)
    scores = _normal_scores(_split(draws))
    return np.array([effective_size(chains) for chains in np.moveaxis(scores, 2, 0)])


def effective_size(chains: Floats) -> float:
    """Estimate the effective size of (chains, draws) values from their autocorrelation."""
    length = chains.shape[1]
    if not np.ptp(chains):
        return 1.0  # Every draw has the same value.
    centred = chains - chains.mean(axis=1, keepdims=True)
    padded = scipy.fft.next_fast_len(2 * length)
    power = np.square(np.abs(scipy.fft.rfft(centred, padded))).mean(axis=0)
    covariance = scipy.fft.irfft(power, padded)[:length] / length
    within = covariance[0] * length / (length - 1)
    between = chains.mean(axis=1).var(ddof=1) if len(chains) > 1 else 0.0
    correlation = 1 - (within - covariance) / (covariance[0] + between)
    correlation[0] = 1

    # Geyer (1992): sum the lags in pairs while those are positive, and keep them falling.
    count = max((length - 1) // 2, 1)
    pairs = correlation[: 2 * count].reshape(count, 2).sum(axis=1)
    kept = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else count - 1
    last = correlation[2 * kept] if pairs[kept] >= 0 else max(correlation[2 * kept], 0)
    autocorrelation_time = -1 + 2 * np.minimum.accumulate(pairs[:kept]).sum() + last
    return float(chains.size / max(autocorrelation_time, 1 / np.log10(chains.size)))
