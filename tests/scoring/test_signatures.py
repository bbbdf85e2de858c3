import numpy as np
import pytest
from scipy.optimize import least_squares

from hydroabc import InputError, simulate
from hydroabc.basin import BasinSpec, Needs
from hydroabc.scoring.signatures import DISTANCES, SIGNATURES, SignatureSet
from hydroabc.simd import WIDTH, repeated_block
from tests.support import leaf_river, observed, prior_draws

PAPER = ["mean", "std", "runoff_ratio", "baseflow_index", "fdc_alpha", "fdc_n"]


def signature_set(observations, names=PAPER):
    return SignatureSet([SIGNATURES.parse(name) for name in names], observations)


def plain_signatures(flow, rain):
    baseflow = [flow[0] / 4]
    for t in range(1, len(flow)):
        baseflow.append(min(0.925 * baseflow[-1] + 0.0375 * (flow[t] + flow[t - 1]), flow[t]))
    exceedance = 1 - (np.arange(1, len(flow) + 1) - 0.5) / len(flow)

    def misfit(x):
        return (1 + (x[0] * np.sort(flow)) ** x[1]) ** (1 / x[1] - 1) - exceedance

    start = [1 / np.median(flow[flow > 0]), 2]
    fit = least_squares(
        misfit, start, bounds=([0, 1], np.inf), x_scale=start, xtol=1e-12, ftol=1e-12
    )
    ratios = flow.sum() / rain.sum(), sum(baseflow) / flow.sum()
    return [flow.mean(), flow.std(ddof=1), *ratios, *fit.x]


@pytest.fixture(scope="module")
def ensemble():
    record = leaf_river().iloc[:1500]
    model = {"name": "sacsma", "routing": "nash"}
    return record, simulate(model, prior_draws(model, WIDTH), record).T.copy()


@pytest.mark.parametrize("gaps", [False, True])
def test_signatures_match_plain_code_and_a_full_least_squares_fit(ensemble, gaps):
    record, flows = ensemble
    steps = np.arange(100, 1500)
    steps = steps[(steps % 7 != 0) & (steps // 100 != 5)] if gaps else steps
    rain = record["precipitation"].to_numpy()
    signatures = signature_set(
        observed(record["discharge"].where(np.isin(range(1500), steps)), rain)
    )
    measured = signatures.measure(signatures.hydrographs(flows))
    expected = np.transpose([plain_signatures(flow[steps], rain[steps]) for flow in flows.T])
    np.testing.assert_allclose(measured[:4], expected[:4], rtol=1e-12)
    np.testing.assert_allclose(measured[4:], expected[4:], rtol=1e-3)


@pytest.mark.parametrize(("alpha", "n"), [(0.74, 3.34), (5e3, 1.2), (0.01, 30)])
def test_fdc_fit_recovers_an_exact_curve(alpha, n):
    exceedance = (np.arange(100) + 0.5) / 100
    flow = (exceedance ** (n / (1 - n)) - 1) ** (1 / n) / alpha
    np.testing.assert_allclose(signature_set(observed(flow)).observed[4:], [alpha, n], rtol=1e-4)


def test_fdc_fit_with_many_zero_flows(ensemble):
    flow = np.maximum(ensemble[0]["discharge"].to_numpy() - 0.15, 0)
    assert (flow == 0).mean() > 0.3
    expected = plain_signatures(flow, np.ones(1))[4:]
    np.testing.assert_allclose(signature_set(observed(flow)).observed[4:], expected, rtol=0.01)


def test_a_lane_does_not_depend_on_its_neighbours(ensemble):
    record, flows = ensemble
    flows = flows.copy()
    flows[:, 0] = np.nan
    flows[:, 1] = 0
    flows[:, 2] = 3
    signatures = signature_set(observed(record["discharge"]))
    together = signatures.measure(signatures.hydrographs(flows))
    alone = [signatures.measure(signatures.hydrographs(repeated_block(f)))[:, 0] for f in flows.T]
    np.testing.assert_array_equal(together.T, alone)
    assert np.isnan(together[4:, :3]).all()


def test_french_broad_has_the_published_signatures(french_broad):
    spec = BasinSpec(dataset="french_broad", periods={"calibration": ["1962-01-01", "1966-12-31"]})
    values = signature_set(spec.load(Needs()).observations["calibration"]).observed
    np.testing.assert_allclose(values[2:4], [0.4841, 0.7801], atol=5e-5)
    np.testing.assert_allclose(values[4:], [0.74, 3.34], atol=0.005)  # Vrugt and Sadegh 2013


def test_limits_count_the_misses_among_observed_steps():
    gauge = observed([10, np.nan, 10, 10, 0, 0])
    signatures = signature_set(gauge, [])
    measure = DISTANCES.parse({"name": "limits", "relative": 0.5}).bind(signatures, None)
    flow = repeated_block([15, 999, 15.1, 4.9, 0, 0.1])
    assert measure(signatures.hydrographs(flow))[0] == 3 / 5


def test_max_abs_is_the_largest_gap():
    signatures = signature_set(observed([1, 2, 3]), ["mean", "std"])
    measure = DISTANCES.parse("max_abs").bind(signatures, None)
    assert measure(signatures.hydrographs(repeated_block([-1.5, 2.5, 6.5])))[0] == 3


def test_max_abs_refuses_a_signature_that_the_gauge_does_not_define():
    dry = observed([0, 0, 0])
    with pytest.raises(InputError, match="baseflow_index is undefined"):
        DISTANCES.parse("max_abs").bind(signature_set(dry), None)
