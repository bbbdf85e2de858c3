"""The burn-in, tuning, stopping and thinning of chains, and annealing's temperature."""

import numpy as np
import pytest

from hydroabc.core.stats.convergence import gelman_rubin
from hydroabc.samplers import trace
from hydroabc.samplers.chains import ChainSampler
from hydroabc.samplers.cooling import temperature
from tests.support import UNIT, joint, sample_toy

CHAINS = ["metropolis", "dream", "dream_zs"]
SQUARE = joint(UNIT, UNIT)


def bump(x, y):
    return ((x - 0.5) ** 2 + (y - 0.5) ** 2) / (2 * 0.05**2)


@pytest.mark.parametrize("name", CHAINS)
def test_chains_store_their_states_and_not_their_proposals(name):
    outcome = sample_toy(SQUARE, bump, name=name, chains=8, steps=1001, burn_in=300)
    sample = outcome.sample
    assert (sample.warmup.shape, sample.points.shape) == ((8, 300, 2), (8, 701, 2))
    np.testing.assert_array_equal(sample.scores[..., 0], bump(*sample.points.T).T)
    path = np.concatenate([sample.warmup[:, -1:], sample.points], axis=1)
    moved = np.diff(path, axis=1).any(axis=2).mean()
    assert 0.1 < moved < 0.6 and moved == pytest.approx(sample.acceptance, abs=0.002)


@pytest.mark.parametrize("name", CHAINS)
def test_nothing_is_tuned_after_the_burn_in(name, monkeypatch):
    advance = ChainSampler._advance
    tunings = []

    def recording(self, state, until, target):
        tunings.append((state.step + 1 >= 500, state.tuning))
        return advance(self, state, until, target)

    monkeypatch.setattr(ChainSampler, "_advance", recording)
    sample_toy(SQUARE, bump, name=name, steps=1000)
    frozen = [str(tuning) for after, tuning in tunings if after]
    assert len(frozen) > 5 and len(set(frozen)) == 1 and str(tunings[0][1]) != frozen[0]


def test_chains_stop_once_they_have_converged():
    options = {"name": "dream_zs", "steps": 100_000, "stop_on_convergence": True}
    outcome = sample_toy(SQUARE, bump, **options)
    assert "converged" in outcome.reason and outcome.sample.facts["steps"] < 5000
    assert outcome.history[-1][0].ess >= 1000


@pytest.mark.parametrize("name", CHAINS)
def test_the_budget_is_never_exceeded(name):
    outcome = sample_toy(SQUARE, bump, name=name, steps=10_000, max_evaluations=5003)
    assert outcome.status == "stopped_short" and 4500 < outcome.evaluations <= 5003


def test_a_large_effective_size_can_be_reached_and_a_spent_budget_is_reported():
    options = {"name": "metropolis", "chains": 2, "effective_size": 2000}
    assert "converged" in sample_toy(SQUARE, bump, max_evaluations=1e5, **options).reason
    assert sample_toy(SQUARE, bump, max_evaluations=3000, **options).status == "stopped_short"


@pytest.mark.parametrize("burn_in", [0, 1, 2, 36])
def test_a_given_burn_in_is_kept(burn_in):
    sample = sample_toy(SQUARE, bump, name="dream", steps=40, burn_in=burn_in).sample
    assert (sample.warmup.shape[1], sample.points.shape[1]) == (burn_in, 40 - burn_in)


def trap(x, y):
    """A wide local optimum, far less likely than a peak that only some chains find."""
    return np.where(x < 0.3, ((x - 0.15) / 0.03) ** 2 / 2, 60 + ((x - 0.65) / 0.003) ** 2 / 2)


def test_stuck_chains_are_reset_in_the_burn_in():
    outcome = sample_toy(SQUARE, trap, name="metropolis", steps=2000)
    assert outcome.sample.points[..., 0].max() < 0.35


def test_chains_in_separate_modes_do_not_pass():
    def two_needles(*x):
        return np.minimum(*(np.square(np.subtract(x, c)).sum(axis=0) for c in (0.3, 0.7))) * 1e4

    outcome = sample_toy(joint(*[UNIT] * 8), two_needles, name="metropolis", steps=3000)
    assert gelman_rubin(outcome.sample.points).max() > 2


def test_long_chains_are_thinned_to_the_same_states(monkeypatch):
    options = {"name": "metropolis", "update": "single", "chains": 4, "steps": 4096}
    whole = sample_toy(SQUARE, bump, reset_outliers=False, **options).sample
    monkeypatch.setattr(trace, "_MOST_STATES", 5000)
    thinned = sample_toy(SQUARE, bump, reset_outliers=False, **options).sample
    assert thinned.facts["thin"] == 4
    np.testing.assert_array_equal(thinned.points, whole.points[:, ::4])


@pytest.mark.parametrize("name", [*CHAINS, "sabc", "msabc"])
def test_a_failure_is_never_accepted(name):
    def score(x, y):
        return np.where(x > 0.5, np.nan, bump(x, y))

    outcome = sample_toy(SQUARE, score, name=name, max_evaluations=20_000)
    assert outcome.failures > 1000 and outcome.sample.points[..., 0].max() <= 0.5


def test_dream_abc_keeps_only_behavioural_states_even_after_a_short_burn_in():
    options = {"name": "dream_abc", "tolerance": 0.001, "steps": 2000, "burn_in": 5}
    sample = sample_toy(SQUARE, bump, **options).sample
    assert sample.scores.max() <= 0.001 == sample.tolerance and sample.facts["burn_in"] > 5


def test_dream_abc_says_when_it_finds_nothing_behavioural():
    outcome = sample_toy(SQUARE, lambda x, y: 1 + x, name="dream_abc", tolerance=0.5, steps=200)
    assert outcome.status == "stopped_short"
    assert outcome.sample.tolerance == outcome.sample.scores.max() >= 1


@pytest.mark.parametrize("energy", [0.5, 1e-3, 1e-20])
@pytest.mark.parametrize("speed", [0.01, 1, 50])
def test_annealing_temperature_solves_its_equation(energy, speed):
    epsilon = temperature(energy, speed)
    assert (epsilon**2 + speed * epsilon**1.5) / energy**2 == pytest.approx(1)


@pytest.mark.parametrize("at_once", [16, 37, 500])
def test_prefetching_changes_nothing(at_once):
    def once(at_once):
        batches = []

        def score(x, y):
            batches.append(len(x))
            return np.where(x > 0.9, np.nan, 50 * (x - y) ** 2 + 10 * x)

        outcome = sample_toy(SQUARE, score, at_once=at_once, name="dream_zs", steps=400)
        counts = outcome.evaluations, outcome.failures, outcome.best_score
        return len(batches), (counts, vars(outcome.sample), outcome.progress.state.tuning)

    one_by_one, expected = once(1)
    batches, found = once(at_once)
    np.testing.assert_equal(found, expected)
    assert batches < one_by_one
