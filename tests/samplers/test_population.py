"""The population samplers on toy distances whose ABC posterior is known exactly."""

import numpy as np
import pytest
from scipy import special, stats

from hydroabc.core.execution import Stream
from hydroabc.core.stats import weighted
from hydroabc.samplers import SAMPLERS, Target, pool
from hydroabc.samplers.clusters import Clusters
from hydroabc.samplers.mixture import GaussianMixture
from hydroabc.samplers.unbounded import Unbounded
from tests.support import UNIT, joint
from tests.support import sample_toy as sample

both_kernels = pytest.mark.parametrize("kernel", ["local", "global"])


def assert_follows(outcome, prior, cdfs):
    """Kolmogorov-Smirnov at the 0.1% level, for the sample's effective size."""
    weights = outcome.sample.pooled_weights
    ranked = weighted.Ranked(prior.to_values(outcome.sample.pooled_points).T, weights)
    size = weighted.effective_size(weights)
    assert outcome.status == "finished" and size > 0.2 * len(weights)
    for values, cumulative, cdf in zip(ranked.values, ranked.cumulative, cdfs, strict=True):
        assert np.abs(cumulative - cdf(values)).max() < 1.95 / np.sqrt(size)


def truncated(distribution, low, high):
    below, above = distribution.cdf([low, high])
    return lambda x: (distribution.cdf(x) - below) / (above - below)


@pytest.mark.parametrize(
    "sampler",
    [
        {"name": "abc_rejection"},
        *({"kernel": kernel, "quantile": 0.5} for kernel in ("local", "global")),
        *({"kernel": kernel, "schedule": [3, 2, 1.5, 1.2, 1]} for kernel in ("local", "global")),
    ],
    ids=str,
)
def test_known_posterior_under_every_kind_of_prior(sampler):
    # A box-shaped distance truncates each prior to its side of the box.
    prior = joint(
        {"name": "normal", "mean": 0, "sd": 1},
        {"name": "lognormal", "mu": 0, "sigma": 1},
        {"name": "beta", "alpha": 2, "beta": 5, "high": 4},
        {"name": "triangular", "low": 0, "mode": 0.5, "high": 3},
        {"name": "loguniform", "low": 0.1, "high": 10},
    )
    references = [
        stats.norm(),
        stats.lognorm(1),
        stats.beta(2, 5, 0, 4),
        stats.triang(1 / 6, 0, 3),
        stats.loguniform(0.1, 10),
    ]

    def distance(*values):
        return np.abs(np.subtract(values, 1.5)).max(axis=0)

    outcome = sample(prior, distance, particles=2000, replicates=3, tolerance=1, **sampler)
    assert_follows(outcome, prior, [truncated(each, 0.5, 2.5) for each in references])


@both_kernels
def test_posterior_pressed_into_a_corner(kernel):
    prior = joint(UNIT, UNIT)
    outcome = sample(
        prior, lambda x, y: x + y, kernel=kernel, particles=3000, replicates=3, tolerance=0.01
    )
    assert_follows(outcome, prior, [stats.triang(0, 0, 0.01).cdf] * 2)


@both_kernels
def test_thirty_bounded_parameters(kernel):
    prior = joint(*[UNIT] * 30)
    outcome = sample(prior, lambda *x: x[0], kernel=kernel, particles=2000, schedule=[1, 0.5])
    mean = outcome.sample.pooled_weights @ outcome.sample.pooled_points
    error = 0.29 / np.sqrt(outcome.sample.effective_size)
    assert np.abs(mean - [0.25, *[0.5] * 29]).max() < 4 * error < 0.3


@both_kernels
def test_two_modes_keep_their_prior_odds(kernel):
    prior = joint({"name": "normal", "mean": 0.5, "sd": 1})
    outcome = sample(
        prior, lambda x: np.abs(np.abs(x) - 1), kernel=kernel, particles=4000, tolerance=0.01
    )
    share = outcome.sample.pooled_weights[outcome.sample.pooled_points[:, 0] > 0].sum()
    assert share == pytest.approx(special.expit(1), abs=4 * np.sqrt(0.2 / 3000))


def test_a_thin_curved_posterior():
    prior = joint(*[{"name": "uniform", "low": -2, "high": 2}] * 2, UNIT)
    options = {"particles": 2000, "replicates": 2, "tolerance": 0.005}
    outcome = sample(prior, lambda x, y, _: np.abs(np.hypot(x, y) - 1), **options)
    assert_follows(outcome, prior, [*[stats.arcsine(-1, 2).cdf] * 2, stats.uniform().cdf])


def test_a_narrow_mode_beside_a_wide_one_keeps_its_share():
    def distance(x, y):
        return np.minimum(np.hypot(x - 0.3, y - 0.3), 3 * np.hypot(x - 0.8, y - 0.8))

    found = sample(joint(UNIT, UNIT), distance, particles=4000, tolerance=0.01).sample
    share = found.pooled_weights[found.pooled_points[:, 0] > 0.6].sum()
    assert share == pytest.approx(0.1, abs=4 * np.sqrt(0.1 * 0.9 / found.effective_size))


