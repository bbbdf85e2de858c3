"""The remaining signatures against pandas, and the distances by hand."""

import numpy as np
import pandas as pd
import pytest

from hydroabc import InputError
from hydroabc.basin.difference import error_curve
from hydroabc.scoring.signatures import DISTANCES, SIGNATURES, SignatureSet
from hydroabc.simd import repeated_block
from tests.support import leaf_river, observed

GAUGE = pd.Series(leaf_river()["discharge"].to_numpy()[:1000])
FLOW = (1.1 * GAUGE.shift(3, fill_value=0.2) ** 0.9 - 0.12).clip(lower=0)


def limb_density(on_limb):
    return (on_limb & ~on_limb.shift(fill_value=False)).sum() / on_limb.sum()


def recession(q):
    falling = (q.diff() < 0) & (q.diff().shift() < 0) & (q > 0)
    return np.exp(np.log((q / q.shift())[falling]).mean())


def pulses(q):
    high = q.dropna() > 3 * q.median()
    return (high & ~high.shift(fill_value=False)).sum() / (len(high) / 365.25)


def rmse(q, y):
    return np.sqrt(((q - y) ** 2).mean())


PLAIN = {
    "q10": lambda q, y: q.quantile(0.9),
    "q99.5": lambda q, y: q.quantile(0.005),
    "q0": lambda q, y: q.max(),
    "fdc_slope": lambda q, y: np.log(q.quantile(0.67) / q.quantile(0.34)) / 0.33,
    "zero_flow_frequency": lambda q, y: (q.dropna() == 0).mean(),
    "rising_limb_density": lambda q, y: limb_density(q.diff() > 0),
    "declining_limb_density": lambda q, y: limb_density(q.diff() < 0),
    "autocorrelation": lambda q, y: q.autocorr(),
    "high_pulse_count": lambda q, y: pulses(q),
    "flashiness": lambda q, y: q.diff().abs().sum() / q[q.diff().notna()].sum(),
    "recession_constant": lambda q, y: recession(q),
    "peak_error": lambda q, y: abs(q.max() - y.max()) / y.max(),
    "volume_error": lambda q, y: abs(q.sum() - y.sum()) / y.sum(),
    "peak_time_error": lambda q, y: abs(q.idxmax() - y.idxmax()) / (y.idxmax() + 1),
    "nrmse": lambda q, y: rmse(q, y) / y.std(),
    "ntrmse": lambda q, y: rmse((1 + q) ** 0.3 / 0.3, (1 + y) ** 0.3 / 0.3) / y.std(),
    "nse": lambda q, y: 1 - ((q - y) ** 2).sum() / ((y - y.mean()) ** 2).sum(),
    "kge": lambda q, y: (
        1 - np.linalg.norm(np.subtract([q.corr(y), q.std() / y.std(), q.mean() / y.mean()], 1))
    ),
}


def signature_set(gauge, *signatures):
    return SignatureSet([SIGNATURES.parse(each) for each in signatures], gauge)


def measured(signatures, flow):
    return signatures.measure(signatures.hydrographs(repeated_block(flow)))[:, 0]


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", PLAIN)
def test_signature(name, gaps):
    gauge = GAUGE.mask(gaps & ((GAUGE.index % 11 == 5) | (GAUGE.index // 50 == 9)))
    signatures = signature_set(observed(gauge), name)
    expected = PLAIN[name](FLOW.where(gauge.notna()), gauge), PLAIN[name](gauge, gauge)
    actual = measured(signatures, FLOW)[0], signatures.observed[0]
    assert signatures.names == (name,) and actual == pytest.approx(expected, rel=1e-10, abs=1e-12)
    assert (actual[1] == 0) == (expected[1] == 0)


def test_options_and_time_steps():
    hourly = observed(0.9 ** (np.arange(100) / 24), step="h")
    assert signature_set(hourly, "recession_constant").observed == pytest.approx(0.9)
    gauge = GAUGE.mask(GAUGE.index % 4 == 1)
    lagged = signature_set(observed(gauge), {"name": "autocorrelation", "lag": 6})
    assert lagged.observed == pytest.approx(gauge.autocorr(6))


def distance(options, under_prior=None):
    """Mean 2 and sd 1 are observed; mean 5 and sd 5 are simulated."""
    signatures = signature_set(observed([1, 2, 3]), "mean", "std")
    measure = DISTANCES.parse(options).bind(signatures, under_prior)
    return measure(signatures.hydrographs(repeated_block([0, 5, 10])))[0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("max_abs", 4),
        ("max_rel", 4),
        ("mean_rel", (1.5 + 4) / 2),
        ("euclidean", 5),
        ({"name": "max_abs", "weights": {"mean": 2}}, 6),
        ({"name": "max_rel", "weights": [1, 0.25]}, 1.5),
        ({"name": "mean_rel", "weights": {"std": 0}}, 1.5),
    ],
)
def test_distances(options, expected):
    assert distance(options) == expected


def test_scaling_by_the_spread_under_the_prior():
    draws = np.random.default_rng(0).normal(0, [3, 40], (200_000, 2))
    draws[:5] = np.nan
    scaled = distance({"name": "euclidean", "scale": "prior"}, lambda: draws)
    assert scaled == pytest.approx(np.hypot(1, 0.1), rel=0.01)
    with pytest.raises(InputError, match="std does not vary"):
        distance({"name": "euclidean", "scale": "prior"}, lambda: draws * [1, 0])


def test_limits_from_the_difference_estimator():
    signatures = signature_set(observed(GAUGE))
    measure = DISTANCES.parse({"name": "limits", "alpha": 2}).bind(signatures, None)
    limit = 2 * np.interp(GAUGE, *error_curve(signatures.observations))
    share = measure(signatures.hydrographs(repeated_block(FLOW)))[0]
    assert 0 < share == ((FLOW - GAUGE).abs() > limit).mean() < 1
