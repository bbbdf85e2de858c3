"""Every sampler, at its defaults, against answers that are found without it.

Means must lie within 0.15 posterior standard deviations, and standard deviations within 15%.
"""

from functools import cache, partial
from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from hydroabc.basin.datasets import DATASETS
from hydroabc.samplers import SAMPLERS
from tests.support import joint, sample_spec, sample_toy

SIGMA, TOLERANCE, THRESHOLD = 0.25, 0.03, 0.965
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
    assert outcome.status == "finished"
    mean, sd = moments(outcome.sample.pooled_points, outcome.sample.pooled_weights)
    assert np.abs((mean - expected[0]) / expected[1]).max() < 0.15
    assert np.abs(sd / expected[1] - 1).max() < 0.15


def closed_form(case):
    design = np.column_stack([T, np.ones(100)])
    precision, shift = design.T @ design / SIGMA**2, design.T @ Y / SIGMA**2
    if case == "informative":
        precision[0, 0] += 1 / 0.01**2
        shift[0] += 0.48 / 0.01**2
    covariance = np.linalg.inv(precision)
    mean, sd = covariance @ shift, np.sqrt(np.diag(covariance))
    if case != "at_a_bound":
        return mean, sd
    # The slope is a truncated normal, and the intercept is normal given the slope.
    slope = stats.truncnorm((0.505 - mean[0]) / sd[0], np.inf, mean[0], sd[0])
    gain = covariance[0, 1] / covariance[0, 0]
    variance = covariance[1, 1] + gain**2 * (slope.var() - covariance[0, 0])
    return [slope.mean(), mean[1] + gain * (slope.mean() - mean[0])], [slope.std(), variance**0.5]


@cache
def brute_force(case):
    random, kept = np.random.default_rng(0), []
    while sum(map(len, kept)) < 4000:
        draws = np.column_stack([p.rvs(50_000, random) for p in (SLOPES[case][1], INTERCEPT)])
        lines = draws @ [T, np.ones(100)] + random.normal(0, SIGMA, (50_000, 100))
        gaps = lines.mean(1) - Y.mean(), lines.std(1, ddof=1) - Y.std(ddof=1)
        kept.append(draws[np.abs(gaps).max(axis=0) <= TOLERANCE])
    return moments(np.vstack(kept), None)


def on_a_grid(case, weight):
    probabilities = (np.arange(700) + 0.5) / 700
    axes = np.meshgrid(SLOPES[case][1].ppf(probabilities), INTERCEPT.ppf(probabilities))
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


SMALL_EPSILON = partial(on_a_grid, weight=density_of_signatures)
SUITE = {
    "metropolis": ({}, closed_form),
    "metropolis single": ({"update": "single"}, closed_form),
    "dream": ({}, closed_form),
    "dream_zs": ({}, closed_form),
    "abc_rejection": ({"tolerance": TOLERANCE}, brute_force),
    "abc_pmc": ({"tolerance": TOLERANCE}, brute_force),
    "dream_abc": ({"tolerance": TOLERANCE}, brute_force),
    "dream_abc each": ({"tolerance": {"mean": TOLERANCE, "std": TOLERANCE}}, brute_force),
    "sabc": ({}, SMALL_EPSILON),
    "msabc": ({}, SMALL_EPSILON),
    "glue": ({"threshold": THRESHOLD}, partial(on_a_grid, weight=behavioural_nse)),
}


def test_the_suite_covers_every_sampler():
    assert {label.split()[0] for label in SUITE} == set(SAMPLERS)


