"""The options that give `sabc` and `msabc` the set-up of Liu et al. (2022)."""

import numpy as np
import pytest
from scipy import stats

import hydroabc
from hydroabc.samplers.annealing import AnnealingState
from tests.samplers.known_answers import (
    INTERCEPT,
    SIGMA,
    SLOPES,
    T,
    Y,
    assert_close,
    line_spec,
    moments,
)
from tests.support import datasets_in, interrupt_after, joint, sample_spec, sample_toy

PAPERS = {"bounds": "reject", "resampling_moves": 5, "initial_tolerance": 0.3, "speed": 1.2}
WALK = {"name": "sabc", "kernel_scale": 0.8, "kernel_jitter": 1e-4}
UNIT = joint({"name": "uniform", "low": 0, "high": 1})


@pytest.mark.parametrize("sampler", [WALK, {"name": "msabc"}], ids=["sabc", "msabc"])
def test_the_papers_options_find_a_posterior_that_is_pressed_against_a_bound(sampler):
    # x + noise is observed as 0.2. The prior is a standard normal that is cut off at 0.
    random = np.random.default_rng(0)
    outcome = sample_toy(
        joint({"name": "normal", "mean": 0, "sd": 1, "low": 0}),
        lambda x: np.abs(x + random.normal(0, 1, len(x)) - 0.2),
        **sampler | PAPERS,
    )
    sd = np.sqrt(0.5)
    posterior = stats.truncnorm(-0.1 / sd, np.inf, 0.1, sd)
    assert_close(outcome, (posterior.mean(), posterior.std()))


@pytest.mark.slow
@pytest.mark.parametrize("prior", ["informative", "at_a_bound"])
@pytest.mark.parametrize("sampler", [WALK, {"name": "msabc"}], ids=["sabc", "msabc"])
def test_the_papers_options_reach_the_target_of_their_last_temperature(sampler, prior, workers):
    options = sampler | PAPERS | {"max_evaluations": 200_000}
    outcome, _ = sample_spec(line_spec(prior, options), workers)
    # Draws from the prior are weighted by e^(-u/ε). A noisy line's mean is normal, and its
    # variance a non-central χ².
    random = np.random.default_rng(0)
    slope, intercept = (each.rvs(2_000_000, random) for each in (SLOPES[prior][1], INTERCEPT))
    mean = random.normal(slope * T.mean() + intercept, SIGMA / 10)
    squares = random.noncentral_chisquare(99, 100 * T.var() * (slope / SIGMA) ** 2)
    distances = np.maximum(abs(mean - Y.mean()), abs(SIGMA * np.sqrt(squares / 99) - Y.std(ddof=1)))
    state = outcome.progress.state
    assert state.epsilon < 0.01
    weights = np.exp(-state.prior_cdf(distances) / state.epsilon)
    assert_close(outcome, moments(np.column_stack([slope, intercept]), weights))


@pytest.mark.parametrize("bounds", ["fold", "reject"])
@pytest.mark.parametrize("name", ["sabc", "msabc"])
def test_a_rejected_jump_is_counted_but_not_simulated(name, bounds):
    simulated = []

    def flat(x):
        simulated.extend(x)
        return np.ones(len(x))

    # The particles fill whole blocks, so that the start simulates no spare draws.
    outcome = sample_toy(UNIT, flat, name=name, bounds=bounds, particles=640, max_evaluations=6400)
    assert (outcome.evaluations, outcome.failures) == (6400, 0)
    assert 0 <= min(simulated) <= max(simulated) <= 1
    # On a flat target, every proposal within the prior is accepted.
    outside = (6400 - len(simulated)) / (6400 - 640)
    assert (outside > 0.1) if bounds == "reject" else (outside == 0)
    assert outcome.sample.acceptance == pytest.approx(1 - outside)
    assert outcome.sample.facts.get("share_outside_prior", 0) == pytest.approx(outside)


@pytest.mark.parametrize(("scale", "jitter"), [(0.8, 0), (0.8, 0.25), (0.01, 0.04)])
def test_the_walks_variance_is_the_scaled_one_plus_the_jitter(scale, jitter):
    options = {"kernel_scale": scale, "kernel_jitter": jitter, "max_evaluations": 40_000}
    outcome = sample_toy(UNIT, np.ones_like, name="sabc", bounds="reject", **options)
    # This is the chance that a Gaussian jump from a uniform point stays between 0 and 1.
    sd = np.sqrt(scale / 12 + jitter)
    inside = 2 * stats.norm.cdf(1 / sd) - 1 - 2 * sd * (stats.norm.pdf(0) - stats.norm.pdf(1 / sd))
    assert outcome.sample.acceptance == pytest.approx(inside, abs=0.01)


def test_the_start_is_the_prior_weighted_by_the_initial_tolerance():
    options = PAPERS | {"particles": 4000, "max_evaluations": 29_000}
    outcome = sample_toy(UNIT, lambda x: 2 * x, name="msabc", **options)
    state = outcome.progress.state
    assert state.sweep == 0
    expected = stats.truncexpon(1 / 0.15, scale=0.15)
    assert stats.kstest(state.points[:, 0], expected.cdf).pvalue > 0.01
    assert outcome.evaluations == pytest.approx(4000 / 0.15, rel=0.05)
    assert outcome.history[0][0].acceptance == 4000 / outcome.evaluations
    # The energy comes from all the draws, and not from those kept.
    assert state.prior_cdf(np.array([0.5, 1.5])) == pytest.approx([0.25, 0.75], abs=0.01)
    assert round(state.epsilon, 3) == 0.126  # This is in Table 2 of Liu et al. (2022).


def test_an_initial_tolerance_that_is_out_of_reach_is_named():
    options = {"initial_tolerance": 0.01, "max_evaluations": 5000}
    outcome = sample_toy(UNIT, lambda x: 50 + x, name="sabc", **options)
    assert outcome.status == "failed"
    assert "raise initial_tolerance" in outcome.reason and "is 50.5" in outcome.reason


@pytest.mark.parametrize(("options", "times"), [({}, 10), ({"resampling_moves": 5}, 4)])
def test_resampling_follows_its_number_of_moves(options, times, monkeypatch):
    sweeps = []
    resampled = AnnealingState.resampled

    def noted(state, *arguments):
        sweeps.append(state.sweep)
        return resampled(state, *arguments)

    monkeypatch.setattr(AnnealingState, "resampled", noted)
    # Every particle moves in each of the 20 sweeps.
    sample_toy(UNIT, np.ones_like, name="sabc", settling_moves=0, max_evaluations=21_000, **options)
    assert sweeps == list(range(20 // times, 21, 20 // times))


@pytest.mark.parametrize("steps", [1, 12], ids=["starting", "annealing"])
def test_a_run_with_the_papers_options_resumes_to_the_same_result(steps, tmp_path, monkeypatch):
    spec = line_spec("uniform", WALK | PAPERS | {"particles": 64, "max_evaluations": 2000})
    whole = hydroabc.run(spec, tmp_path / "whole", workers=2)
    with monkeypatch.context() as patch:
        interrupt_after(patch, steps)
        with pytest.raises(KeyboardInterrupt):
            hydroabc.run(spec, tmp_path / "parts", workers=1)
    np.testing.assert_equal(datasets_in(hydroabc.resume(tmp_path / "parts")), datasets_in(whole))
