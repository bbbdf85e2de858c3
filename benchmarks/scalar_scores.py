"""What the peers evaluate: the scalar SAC-SMA, its routing and a score, in one compiled call."""

from functools import partial

import numpy as np
from numba import njit

from benchmarks import scalar_sacsma
from hydroabc.core.execution import Stream, Workers
from hydroabc.models.sacsma import TABLE

SOIL_PARAMETERS = len(TABLE)


@njit(error_model="numpy")
def _daily_flow(point, rate, rain, pet):
    """Through three linear reservoirs."""
    flow = scalar_sacsma.simulate(point[:SOIL_PARAMETERS].reshape(1, -1), rain, pet, 1.0)[0]
    first = second = third = 0.0
    for t in range(len(flow)):
        first = (1 - rate) * first + flow[t]
        second = (1 - rate) * second + rate * first
        third = (1 - rate) * third + rate * second
        flow[t] = rate * third
    return flow


@njit(error_model="numpy")
def _share_missed(rain, pet, observed, rate, relative, point):
    flow, missed = _daily_flow(point, rate, rain, pet)[-len(observed) :], 0
    for t in range(len(flow)):
        missed += abs(flow[t] - observed[t]) > relative * observed[t]
    return missed / len(flow)


@njit(error_model="numpy")
def _negative_log_likelihood(rain, pet, observed, sigma, point):
    flow = _daily_flow(point, point[SOIL_PARAMETERS], rain, pet)[-len(observed) :]
    squares = 0.0
    for t in range(len(flow)):
        squares += (flow[t] - observed[t]) ** 2
    return (squares / sigma**2 + len(flow) * np.log(2 * np.pi * sigma**2)) / 2


def _series(problem):
    """Rain and evaporation on the days that we simulate, and discharge on those that we score."""
    record, rows = problem.basin.record, problem.basin.rows["calibration"]
    rain, pet, flow = (np.array(record[role]) for role in ("precipitation", "pet", "discharge"))
    return rain[: rows.stop], pet[: rows.stop], flow[rows]


def _checked(score, problem):
    """The peers are given this score and a flat prior in a box. Both must be ours."""
    prior, members = problem.prior, np.arange(500)
    points = np.random.default_rng(0).uniform(prior.lower, prior.upper, (len(members), len(prior)))
    with Workers(1) as workers:
        ours = problem.scores(points, Stream(0), members, workers)[:, 0]
    np.testing.assert_allclose([score(point) for point in points], ours, rtol=1e-8)
    np.testing.assert_allclose(prior.log_density(points), prior.log_density(points[0]))
    return score


def limits_distance(experiment):
    problem, relative = experiment.problem, experiment.spec.distance.relative
    rate = problem.fixed["routing_rate"]
    return _checked(partial(_share_missed, *_series(problem), rate, relative), problem)


def gaussian_score(experiment):
    """Minus the log-likelihood. The routing rate is a point's last coordinate."""
    problem, sigma = experiment.problem, experiment.problem.fixed["sigma"]
    return _checked(partial(_negative_log_likelihood, *_series(problem), sigma), problem)