def linear_cases():
    """Annealing is costly, and `make test` keeps its two harder cases."""
    for label, case in product(SUITE, SLOPES):
        is_slow = "sabc" in label and case == "uniform"
        yield pytest.param(label, case, marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize(("label", "case"), list(linear_cases()))
def test_linear_posterior(label, case, workers):
    options, answer = SUITE[label]
    noise = {"name": "gaussian", "sigma": SIGMA}
    parameters = {"slope": SLOPES[case][0], "intercept": [4.5, 5.5]}
    spec = {
        "basin": {"dataset": "linear_toy"},
        "model": {"name": "linear", "parameters": parameters},
        "signatures": ["mean", "std"],
        "distance": "max_abs",
        "error_model": noise,
        "likelihood": noise,
        "sampler": {"name": label.split()[0], **options},
    }
    assert_close(sample_spec(spec, workers)[0], answer(case))


def box(low, high):
    return joint(
        *({"name": "uniform", "low": a, "high": b} for a, b in zip(low, high, strict=True))
    )


def correlated(dimensions):
    """Standard deviations over two orders of magnitude, and the squared Mahalanobis distance."""
    sd = np.sqrt(np.arange(1, dimensions + 1)) * 10.0 ** (np.arange(dimensions) % 3 - 1)
    precision = np.linalg.inv((0.5 + 0.5 * np.eye(dimensions)) * np.outer(sd, sd))
    return sd, lambda *x: np.einsum("im,ij,jm->m", x, precision, x)


@pytest.mark.parametrize("dimensions", [2, 20, 30])
@pytest.mark.parametrize("name", ["metropolis", "dream", "dream_zs"])
def test_correlated_gaussian(name, dimensions):
    sd, squared = correlated(dimensions)
    outcome = sample_toy(box(-30 * sd, 50 * sd), lambda *x: squared(*x) / 2, name=name)
    assert_close(outcome, (0, sd))


@pytest.mark.parametrize("dimensions", [20, 30])
def test_dream_abc_fills_an_ellipsoid(dimensions):
    sd, squared = correlated(dimensions)
    outcome = sample_toy(box(-3 * sd, 5 * sd), squared, name="dream_abc", tolerance=1)
    assert_close(outcome, (0, sd / np.sqrt(dimensions + 2)))


@pytest.mark.parametrize("dimensions", [20, 30])
@pytest.mark.parametrize("name", ["sabc", "msabc"])
def test_annealing_reaches_its_target_in_many_dimensions(name, dimensions):
    # At any ε the target has the shape of the distance's ellipsoids. Its mean distance is its size.
    sd, squared = correlated(dimensions)
    outcome = sample_toy(box(-3 * sd, 5 * sd), squared, name=name)
    size = outcome.sample.facts["mean_distance"] / dimensions
    prior_draws = np.random.default_rng(0).uniform(-3 * sd, 5 * sd, (1000, dimensions))
    assert size * dimensions < squared(*prior_draws.T).min() / 10  # Cooling has not stalled.
    assert_close(outcome, (0, sd * np.sqrt(size)))


def test_snooker_moves_alone_keep_the_target():
    sd, squared = correlated(5)
    options = {"name": "dream_zs", "snooker": 0.9}
    assert_close(sample_toy(box(-9 * sd, 9 * sd), lambda *x: squared(*x) / 2, **options), (0, sd))


@pytest.mark.parametrize("name", ["dream", "dream_zs"])
def test_two_modes_in_ten_dimensions(name):
    def score(*x):
        modes = [-np.square(np.subtract(x, centre)).sum(axis=0) / 2 for centre in (-5, 5)]
        return -special.logsumexp(modes, b=np.array([[1], [2]]), axis=0)

    outcome = sample_toy(box([-10] * 10, [10] * 10), score, name=name)
    assert_close(outcome, (5 / 3, np.sqrt(26 - 25 / 9)))


@pytest.mark.parametrize(
    "sampler",
    [
        *({"name": name, "tolerance": 0.3} for name in ("abc_rejection", "abc_pmc", "dream_abc")),
        {"name": "glue", "tolerance": 0.3},
        {"name": "sabc"},
        {"name": "msabc"},
    ],
    ids=lambda sampler: sampler["name"],
)
def test_two_modes_without_a_likelihood(sampler):
    # |x| + noise is observed as 3. The prior favours the right-hand mode about two to one.
    random, prior = np.random.default_rng(0), stats.norm(1, 3)
    grid, tolerance = np.linspace(-9, 9, 10_001), sampler.get("tolerance", 1e-6)
    hit = np.diff(stats.norm(np.abs(grid), 0.5).cdf([[3 - tolerance], [3 + tolerance]]), axis=0)[0]
    outcome = sample_toy(
        joint({"name": "normal", "mean": 1, "sd": 3}),
        lambda x: np.abs(np.abs(x) + random.normal(0, 0.5, len(x)) - 3),
        **sampler,
    )
    assert_close(outcome, moments(grid, prior.pdf(grid) * hit))
