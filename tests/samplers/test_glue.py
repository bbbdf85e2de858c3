"""Latin hypercubes, and GLUE's rules for what is behavioural."""

import numpy as np
import pytest

from hydroabc.core.execution import Stream
from hydroabc.samplers.hypercube import latin_hypercube
from tests.support import UNIT, joint, sample_toy


def glue(**options):
    """The measure is x itself."""
    return sample_toy(joint(UNIT, UNIT), lambda x, y: -x, name="glue", **options)


@pytest.mark.parametrize("size", [1, 2, 7, 256, 1000])
def test_each_hypercube_has_one_point_in_every_stratum(size):
    points = latin_hypercube(Stream(1), range(2 * size), 3, size)
    for cube in np.split(points, 2):
        np.testing.assert_array_equal(
            np.sort((cube * size).astype(int), axis=0).T, [range(size)] * 3
        )
    part = range(size // 2, size + 1)
    np.testing.assert_array_equal(latin_hypercube(Stream(1), part, 3, size), points[part])


def test_columns_and_hypercubes_are_shuffled_independently():
    columns = np.hstack(np.split(latin_hypercube(Stream(1), range(20_000), 5, 10_000), 2))
    correlation = np.corrcoef(np.column_stack([columns, np.arange(10_000)]).T)
    assert np.abs(correlation - np.eye(11)).max() < 0.04


def test_acceptable_rate_keeps_that_share_of_the_best_weighted_by_the_measure():
    outcome = glue(acceptable_rate=0.1, samples=5000, shape=3, replicates=2)
    x = outcome.sample.points[..., 0]
    assert (outcome.status, outcome.evaluations, x.shape) == ("finished", 5000, (2, 250))
    assert outcome.sample.facts["threshold"] == x.min() == pytest.approx(0.9, abs=1 / 5000)
    np.testing.assert_allclose(outcome.sample.weights, x**3 / (x**3).sum(axis=1, keepdims=True))


def test_threshold_with_a_fixed_number_of_samples_keeps_all_that_pass():
    assert glue(threshold=0.25, samples=4000).sample.points.shape == (1, 3000, 2)
    assert glue(threshold=0.99, samples=4000).sample.points.shape == (1, 40, 2)


def test_threshold_alone_samples_until_enough_pass():
    outcome = glue(threshold=0.99, particles=300)
    assert outcome.sample.points.shape == (1, 300, 2) and 25_000 < outcome.evaluations <= 30_000


def test_running_out_keeps_the_behavioural_sets_found():
    outcome = glue(threshold=0.99, particles=300, max_evaluations=10_000)
    assert outcome.status == "stopped_short" and "100 of 300" in outcome.reason
    assert outcome.sample.points.shape == (1, 100, 2)


def test_finding_none_keeps_the_best_and_reports_what_they_meet():
    outcome = glue(threshold=0.999999, samples=1000, particles=50)
    assert outcome.status == "stopped_short"
    assert outcome.sample.facts["threshold"] == pytest.approx(0.95, abs=0.001)
