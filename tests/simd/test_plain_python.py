"""What a hydrologist would write for one number gives the same on lanes."""

import itertools
import math

import numpy as np
import pytest

from hydroabc.models.water import ledger, log_retention, share_drained
from hydroabc.simd import WIDTH, inline, kernel, load, repeated_block, store, where


def evaluate(function, x, y):
    """Apply a function that returns a tuple of lanes. The result's first rows hold its items."""
    helper = inline(function)

    @kernel
    def apply(x, y, out):
        for row in range(len(x)):
            for item, value in enumerate(helper(load(x, row), load(y, row))):
                store(out[item], row, value)

    shape = (math.ceil(len(x) / WIDTH), WIDTH)
    out = np.full((20, *shape), np.nan)
    apply(np.resize(x, shape), np.resize(y, shape), out)
    return out.reshape(20, -1)[:, : len(x)]


def assert_agrees_with_numpy(function, x, y, rtol):
    with np.errstate(all="ignore"):
        expected = np.array(function(x, y))
    np.testing.assert_allclose(evaluate(function, x, y)[: len(expected)], expected, rtol=rtol)


def test_powers():
    def numpy_powers(x, y):
        return x**y, np.power(x, y), x**2.5, x**3.0, x**0.0, x**-3, x**0, x**5, 2**y, 0.0**y

    bases = [0, 1e-30, 0.3, 1, 7, -1, -2.5, np.inf, np.nan]
    exponents = [0, 1, 2, 3, -1, -2, 0.5, -1.7, np.nan]
    special = np.array(list(itertools.product(bases, exponents)))
    ordinary = np.random.default_rng(0).uniform([0, -6], [500, 6], (2000, 2))
    x, y = np.vstack([special, ordinary]).T
    assert_agrees_with_numpy(numpy_powers, x, y, rtol=1e-13)


def test_first_and_second_powers_are_exact_and_a_power_ignores_its_neighbours():
    def powers(x, y):
        square = x
        square **= 2
        return square, pow(x, y), math.pow(x, y)

    x, y = np.random.default_rng(0).uniform(0, 5, (2, 1600))
    y[::7] = 1
    usual = evaluate(powers, x, y)
    np.testing.assert_array_equal(usual[0], x * x)
    np.testing.assert_array_equal(usual[1, ::7], x[::7])
    # A base of 0 sends its whole block down another path.
    x[::WIDTH] = 0
    beside_zeros = evaluate(powers, x, y)
    np.testing.assert_array_equal(beside_zeros[:3, x > 0], usual[:3, x > 0])
    np.testing.assert_allclose(beside_zeros[1:3], [x**y, x**y], rtol=1e-13)


def test_numpys_functions():
    def numpy_functions(x, y):
        return (
            np.exp(x),
            np.expm1(x),
            np.log(x),
            np.log10(x),
            np.sqrt(x),
            np.tanh(x),
            np.floor(x),
            np.ceil(x),
            np.abs(+x),
            np.minimum(x, y),
            np.maximum(x, y),
            np.maximum(0, y),
            np.clip(x, 0, 1.5),
            np.where(x > y, x, 0),
        )

    random = np.random.default_rng(0)
    spread = random.normal(size=3000) * 10 ** random.uniform(-12, 2, 3000)
    x = np.append([0, np.nan, 1, np.inf, -np.inf], spread)
    y = np.append([1, 1, np.nan, 1, 1], spread[::-1])
    assert_agrees_with_numpy(numpy_functions, x, y, rtol=2e-15)


def test_pythons_own_functions():
    def functions(x, y):
        return (
            min(x, y),
            max(0, x),
            min(x, 1.0, y),
            max(x, y, 2),
            math.exp(x),
            math.log(y),
            math.sqrt(y),
            math.tanh(x),
        )

    x, y = np.random.default_rng(0).uniform([[-3], [0]], 3, (2, 50))
    x[0] = np.nan
    expected = np.transpose([functions(*pair) for pair in zip(x, y, strict=True)])
    np.testing.assert_allclose(evaluate(functions, x, y)[:8], expected, rtol=2e-15)


def test_a_variable_may_start_as_a_plain_number():
    def filling(x, y):
        soil = 0.0
        peak = 0
        has_spilled = False
        for step in range(4):
            soil = min(soil + x * soil**0.5 + 1, 5.0)
            peak = max(peak, soil * y)
            has_spilled = has_spilled | ((soil > 4) & (step < 3))
        return soil, peak, x * np.where(has_spilled, 1.0, 0.0)

    x, y = np.random.default_rng(0).uniform(0, 1, (2, 50))
    expected = np.transpose([filling(*pair) for pair in zip(x, y, strict=True)])
    assert 0 < np.count_nonzero(expected[2]) < 50
    np.testing.assert_allclose(evaluate(filling, x, y)[:3], expected, rtol=1e-14)


def test_numpys_where_may_start_with_plain_numbers():
    def filling(x, y):
        soil = 0.0
        for step in range(4):
            soil = np.where(soil > 1, 0.5, soil)
            soil = soil + x
            soil -= y * np.where(step > 1, 0.1, 0.0)
        return (soil,)

    x, y = np.random.default_rng(0).uniform(0, 1, (2, 50))
    expected = [filling(*pair)[0] for pair in zip(x, y, strict=True)]
    np.testing.assert_array_equal(evaluate(filling, x, y)[0], expected)


def test_plain_numbers_serve_wherever_lanes_do(capsys):
    @kernel
    def fill(block, days):
        store(block, 0, 7)
        store(block, 1, where(days > 1, 0.5, 2))
        block[-1] = share_drained(log_retention(0.1), days)
        print(load(block, 0))
        return ledger(1, 2.5)

    block = np.empty((3, WIDTH))
    np.testing.assert_array_equal(fill(block, 2), repeated_block([0, 1, 2.5]))
    assert block == pytest.approx(repeated_block([7, 0.5, 0.19]))
    assert capsys.readouterr().out.strip() == str((7.0,) * WIDTH)
