"""The tempering sampler against closed forms: the posterior, the evidence and the modes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import hydroabc
from hydroabc.core.stats.bridge import bridge_evidence
from hydroabc.samplers import Target
from hydroabc.samplers.tempering import sampling
from hydroabc.samplers.tempering.exploration import Exploration
from hydroabc.samplers.tempering.ladder import CHAINS_PER_TEMPERATURE, REFERENCE_SD
from hydroabc.samplers.tempering.student_mixture import StudentMixture
from tests.samplers.known_answers import SIGMA, T, Y, assert_close, line_spec
from tests.support import brief_spec, joint, sample_toy

STANDARD_NORMAL = {"name": "normal", "mean": 0, "sd": 1}


def box(low, high, dimensions):
    return joint(*[{"name": "uniform", "low": low, "high": high}] * dimensions)


def log_normal(x, centre, sd):
    """The density of an isotropic normal, at (dimensions, members) points."""
    squares = np.square((np.array(x) - centre) / sd).sum(axis=0)
    return -0.5 * squares - len(x) * math.log(sd * math.sqrt(2 * math.pi))


def two_modes(weights, centres, sds):
    def score(*x):
        parts = [log_normal(x, centre, sd) for centre, sd in zip(centres, sds, strict=True)]
        return -np.logaddexp(*(np.log(weights)[:, None] + parts))

    return score


def assert_evidence(facts, expected):
    assert facts["log_evidence_error"] < 0.05
    assert abs(facts["log_evidence"] - expected) < 4 * facts["log_evidence_error"] + 1e-3


@pytest.mark.parametrize("dimensions", [1, 6, pytest.param(30, marks=pytest.mark.slow)])
def test_a_correlated_gaussian_far_narrower_than_its_prior(dimensions):
    sd = 10.0 ** -(np.arange(dimensions) % 4)
    normal = stats.multivariate_normal(cov=(0.9 + 0.1 * np.eye(dimensions)) * np.outer(sd, sd))
    outcome = sample_toy(
        box(-30, 50, dimensions), lambda *x: -normal.logpdf(np.transpose(x)), name="tempering"
    )
    assert_close(outcome, (0, sd))
    assert_evidence(outcome.sample.facts, -dimensions * math.log(80))
    assert [mode["weight"] for mode in outcome.sample.facts["modes"]] == [1]


def test_every_kind_of_bound_has_its_jacobian():
    # Each parameter's posterior and evidence are found by quadrature, in its own units.
    cases = [
        ({"name": "uniform", "low": 0, "high": 2}, stats.uniform(0, 2), -0.1, 0.2),
        ({"name": "loguniform", "low": 0.01, "high": 9}, stats.loguniform(0.01, 9), 1, 1),
        ({"name": "lognormal", "mu": 0, "sigma": 1}, stats.lognorm(1), 3, 1),
        ({"name": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5), 0.8, 0.2),
        ({"name": "normal", "mean": 5, "sd": 3}, stats.norm(5, 3), 9, 0.5),
    ]
    log_evidence = 0
    means = []
    sds = []
    for _, prior, centre, sd in cases:
        grid = prior.ppf((np.arange(100_000) + 0.5) / 100_000)
        likelihood = stats.norm.pdf(grid, centre, sd)
        log_evidence += math.log(likelihood.mean())
        means.append(np.average(grid, weights=likelihood))
        sds.append(math.sqrt(np.cov(grid, aweights=likelihood)))

    def score(*x):
        return -sum(stats.norm.logpdf(each, *case[2:]) for each, case in zip(x, cases, strict=True))

    prior = joint(*(case[0] for case in cases))
    outcome = sample_toy(prior, score, name="tempering")
    outcome.sample = replace(outcome.sample, points=prior.to_values(outcome.sample.points))
    assert_close(outcome, (np.array(means), np.array(sds)))
    assert_evidence(outcome.sample.facts, log_evidence)


@pytest.mark.parametrize("narrow_weight", [0.2, 0.9])
def test_two_far_modes_of_unequal_width(narrow_weight):
    score = two_modes([narrow_weight, 1 - narrow_weight], [-5, 4], [0.2, 0.8])
    outcome = sample_toy(box(-10, 10, 4), score, name="tempering")
    facts = outcome.sample.facts
    assert outcome.status == "finished"
    assert_evidence(facts, -4 * math.log(20))
    narrow, wide = sorted(facts["modes"], key=lambda mode: mode["centre"]["x0"])
    assert narrow["weight"] == pytest.approx(narrow_weight, abs=0.03)
    assert list(narrow["centre"].values()) == pytest.approx([-5] * 4, abs=0.05)
    assert list(wide["centre"].values()) == pytest.approx([4] * 4, abs=0.2)
    assert narrow["best_log_likelihood"] == pytest.approx(-score(*[[-5]] * 4)[0], abs=0.2)
    assert facts["modes"][0]["weight"] > 0.5


def test_each_temperature_of_a_ladder_samples_its_own_distribution(workers):
    # The posterior is N(0, 0.01²), so at β the precision is β/0.01² + (1 - β)/reference sd².
    prior = joint(STANDARD_NORMAL, STANDARD_NORMAL)

    def evaluate(points, stream, members):
        return 0.5 * (1e4 - 1) * np.square(points).sum(axis=1, keepdims=True)

    target = Target(prior, evaluate, 1, workers)
    exploration = Exploration.start(target, 1e6)
    for step in range(1, 1200):
        exploration, _ = exploration.advanced(target)
        if step < 200 and exploration.is_due:
            exploration = exploration.tuned()
    for ladder in exploration.ladders:
        states = ladder.archive.since(400)[..., :2].reshape(len(ladder.betas), -1)
        assert states.shape[1] > 300 * CHAINS_PER_TEMPERATURE
        precision = ladder.betas * 1e4 + (1 - ladder.betas) / REFERENCE_SD**2
        np.testing.assert_allclose(states.std(axis=1), precision**-0.5, rtol=0.07)
        # The ladder has tuned itself: all its pairs swap about equally often.
        rates = ladder.accepted_swaps / (ladder.untuned_steps * CHAINS_PER_TEMPERATURE)
        assert ladder.betas[-1] == 0 and rates.min() > 0.6 * rates.max()


def test_the_mixtures_density_is_scipys():
    random = np.random.default_rng(0)
    factors = np.tril(random.normal(size=(2, 3, 3)), -1) + np.diag([0.5, 1, 2])
    mixture = StudentMixture(np.array([0.3, 0.7]), random.normal(size=(2, 3)), factors)
    points = 3 * random.normal(size=(21, 3))
    parts = [
        stats.multivariate_t(mean, factor @ factor.T, df=10).logpdf(points)
        for mean, factor in zip(mixture.means, factors, strict=True)
    ]
    expected = special.logsumexp(parts, b=mixture.weights[:, None], axis=0)
    np.testing.assert_allclose(mixture.at(points).log_density, expected, rtol=1e-10)


def test_the_evidences_error_is_its_scatter():
    # The posterior is e³ N(0, 1), and the proposal is too narrow for plain importance sampling.
    random = np.random.default_rng(0)

    def log_weights(sd):
        x = random.normal(0, sd, (32, 50))
        return 3 + stats.norm.logpdf(x) - stats.norm.logpdf(x, 0, 0.4)

    estimates = [bridge_evidence(log_weights(1), log_weights(0.4)) for _ in range(200)]
    scores = [(each.log - 3) / each.error for each in estimates]
    assert abs(np.mean(scores)) < 0.25 and 0.8 < np.std(scores) < 1.25


def test_a_run_reports_the_evidence_of_a_line(tmp_path):
    spec = line_spec("informative", "tempering")
    spec["model"]["parameters"]["intercept"] = {"name": "normal", "mean": 5, "sd": 0.3}
    summary = hydroabc.run(spec, tmp_path / "run").summary
    covariance = 0.01**2 * np.outer(T, T) + 0.3**2 + SIGMA**2 * np.eye(len(T))
    assert_evidence(summary, stats.multivariate_normal(0.48 * T + 5, covariance).logpdf(Y))
    (mode,) = summary["modes"]
    slope = 0.48 + 0.01**2 * T @ np.linalg.solve(covariance, Y - 0.48 * T - 5)
    assert abs(mode["centre"]["slope"] - slope) < 0.1 * summary["parameters"]["slope"]["sd"]


def test_the_evidence_is_of_the_prior_that_constraints_leave(tmp_path):
    # With so large a sigma, the likelihood is the same for every parameter set that is possible.
    parameters = {"adimp": [0, 1], "pctim": [0, 1]}
    spec = brief_spec("tempering", max_evaluations=2e5) | {
        "model": {"name": "sacsma", "parameters": parameters},
        "likelihood": {"name": "gaussian", "sigma": 1e6},
    }
    summary = hydroabc.run(spec, tmp_path / "run").summary
    assert summary["log_evidence"] == pytest.approx(summary["best_log_likelihood"], abs=0.05)


def test_simulations_that_fail_are_no_part_of_the_posterior():
    def score(x, y):
        return np.where(x < y, -log_normal([x, y], 0, 1), np.nan)

    outcome = sample_toy(box(-10, 10, 2), score, name="tempering")
    assert_close(outcome, (np.array([-1, 1]) / math.sqrt(math.pi), math.sqrt(1 - 1 / math.pi)))
    assert_evidence(outcome.sample.facts, math.log(0.5 / 400))


def test_a_model_that_always_fails_gives_no_sample():
    outcome = sample_toy(
        box(0, 1, 2), lambda x, y: x * np.nan, name="tempering", max_evaluations=3e4
    )
    assert outcome.status == "failed" and "no posterior" in outcome.reason


def test_it_does_not_converge_while_the_likelihood_keeps_rising():
    calls = []

    def score(x):
        calls.append(len(x))
        return x**2 - 0.1 * len(calls)

    outcome = sample_toy(box(-5, 5, 1), score, name="tempering", max_evaluations=1e5)
    assert outcome.status == "stopped_short" and "still rising" in outcome.reason


def test_it_does_not_converge_if_the_likelihood_rises_only_while_it_samples():
    sampling_batch = 64 * (1 + sampling.INDEPENDENT_DRAWS)  # No other phase has this size.
    sampling_calls = []

    def score(x):
        if len(x) == sampling_batch:
            sampling_calls.append(1)
        return x**2 - 0.01 * len(sampling_calls)

    outcome = sample_toy(box(-5, 5, 1), score, name="tempering", max_evaluations=1e5)
    assert outcome.status == "stopped_short" and "was still rising" in outcome.reason


@pytest.mark.parametrize(
    ("shift", "gain", "reason"), [(0, 3, "log evidences differed"), (6, 0, "different modes")]
)
def test_it_does_not_converge_while_its_replicates_disagree(shift, gain, reason):
    def score(x):
        # The second half of a batch of the search is the second replicate's.
        is_second = np.arange(len(x)) >= len(x) // 2
        return ((x - shift * is_second) / 0.1) ** 2 - gain * is_second

    outcome = sample_toy(box(-10, 10, 1), score, name="tempering", max_evaluations=1e5)
    assert outcome.status == "stopped_short" and reason in outcome.reason


def test_a_run_that_stopped_short_goes_back_to_its_search_when_extended(tmp_path):
    spec = line_spec("uniform", {"name": "tempering", "max_evaluations": 10_000})
    short = hydroabc.run(spec, tmp_path / "run")
    assert short.status == "stopped_short" and "search for modes" in short.summary["message"]
    extended = hydroabc.resume(short.path, {"sampler.max_evaluations": 1e6})
    assert extended.status == "finished" and extended.parameters["ess"].min() >= 1000
    larger = hydroabc.resume(short.path, {"sampler.effective_size": 6000})
    assert larger.status == "finished" and larger.parameters["ess"].min() >= 6000