def test_a_posterior_far_out_in_the_prior():
    prior = joint({"name": "normal", "mean": 0, "sd": 1, "low": 0})
    outcome = sample(prior, lambda x: np.abs(x - 10), particles=3000, tolerance=0.1)
    assert_follows(outcome, prior, [stats.truncnorm(9.9, 10.1).cdf])


EVERY_KIND_OF_BOUND = [
    {"name": "uniform", "low": -3, "high": 5},
    {"name": "normal", "mean": 1, "sd": 2},
    {"name": "normal", "mean": 1, "sd": 2, "low": 0},
    {"name": "normal", "mean": 1, "sd": 2, "high": 2},
    {"name": "loguniform", "low": 0.1, "high": 10},
]


def test_unbounded_coordinates_invert_and_have_their_jacobian():
    prior = joint(*EVERY_KIND_OF_BOUND)
    unbounded = Unbounded(prior)
    free = np.random.default_rng(0).uniform(-4, 4, (50, len(prior)))
    np.testing.assert_allclose(unbounded.from_points(unbounded.to_points(free)), free, atol=1e-9)
    slopes = (unbounded.to_points(free + 1e-5) - unbounded.to_points(free - 1e-5)) / 2e-5
    assert np.ptp(np.log(np.abs(slopes)).sum(axis=1) - unbounded.log_jacobian(free)) < 1e-6
    extreme = unbounded.to_points(np.array([[-1e3], [1e3]]).repeat(len(prior), axis=1))
    assert np.isfinite(prior.log_density(extreme)).all()
    assert np.isfinite(unbounded.from_points(extreme)).all()


def test_the_local_kernels_draws_follow_its_density(workers):
    # Weighted by prior over proposal, its draws must give the prior back.
    prior = joint(*EVERY_KIND_OF_BOUND)
    uniform = np.random.default_rng(0).random((500, len(prior)))
    uniform[:350, :3].sort(axis=1)  # Correlated, and off centre.
    clusters = Clusters.fitted(prior.quantile(uniform), np.full(500, 1 / 500), prior, Stream(0))
    target = Target(prior, None, 0, workers)
    draws = clusters.draw(Stream(0), range(200_000), target)
    weights = np.exp(prior.log_density(draws) - clusters.log_density(draws, target))
    weights /= weights.sum()
    size = weighted.effective_size(weights)
    ranked = weighted.Ranked(prior.cdf(draws).T, weights)
    assert np.abs(ranked.cumulative - ranked.values).max() < 1.95 / np.sqrt(size) < 0.1


@pytest.mark.parametrize("particles", [4, 10, 50])
def test_the_local_kernel_survives_very_few_particles(particles):
    outcome = sample(
        joint(UNIT, UNIT, UNIT), lambda x, y, z: x + y, particles=particles, tolerance=0.01
    )
    assert outcome.status == "finished" and np.isfinite(outcome.sample.weights).all()


def test_a_kernel_scale_asks_for_the_papers_kernel():
    assert SAMPLERS.parse("abc_pmc").kernel == "local"
    assert SAMPLERS.parse({"name": "abc_pmc", "kernel": "global"}).kernel_scale == 2
    assert SAMPLERS.parse({"name": "abc_pmc", "kernel_scale": 2}).kernel == "global"
    with pytest.raises(ValueError, match="belongs to 'kernel: global'"):
        SAMPLERS.parse({"name": "abc_pmc", "kernel": "local", "kernel_scale": 1})


def test_mixture_density_and_draws_match_scipy(workers):
    random = np.random.default_rng(0)
    centres = random.multivariate_normal([5, 0], [[4, 0.015], [0.015, 1e-4]], 37)
    weights = random.dirichlet(np.ones(37))
    covariance = 2 * np.cov(centres.T, aweights=weights, ddof=0)
    open_prior = joint(*[{"name": "normal", "mean": 0, "sd": 1}] * 2)
    mixture = GaussianMixture(centres, weights, 2)
    target = Target(open_prior, None, 0, workers)

    points = np.vstack([centres[:20] + 0.01, [500, 0]])
    terms = [stats.multivariate_normal(centre, covariance).logpdf(points) for centre in centres]
    expected = special.logsumexp(terms, b=weights[:, None], axis=0)
    density = mixture.log_density(points, target)
    np.testing.assert_allclose(density - density[0], expected - expected[0], rtol=1e-7, atol=1e-7)

    draws = mixture.draw(Stream(0), range(200_000), target)
    np.testing.assert_allclose(np.cov(draws.T), 1.5 * covariance, rtol=0.02)


def test_the_ancestor_is_redrawn_with_the_step(workers):
    centres = np.array([[0.0], [0.5]])
    weights = np.array([0.5, 0.5])
    mixture = GaussianMixture(centres, weights, scale=0.01)
    draws = mixture.draw(Stream(0), range(50_000), Target(joint(UNIT), None, 0, workers))
    # Half of the kernel on the bound is outside, so it supplies a third of the draws, not half.
    assert (draws < 0.25).mean() == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize("sampler", [{"name": "abc_rejection"}, {}, {"kernel": "global"}], ids=str)
