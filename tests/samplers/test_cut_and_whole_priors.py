"""Every sampler under a prior that constraints cut, and under a prior of whole numbers."""

import math
from functools import cache, partial

import numpy as np
import pytest
from scipy import stats

from hydroabc.core.observer import Observer
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import Target
from hydroabc.samplers.driver import drive
from tests.samplers.cases import CASES, TOLERANCE
from tests.samplers.known_answers import (
    SIGMA,
    T,
    Y,
    assert_close,
    behavioural_nse,
    density_of_signatures,
    line_spec,
    moments,
)
from tests.support import joint, sample_spec

# The first keeps half of the prior, and the second a hundredth. Both cut through the posterior.
CONSTRAINTS = {
    "half": ("intercept < 10 * slope", math.inf),
    "strip": ("0 < 10 * slope - intercept < 0.02", 0.02),
}
GLOBAL_KERNEL = {"name": "abc_pmc", "kernel": "global"}
SAMPLERS = [{"name": name} for name in CASES] + [GLOBAL_KERNEL]
WITH_POSTERIOR = [each for each in SAMPLERS if CASES[each["name"]].posterior]


def accurately(sampler):
    """Annealing needs far less than its default budget, and PMC's weights more particles."""
    sizes = {
        "sabc": {"max_evaluations": 600_000},
        "msabc": {"max_evaluations": 600_000},
        "abc_pmc": {"particles": 3000},
    }
    return sampler | CASES[sampler["name"]].accurate | sizes.get(sampler["name"], {})


def label(sampler):
    return "-".join(sampler.values())


def likelihood(slope, intercept):
    bias = slope * T.mean() + intercept - Y.mean()
    error = bias**2 + slope**2 * T.var() - 2 * slope * np.cov(T, Y, ddof=0)[0, 1] + Y.var()
    return np.exp(-50 * error / SIGMA**2 - 100 * math.log(SIGMA * math.sqrt(2 * math.pi)))


def chance_within_tolerance(slope, intercept):
    """The noisy line's mean is normal, and its variance an independent non-central χ²."""
    ends = np.array([[-TOLERANCE], [TOLERANCE]])
    of_mean = stats.norm.cdf(Y.mean() + ends, slope * T.mean() + intercept, SIGMA / 10)
    squares = 99 * (Y.std(ddof=1) + ends) ** 2 / SIGMA**2
    of_sd = stats.ncx2.cdf(squares, 99, 100 * T.var() * slope**2 / SIGMA**2)
    return np.diff(of_mean, axis=0)[0] * np.diff(of_sd, axis=0)[0]


WEIGHTS = {
    "bayesian": likelihood,
    "abc": chance_within_tolerance,
    "annealed": density_of_signatures,
    "glue": behavioural_nse,
}


def keeps(constraint, slope, intercept):
    gap = 10 * slope - intercept
    return (gap > 0) & (gap < CONSTRAINTS[constraint][1])


@cache
def by_rejection(constraint, posterior):
    """Draw from the whole box, throw away what breaks the constraint, and weight the rest."""
    draws = [0.4, 4.5] + [0.2, 1] * stats.qmc.Sobol(2, seed=0).random_base2(21)
    kept = draws[keeps(constraint, *draws.T)][:65_536]
    return moments(kept, WEIGHTS[posterior](*kept.T))


def constrained_line(constraint, sampler):
    spec = line_spec("uniform", sampler)
    spec["model"]["constraints"] = [CONSTRAINTS[constraint][0]]
    return spec


@pytest.mark.parametrize("sampler", SAMPLERS, ids=label)
def test_no_sampler_simulates_or_counts_what_a_constraint_rules_out(sampler, workers):
    experiment = Experiment.prepare(constrained_line("half", sampler | CASES[sampler["name"]].tiny))
    problem = experiment.problem

    def evaluate(points, stream, members):
        assert keeps("half", *points.T).all()
        return problem.scores(points, stream, members, workers)

    target = Target(problem.prior, evaluate, 1, workers)
    outcome = drive(experiment.spec.sampler, target, Observer())
    assert outcome.failures == 0
    assert keeps("half", *outcome.sample.pooled_points.T).all()


