"""The statistics by which the benchmarks compare our posteriors with those of other tools."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.agreement import Posterior, kolmogorov_smirnov, print_agreement
from hydroabc.core.stats.weighted import effective_size


def weighted_sample(points, weights):
    sizes = np.full(points.shape[1], effective_size(weights))
    return Posterior(points, weights / weights.sum(), sizes)


def test_weights_count_as_repeated_draws():
    random = np.random.default_rng(0)
    points, counts = random.normal(size=(2, 200, 3)).round(1), random.integers(1, 5, (2, 200))
    repeated = [np.repeat(*pair, axis=0) for pair in zip(points, counts, strict=True)]
    gaps = kolmogorov_smirnov(*map(weighted_sample, points, counts))
    np.testing.assert_allclose(gaps, stats.ks_2samp(*repeated).statistic)


def test_a_pooled_size_is_that_of_the_pooled_weights():
    random = np.random.default_rng(0)
    parts = [weighted_sample(np.zeros((n, 1)), random.exponential(size=n)) for n in (50, 400)]
    pooled = Posterior.pooled(parts)
    assert pooled.weights.sum() == pytest.approx(1)
    assert pooled.size == pytest.approx(effective_size(pooled.weights))


@pytest.mark.parametrize(
    ("moved", "shift", "verdict"),
    [(0, 0, "agree"), (1000, 0.4, "DIFFER in b ("), (30, 30, "DIFFER in b (")],
)
def test_the_verdict_names_a_shifted_parameter(moved, shift, verdict, capsys):
    ours, theirs = np.random.default_rng(0).normal(size=(2, 1000, 2))
    theirs[:moved, 1] += shift
    print_agreement(("a", "b"), *(weighted_sample(each, np.ones(1000)) for each in (ours, theirs)))
    assert f"The posteriors {verdict}" in capsys.readouterr().out
