"""Reading constraints, and the priors that they cut."""

import numpy as np
import pytest
from scipy import stats

from hydroabc.core.execution import Stream
from hydroabc.core.priors import PRIORS, JointPrior
from hydroabc.core.priors.inequalities import parse_inequalities
from hydroabc.errors import InputError
from tests.support import UNIT

A, B, C = np.random.default_rng(0).uniform(-3, 3, (3, 500))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a<b", A < B),
        ("a >= b > c", (A >= B) & (B > C)),
        ("-1 ≤ a ≤ +1.5", (A >= -1) & (A <= 1.5)),
        ("a - b - c < 1", A - B - C < 1),
        ("a / b / c > .5", A / B / C > 0.5),
        ("a + b * c < 2e-1", A + B * C < 0.2),
        ("(a + b) * -c < -(1. - a)", (A + B) * -C < -(1 - A)),
        ("-a * 2 + 1 > b", -A * 2 + 1 > B),
        ("a / (b - b) < 1", np.zeros(500, bool)),
        ("+".join(["a"] * 900) + " > 900", A > 1),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_a_constraint_means_what_it_does_in_arithmetic(text, expected):
    held = [each.holds({"a": A, "b": B, "c": C}) for each in parse_inequalities(text)]
    np.testing.assert_array_equal(np.all(held, axis=0), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends where it needs a parameter or a number"),
        ("a + b", "ends where it needs a comparison"),
        ("a <", "ends where it needs a parameter"),
        ("a = b", "is an equality"),
        ("a + b == 1", "is an equality"),
        ("a != b", "has '!=' where it needs a comparison"),
        ("a =< b", "has '=<'"),
        ("2a < b", "has 'a' where it needs a comparison"),
        ("a ** 2 < b", r"has '\*\*'"),
        ("(a < b)", "needs a closing bracket"),
        ("a) < b", r"has '\)'"),
        ("a < b and b < c", "as its own list item"),
        ("a < 1e999", "too large"),
        ("log(a) < 1", "is a function"),
        ("print('a') < 1", "is a function"),
        ("a[0] < 1", r"has '\['"),
        ("(" * 500 + "a" + ")" * 500 + " < 1", "at most 20 deep"),
        ("-" * 1500 + "a < 1", "has '-'"),
        ("a < " * 1000 + "b", "at most 2,000 characters"),
    ],
    ids=lambda each: each[:20],
)
def test_what_is_no_inequality_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_inequalities(text)


def cut(*texts, **priors):
    marginals = {name: PRIORS.parse(priors.get(name, UNIT)) for name in "abcd"}
    return JointPrior(marginals, None, [one for text in texts for one in parse_inequalities(text)])


def test_draws_of_ordered_parameters_are_order_statistics():
    prior = cut("a < b < d")
    points = prior.draw(Stream(1), "prior", range(4000))
    assert np.isfinite(prior.log_density(points)).all()
    assert prior.kept_share == pytest.approx(1 / 6, rel=0.015)
    exact = [stats.beta(1, 3), stats.beta(2, 2), stats.uniform(), stats.beta(3, 1)]
    shares = prior.after_truncation(prior.cdf(points))
    for column, share, distribution in zip(points.T, shares.T, exact, strict=True):
        assert stats.kstest(column, distribution.cdf).pvalue > 0.001
        np.testing.assert_allclose(share, distribution.cdf(column), atol=0.01)
    np.testing.assert_array_equal(prior.draw(Stream(1), "prior", range(70, 90)), points[70:90])


def test_constraints_are_on_values_and_not_on_their_logarithms():
    prior = cut("a < 10", a={"name": "loguniform", "low": 1, "high": 1000})
    assert prior.kept_share == pytest.approx(1 / 3, rel=0.015)
    values = prior.to_values(prior.marginal_quantile(np.repeat([[0], [0.5], [1]], 4, axis=1)))
    np.testing.assert_allclose(values[:, 0], [1, 10**0.5, 10], rtol=0.02)
    assert values[:, 0].max() < 10


def test_only_a_constraint_that_cuts_two_parameters_ties_them():
    assert cut("a < 0.5 < b", "c < d + 1").ties == []
    assert cut("0.1 < a < b", "c < 0.5").ties == ["a < b"]


def test_whole_numbers_are_equally_likely_at_the_ends_and_under_a_constraint():
    whole = {"name": "integer", "low": -1, "high": 2}
    prior = cut("a < b", a=whole, b=whole, c=whole)
    evenly = np.repeat((np.arange(400)[:, None] + 0.5) / 400, 4, axis=1)
    numbers, counts = np.unique(prior.to_values(prior.quantile(evenly))[:, 2], return_counts=True)
    assert list(map(str, numbers)) == ["-1.0", "0.0", "1.0", "2.0"] and set(counts) == {100}
    ends = prior.to_values(prior.quantile(np.repeat([[0.0], [1.0]], 4, axis=1)))
    assert ends[:, 2].tolist() == [-1, 2]
    # Six of the sixteen pairs rise.
    assert prior.kept_share == pytest.approx(6 / 16, rel=0.015)
    pairs = prior.to_values(prior.draw(Stream(1), "prior", range(3000)))[:, :2]
    _, counts = np.unique(pairs, axis=0, return_counts=True)
    assert len(counts) == 6 and stats.chisquare(counts).pvalue > 0.001
