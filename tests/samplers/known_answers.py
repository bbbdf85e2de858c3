"""Posteriors of a straight line through synthetic data, found without any sampler.

Each answer is the mean and the standard deviation of the slope and the intercept.
"""

from functools import cache, partial

import numpy as np
from scipy import stats

from hydroabc.basin.datasets import DATASETS
from tests.samplers.cases import THRESHOLD, TOLERANCE

SIGMA = 0.25
T = np.linspace(0, 10, 100)
Y = DATASETS["linear_toy"].load(None)["discharge"].to_numpy()

# Priors of the slope, as a spec gives them and as scipy does. The data say 0.50 ± 0.01.
INTERCEPT = stats.uniform(4.5, 1)
SLOPES = {
    "uniform": ([0.4, 0.6], stats.uniform(0.4, 0.2)),
    "informative": ({"name": "normal", "mean": 0.48, "sd": 0.01}, stats.norm(0.48, 0.01)),
    "at_a_bound": ([0.505, 0.6], stats.uniform(0.505, 0.095)),
}


def moments(points, weights):
    mean = np.average(points, axis=0, weights=weights)
    return mean, np.sqrt(np.average((points - mean) ** 2, axis=0, weights=weights))


def assert_close(outcome, expected):
    """Means must lie within 0.15 posterior standard deviations, and those within 15%."""
    assert outcome.status == "finished"
    mean, sd = moments(outcome.sample.pooled_points, outcome.sample.pooled_weights)
    assert np.abs((mean - expected[0]) / expected[1]).max() < 0.15
    assert np.abs(sd / expected[1] - 1).max() < 0.15


def closed_form(prior):
    design = np.column_stack([T, np.ones(100)])
    precision = design.T @ design / SIGMA**2
    shift = design.T @ Y / SIGMA**2
    if prior == "informative":
        precision[0, 0] += 1 / 0.01**2
        shift[0] += 0.48 / 0.01**2
    covariance = np.linalg.inv(precision)
    mean = covariance @ shift
    sd = np.sqrt(np.diag(covariance))
    if prior != "at_a_bound":
        return mean, sd
    # The slope is a truncated normal, and the intercept is normal given the slope.
    slope = stats.truncnorm((0.505 - mean[0]) / sd[0], np.inf, mean[0], sd[0])
    gain = covariance[0, 1] / covariance[0, 0]
    variance = covariance[1, 1] + gain**2 * (slope.var() - covariance[0, 0])
    return [slope.mean(), mean[1] + gain * (slope.mean() - mean[0])], [slope.std(), variance**0.5]


@cache
def brute_force(prior):
    """ABC by rejection, in plain numpy."""
    random = np.random.default_rng(0)
    kept = []
    while sum(map(len, kept)) < 4000:
        draws = np.column_stack([p.rvs(50_000, random) for p in (SLOPES[prior][1], INTERCEPT)])
        lines = draws @ [T, np.ones(100)] + random.normal(0, SIGMA, (50_000, 100))
        gaps = lines.mean(1) - Y.mean(), lines.std(1, ddof=1) - Y.std(ddof=1)
        kept.append(draws[np.abs(gaps).max(axis=0) <= TOLERANCE])
    return moments(np.vstack(kept), None)


def on_a_grid(prior, weight):
    probabilities = (np.arange(700) + 0.5) / 700
    axes = np.meshgrid(SLOPES[prior][1].ppf(probabilities), INTERCEPT.ppf(probabilities))
    slope, intercept = map(np.ravel, axes)
    return moments(np.column_stack([slope, intercept]), weight(slope, intercept))


def density_of_signatures(slope, intercept):
    """ABC's limit as ε → 0. The mean is normal, and the variance a non-central χ²."""
    squares = 100 * np.array([Y.var(), T.var()]) / SIGMA**2
    of_mean = stats.norm.pdf(Y.mean(), slope * T.mean() + intercept, SIGMA / 10)
    return of_mean * stats.ncx2.pdf(squares[0], 99, slope**2 * squares[1])


def behavioural_nse(slope, intercept):
    bias = slope * T.mean() + intercept - Y.mean()
    error = bias**2 + slope**2 * T.var() - 2 * slope * np.cov(T, Y, ddof=0)[0, 1] + Y.var()
    nse = 1 - error / Y.var()
    return nse * (nse >= THRESHOLD)


ANSWERS = {
    "bayesian": closed_form,
    "abc": brute_force,
    "annealed": partial(on_a_grid, weight=density_of_signatures),
    "glue": partial(on_a_grid, weight=behavioural_nse),
}


def line_spec(prior, sampler):
    """The spec that these answers belong to. It suits a sampler of any kind."""
    noise = {"name": "gaussian", "sigma": SIGMA}
    parameters = {"slope": SLOPES[prior][0], "intercept": [4.5, 5.5]}
    return {
        "basin": {"dataset": "linear_toy"},
        "model": {"name": "linear", "parameters": parameters},
        "signatures": ["mean", "std"],
        "distance": "max_abs",
        "error_model": noise,
        "likelihood": noise,
        "sampler": sampler,
    }
