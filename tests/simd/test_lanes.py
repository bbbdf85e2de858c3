import math
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numba import njit

from hydroabc import simd
from hydroabc.simd import WIDTH, load, store, where
from tests.support import ROOT


def on_lanes(function, *columns):
    inlined = njit(function)

    @njit
    def apply(x, y, out):
        for row in range(len(x)):
            store(out, row, inlined(load(x, row), load(y, row)))

    shape = (math.ceil(len(columns[0]) / WIDTH), WIDTH)
    x, y = (np.resize(np.asarray(each, float), shape) for each in (columns[0], columns[-1]))
    out = np.empty(shape)
    apply(x, y, out)
    return out.ravel()[: len(columns[0])]


@pytest.mark.parametrize(
    ("on_simd", "in_numpy"),
    [
        (lambda x, y: (2 - x) * y / 3.0 + abs(-x) / y, lambda x, y: (2 - x) * y / 3 + abs(x) / y),
        (lambda x, y: simd.floor(x) + simd.sqrt(abs(y)), lambda x, y: np.floor(x) + abs(y) ** 0.5),
        (
            lambda x, y: simd.minimum(x, y) - simd.maximum(x, 0),
            lambda x, y: np.minimum(x, y) - np.maximum(x, 0),
        ),
        (
            lambda x, y: where(((x > 0) & ~(y >= x)) | (x <= -1) | (x != x), x, 5.0),
            lambda x, y: np.where(((x > 0) & (y < x)) | (x <= -1), x, 5.0),
        ),
    ],
)
def test_arithmetic_is_exactly_numpys(on_simd, in_numpy):
    random = np.random.default_rng(0)
    x, y = random.normal(size=(2, 200))
    np.testing.assert_array_equal(on_lanes(on_simd, x, y), in_numpy(x, y))


def test_clamping_keeps_a_nan():
    assert np.isnan(on_lanes(lambda x, y: simd.minimum(simd.maximum(x, 0), 1), [np.nan])).all()


def test_exp_is_within_two_ulp_over_its_whole_range():
    random = np.random.default_rng(0)
    x = np.concatenate([random.uniform(-745, 709.7, 100_000), random.normal(0, 0.5, 100_000)])
    exact = [math.exp(value) for value in x]
    np.testing.assert_array_max_ulp(on_lanes(lambda x, y: simd.exp(x), x), exact, 2)


def test_log_is_within_two_ulp_over_its_whole_range():
    random = np.random.default_rng(0)
    near_one = 1 + random.uniform(-1, 1, 100_000) * 10 ** random.uniform(-15, 0, 100_000)
    x = np.concatenate([np.exp(random.uniform(-744, 709, 100_000)), near_one])
    exact = [math.log(value) for value in x]
    np.testing.assert_array_max_ulp(on_lanes(lambda x, y: simd.log(x), x), exact, 2)


def test_special_values_follow_ieee():
    x = np.array([0.0, -0.0, -1e4, 1e4, np.inf, -np.inf, np.nan, 709.79, -745.2])
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(on_lanes(lambda x, y: simd.exp(x), x), np.exp(x))
        x = np.array([0.0, -0.0, -1.0, 1.0, np.inf, -np.inf, np.nan])
        np.testing.assert_array_equal(on_lanes(lambda x, y: simd.log(x), x), np.log(x))


def test_fraction_power():
    random = np.random.default_rng(0)
    x = np.append(random.random(10_000), [0, 1])
    y = random.uniform(0, 8, 10_002)
    result = on_lanes(lambda x, y: simd.fraction_power(x, y), x, y)
    np.testing.assert_allclose(result, x**y, rtol=1e-13)


def test_cache_is_reused_until_an_imported_helper_changes(tmp_path):
    package = tmp_path / "hydroabc"
    shutil.copytree(ROOT / "hydroabc", package, ignore=shutil.ignore_patterns("__pycache__"))
    helper = "from hydroabc.simd import inline\n@inline\ndef value():\n    return {}\n"
    (package / "probe.py").write_text(
        "from hydroabc.simd import kernel\nfrom hydroabc.helper import value\n"
        "@kernel\ndef probe():\n    return value()\n"
        "print(probe(), len(probe.stats.cache_hits))\n"
    )

    def result_and_hits():
        command = [sys.executable, "-B", "-c", "import hydroabc.probe"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (package / "helper.py").write_text(helper.format(1))
    assert [result_and_hits(), result_and_hits()] == [["1", "0"], ["1", "1"]]
    (package / "helper.py").write_text(helper.format(2))
    assert result_and_hits() == ["2", "0"]