@pytest.mark.slow
@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("sampler", WITH_POSTERIOR, ids=label)
def test_a_constrained_posterior_matches_brute_force_rejection(sampler, constraint, workers):
    case = CASES[sampler["name"]]
    outcome, _ = sample_spec(constrained_line(constraint, accurately(sampler)), workers)
    assert outcome.failures == 0
    assert_close(outcome, by_rejection(constraint, case.posterior))


def test_the_optimiser_finds_the_best_line_that_a_constraint_allows(workers):
    spec = line_spec("uniform", {"name": "optimiser", "measure": "nse", "agreement": 1e-7})
    spec["model"]["constraints"] = ["intercept <= 9.5 * slope"]
    outcome, _ = sample_spec(spec, workers)
    # The best line lies on the constraint, where it is a least-squares fit of one parameter.
    slope = (T + 9.5) @ Y / np.square(T + 9.5).sum()
    np.testing.assert_allclose(outcome.sample.pooled_points[0], [slope, 9.5 * slope], rtol=1e-3)
    assert outcome.failures == 0


@pytest.mark.parametrize("sampler", [{"name": "abc_pmc"}, GLOBAL_KERNEL], ids=label)
def test_redrawn_candidates_do_not_depend_on_their_batch(sampler, workers, monkeypatch):
    spec = constrained_line("strip", sampler | {"particles": 50, "tolerance": 0.08})
    first, _ = sample_spec(spec, workers)
    monkeypatch.setattr("hydroabc.samplers.pool._LARGEST_BATCH_PER_WORKER", 16)
    second, _ = sample_spec(spec, workers)
    assert len(first.history) > 1
    np.testing.assert_array_equal(first.sample.points, second.sample.points)


def slope_of(n):
    return 0.492 + 0.006 * n


def sample_whole_slopes(sampler, workers):
    """Sample a line whose slope is set by a whole number from 1 to 4."""
    experiment = Experiment.prepare(line_spec("uniform", sampler))
    scores = partial(experiment.problem.scores, workers=workers)
    prior = joint(
        {"name": "integer", "low": 1, "high": 4}, {"name": "uniform", "low": 4.5, "high": 5.5}
    )

    def evaluate(points, stream, members):
        n, intercept = prior.to_values(points).T
        return scores(np.column_stack([slope_of(n), intercept]), stream, members)

    outcome = drive(experiment.spec.sampler, Target(prior, evaluate, 1, workers), Observer())
    return outcome, prior.to_values(outcome.sample.pooled_points)[:, 0]


def enumerated(posterior):
    """Return the mean weight over the intercept's prior, for each whole number."""
    intercepts = 4.5 + (np.arange(4000) + 0.5) / 4000
    slopes = [np.full(4000, slope_of(n)) for n in (1, 2, 3, 4)]
    return np.array([WEIGHTS[posterior](slope, intercepts).mean() for slope in slopes])


@pytest.mark.slow
@pytest.mark.parametrize("sampler", WITH_POSTERIOR, ids=label)
def test_a_posterior_of_whole_numbers_matches_their_enumeration(sampler, workers):
    case = CASES[sampler["name"]]
    outcome, n = sample_whole_slopes(accurately(sampler), workers)
    assert outcome.status == "finished"
    found = [outcome.sample.pooled_weights[n == each].sum() for each in (1, 2, 3, 4)]
    exact = enumerated(case.posterior)
    # This is three standard errors for an effective size of 600.
    np.testing.assert_allclose(found, exact / exact.sum(), atol=0.06)
    if log_evidence := outcome.sample.facts.get("log_evidence"):
        assert log_evidence == pytest.approx(math.log(exact.mean()), abs=0.05)


def test_the_optimiser_finds_the_best_whole_number(workers):
    _, n = sample_whole_slopes({"name": "optimiser", "measure": "nse"}, workers)
    assert n.tolist() == [1 + enumerated("bayesian").argmax()]
