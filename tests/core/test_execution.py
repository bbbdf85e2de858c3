import numpy as np
import pytest
from numba import njit
from scipy import stats

from hydroabc.core.execution import Stream, Workers
from hydroabc.core.execution.streams import next_normal, next_word, seed_member


@njit
def words(state, count):
    return [next_word(state) for _ in range(count)]


@njit
def normals(key, members, draws):
    out = np.empty((members, draws))
    state = np.empty(4, np.uint64)
    for member in range(members):
        seed_member(state, key, member)
        for draw in range(draws):
            out[member, draw] = next_normal(state)
    return out


def test_generator_is_numpys_sfc64():
    reference = np.random.SFC64(5)
    state = reference.state["state"]["state"].copy()
    assert words(state, 100) == reference.random_raw(100).tolist()


def test_a_members_draws_depend_on_its_address_alone():
    stream = Stream(1, 2, 3)
    whole = stream.uniform("a", range(100), 4)
    np.testing.assert_array_equal(stream.uniform("a", range(40, 45), 4), whole[40:45])
    others = [
        s.uniform("a", range(100), 4) for s in (Stream(0, 2, 3), Stream(1, 3, 2), Stream(1, 2))
    ]
    assert np.unique([whole, stream.uniform("b", range(100), 4), *others]).size == 5 * 400


def test_members_may_be_any_range_or_array_of_indices():
    whole = Stream(1).uniform("a", range(20), 3)
    for members in (np.arange(20), np.array([7, 2, 7], np.int32), [19, 0], range(3, 20, 4), []):
        np.testing.assert_array_equal(Stream(1).uniform("a", members, 3), whole[list(members)])
    for members in (20, np.ones(20, bool), np.linspace(0, 1, 20)):
        with pytest.raises(TypeError, match=r"such as `range\(n\)`"):
            Stream(1).uniform("a", members, 3)


def test_neighbouring_members_are_uniform_and_uncorrelated():
    draws = Stream(0).uniform("test", range(200_000), 2)
    assert stats.kstest(draws[:, 0], "uniform").pvalue > 1e-3
    correlation = np.corrcoef([draws[1:, 0], draws[:-1, 0], draws[1:, 1]])
    assert np.abs(correlation - np.eye(3)).max() < 4 / np.sqrt(len(draws))


def test_normal_draws_are_normal_out_to_the_tails():
    draws = normals(Stream(0).key("test"), 10_000, 1000).ravel()
    edges = np.concatenate([[-np.inf], np.linspace(-4.5, 4.5, 181), [np.inf]])
    expected = np.diff(stats.norm.cdf(edges)) * len(draws)
    assert stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > 1e-3


@pytest.mark.parametrize("count", [1, 2, 5])
def test_every_slice_is_done_once(count):
    done = []
    with Workers(count) as workers:
        workers.each(103, 10, lambda part: done.extend(range(103)[part]))
    assert sorted(done) == list(range(103))


@pytest.mark.parametrize("failing", [0, 1, 99])
def test_an_error_in_any_thread_reaches_the_caller(workers, failing):
    with pytest.raises(ZeroDivisionError):
        workers.each(100, 1, lambda part: 1 / (part.start - failing))
