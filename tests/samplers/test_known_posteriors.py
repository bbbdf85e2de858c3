"""Samplers at their defaults, on targets with many dimensions or several modes.

`test_every_sampler.py` checks each one against the known posteriors of a line.
"""

import numpy as np
import pytest
from scipy import special, stats

from tests.samplers.cases import TOLERANCE
from tests.samplers.known_answers import ANSWERS, SLOPES, assert_close, line_spec, moments
from tests.support import joint, sample_spec, sample_toy


@pytest.mark.parametrize("prior", SLOPES)
@pytest.mark.parametrize(
    ("sampler", "posterior"),
    [
        ({"name": "metropolis", "update": "single"}, "bayesian"),
        ({"name": "dream_abc", "tolerance": {"mean": TOLERANCE, "std": TOLERANCE}}, "abc"),
    ],
    ids=["single updates", "a tolerance each"],
)
def test_other_options_find_the_posterior_of_a_line(sampler, posterior, prior, workers):
    outcome, _ = sample_spec(line_spec(prior, sampler), workers)
    assert_close(outcome, ANSWERS[posterior](prior))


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
@pytest.mark.slow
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
@pytest.mark.slow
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
@pytest.mark.slow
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
    random = np.random.default_rng(0)
    prior = stats.norm(1, 3)
    grid = np.linspace(-9, 9, 10_001)
    tolerance = sampler.get("tolerance", 1e-6)
    hit = np.diff(stats.norm(np.abs(grid), 0.5).cdf([[3 - tolerance], [3 + tolerance]]), axis=0)[0]
    outcome = sample_toy(
        joint({"name": "normal", "mean": 1, "sd": 3}),
        lambda x: np.abs(np.abs(x) + random.normal(0, 0.5, len(x)) - 3),
        **sampler,
    )
    assert_close(outcome, moments(grid, prior.pdf(grid) * hit))