def test_neither_threads_nor_batch_size_change_anything(sampler, monkeypatch):
    def once(threads):
        options = {"particles": 100, "replicates": 2, "tolerance": 0.1} | sampler
        outcome = sample(joint(UNIT, UNIT), lambda x, y: x + y, threads, **options)
        return outcome.evaluations, outcome.best_score, vars(outcome.sample)

    expected = once(1)
    np.testing.assert_equal(once(3), expected)
    monkeypatch.setattr(pool, "_LARGEST_BATCH_PER_WORKER", 40)
    np.testing.assert_equal(once(2), expected)


def test_rejection_counts_what_a_serial_sampler_would():
    outcome = sample(joint(UNIT), lambda x: x, name="abc_rejection", particles=50, tolerance=0.1)
    draws = Stream(1).uniform("prior", range(2000), 1)[:, 0]
    hits = np.flatnonzero(draws <= 0.1)[:50]
    assert outcome.evaluations == hits[-1] + 1
    np.testing.assert_array_equal(outcome.sample.points.ravel(), draws[hits])


def tolerances(outcome):
    return [stage.tolerance for stage, _ in outcome.history]


@pytest.mark.parametrize(
    ("tolerance", "expected"),
    [(None, [0.9, 0.5, 0.2]), (0.3, [0.9, 0.5, 0.3]), (0.1, [0.9, 0.5, 0.2, 0.1])],
)
def test_a_given_schedule_ends_at_the_tolerance(tolerance, expected):
    options = {"particles": 50, "schedule": [0.9, 0.5, 0.2], "tolerance": tolerance}
    assert tolerances(sample(joint(UNIT), lambda x: x, **options)) == expected


@both_kernels
def test_the_adaptive_schedule_takes_the_tenth_percentile_until_it_levels_off(kernel):
    outcome = sample(joint(UNIT), lambda x: x, kernel=kernel, particles=5000, initial_tolerance=0.8)
    np.testing.assert_allclose(tolerances(outcome), [0.8, 0.08, 0.008, 0.0008], rtol=0.25)
    assert outcome.status == "finished"


def test_levelling_off_above_the_tolerance_is_stopping_short():
    outcome = sample(joint(UNIT), lambda x: 1 + x, particles=100, tolerance=0.5, min_reduction=0.01)
    assert outcome.status == "stopped_short" and outcome.evaluations < 100_000


def test_the_schedule_gets_past_tied_distances():
    outcome = sample(joint(UNIT), lambda x: (x > 0.01) * 1.0, particles=100, tolerance=0)
    assert outcome.status == "finished" and outcome.sample.points.max() <= 0.01


def test_getting_past_a_tie_is_not_levelling_off():
    outcome = sample(joint(UNIT), lambda x: np.digitize(x, [0.0005, 0.02]) / 2, particles=100)
    assert tolerances(outcome) == [1, 0.5, 0]


@pytest.mark.parametrize(
    "sampler", [{"name": "abc_rejection"}, {}, {"schedule": [0.5]}, {"schedule": [1.5, 0.5]}]
)
def test_an_unreachable_tolerance_keeps_a_complete_population(sampler):
    options = {"particles": 100, "replicates": 2, "tolerance": 0.5, "max_evaluations": 7001}
    outcome = sample(joint(UNIT), lambda x: 1 + x, **options, **sampler)
    assert (outcome.status, outcome.evaluations) == ("stopped_short", 7001)
    assert outcome.sample.points.shape == (2, 100, 1)
    assert 1 <= outcome.best_score <= outcome.sample.scores.min()
    assert outcome.sample.scores.max() <= outcome.sample.tolerance <= 1.5


def test_rejection_without_a_tolerance_keeps_the_closest():
    options = {"name": "abc_rejection", "particles": 20, "max_evaluations": 1000}
    outcome = sample(joint(UNIT), lambda x: x, **options)
    closest = np.sort(Stream(1).uniform("prior", range(1000), 1)[:, 0])[:20]
    np.testing.assert_array_equal(np.sort(outcome.sample.scores[0, :, 0]), closest)
    assert (outcome.status, outcome.sample.tolerance) == ("finished", closest[-1])


@pytest.mark.parametrize("sampler", [{"name": "abc_rejection"}, {}, {"kernel": "global"}], ids=str)
def test_failures_are_counted_and_never_accepted(sampler):
    prior = joint(UNIT)
    simulated = []

    def distance(x):
        simulated.extend(x)
        return np.where(x < 0.2, np.nan, x)

    outcome = sample(prior, distance, particles=2000, tolerance=0.25, **sampler)
    failed = np.sum(np.less(simulated, 0.2))
    dropped = len(simulated) - outcome.evaluations
    assert 0 < failed - dropped <= outcome.failures <= failed
    assert_follows(outcome, prior, [stats.uniform(0.2, 0.05).cdf])
