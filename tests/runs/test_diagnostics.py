import arviz
import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy import signal, stats

from hydroabc.core.stats import weighted
from hydroabc.core.stats.convergence import bulk_ess, gelman_rubin, r_hat
from hydroabc.runs.diagnostics import bands
from hydroabc.runs.diagnostics.marginals import kolmogorov_smirnov
from hydroabc.runs.diagnostics.residual_checks import check_residuals
from hydroabc.runs.diagnostics.scores import band_scores, fit_scores, reliability


def test_gelman_rubin_by_hand():
    # W = 1, B/n = 2, n = 3, m = 2.
    draws = np.array([[0.0, 1, 2], [2, 3, 4]])[:, :, None]
    assert gelman_rubin(draws) == pytest.approx(np.sqrt(2 / 3 + 3 / 2 * 2))


@pytest.mark.parametrize("length", [100, 101])
def test_r_hat_matches_arviz(length):
    random = np.random.default_rng(0)
    draws = random.normal(size=(4, length, 3))
    draws[0, :, 0] += 1
    draws[1, :, 1] *= 4
    draws[:, :, 2] = draws[:, :, 2].round()
    np.testing.assert_allclose(r_hat(draws), [arviz.rhat(draws[:, :, i]) for i in range(3)])


@pytest.mark.parametrize("statistic", [gelman_rubin, r_hat])
def test_one_chain_has_no_r_and_stuck_chains_never_pass(statistic):
    random = np.random.default_rng(0)
    assert np.isnan(statistic(random.normal(size=(1, 50, 1))))
    assert statistic(np.full((3, 50, 1), 0.1)) == np.inf


def test_ks_matches_scipy():
    random = np.random.default_rng(0)
    values = random.beta(2, 3, (300, 2))
    expected = [stats.kstest(column, "uniform").statistic for column in values.T]
    np.testing.assert_allclose(kolmogorov_smirnov(values, np.full(300, 1 / 300)), expected)


def test_ranking_is_exact_for_neighbouring_negative_and_undefined_values():
    random = np.random.default_rng(0)
    awkward = [np.nan, -np.nan, np.inf, -np.inf, 0, 5e-324]
    rows = [
        1 + 2e-16 * random.permutation(300),
        -1 - 2e-16 * random.permutation(300),
        random.normal(size=300),
        np.concatenate([awkward, random.normal(size=294)]),
    ]
    values = np.array(rows)
    weights = random.dirichlet(np.ones(300))
    ranked = weighted.Ranked(values, weights)
    np.testing.assert_array_equal(ranked.values, np.sort(values))
    for cuts in values.T[:20]:
        expected = (values < cuts[:, None]) @ weights + (values == cuts[:, None]) @ weights / 4
        expected[np.isnan(cuts)] = np.nan
        np.testing.assert_allclose(ranked.probability_below(cuts, 0.25), expected)


def test_resampling_copies_each_particle_its_share_of_times():
    random = np.random.default_rng(0)
    weights = random.dirichlet(np.ones(200))
    copies = np.bincount(weighted.systematic_resample(weights, 0.3), minlength=200)
    assert np.abs(copies - 200 * weights).max() < 1
    equal = weighted.systematic_resample(np.full(1000, 0.001), 0.3)
    np.testing.assert_array_equal(equal, np.arange(1000))


@pytest.mark.parametrize("most_flows", [10**6, 700])
def test_band_matches_numpy_in_one_window_or_many(workers, monkeypatch, most_flows):
    random = np.random.default_rng(0)
    monkeypatch.setattr(bands, "_MOST_FLOWS", most_flows)
    flows = random.lognormal(size=(80, 50))
    weights = random.dirichlet(np.ones(80))
    observed = pd.Series(random.lognormal(size=50))
    band = bands.band(
        lambda window: flows[:, window], weights, observed, 0.9, np.zeros(50), workers
    )
    expected = np.quantile(flows, [0.05, 0.5, 0.95], axis=0, weights=weights, method="inverted_cdf")
    np.testing.assert_array_equal(band[["lower", "median", "upper"]].T, expected)
    np.testing.assert_allclose(band["mean"], weights @ flows)
    members = np.broadcast_to(weights, flows.T.shape)
    crps = scoringrules.crps_ensemble(observed.to_numpy(), flows.T, ens_w=members, estimator="nrg")
    np.testing.assert_allclose(band["crps"], crps)
    np.testing.assert_allclose(band["pit"], weights @ (flows < observed.to_numpy()))


def test_band_scores_by_hand():
    observed = np.array([1.0, 2, 5, 0])
    band = pd.DataFrame({"lower": [1.0, 3, 4, 0], "upper": [2.0, 5, 8, 1], "mean": 1 + observed})
    scores = band_scores(band.assign(crps=0.0, pit=0.5), observed)
    assert scores["cr"] == scores["p_factor"] == 3 / 4
    assert scores["rb"] == scores["aril"] == pytest.approx((1 + 1 + 4 / 5) / 3)
    assert scores["rd"] == pytest.approx((0.5 + 1 + 1 / 5) / 3)
    assert scores["d"] == pytest.approx((0.5 + 2 + 1 + 0.5) / 4)
    assert scores["r_factor"] == pytest.approx(2 / np.sqrt(14 / 3))
    assert (scores["zero_flows_skipped"], scores["rmse"]) == (1, 1)


def test_fit_scores_of_a_model_that_gives_half():
    observed = np.array([1.0, 2, 3])
    expected = {"rmse": np.sqrt(7 / 6), "nse": -0.75, "kge": 1 - 0.5**0.5, "pbias": 50, "cc": 1}
    assert fit_scores(observed / 2, observed) == pytest.approx(expected)


@pytest.mark.parametrize("length", [4, 9, 10, 101, 2000])
def test_ess_matches_arviz(length):
    random = np.random.default_rng(0)
    noise = random.normal(size=(4, length))
    columns = [signal.lfilter([1], [1, -phi], noise) for phi in (-0.9, -0.3, 0, 0.5, 0.9, 0.999)]
    columns += [noise + np.arange(4)[:, None], noise.round()]
    expected = [arviz.ess(column, method="bulk") for column in columns]
    np.testing.assert_allclose(bulk_ess(np.stack(columns, axis=-1)), expected)


def test_reliability_of_a_calibrated_and_of_a_hopeless_forecast_with_zero_flows(workers):
    random = np.random.default_rng(0)
    flows = np.maximum(random.normal(size=(300, 5000)), 0)
    observed = pd.Series(np.maximum(random.normal(size=5000), 0))
    ties = random.random(5000)
    band = bands.band(lambda w: flows[:, w], np.full(300, 1 / 300), observed, 0.9, ties, workers)
    assert reliability(band["pit"]) > 0.97
    assert reliability(np.ones(100)) == pytest.approx(0)


def test_residual_checks_match_scipy_and_the_textbook():
    random = np.random.default_rng(0)
    residuals = signal.lfilter([1], [1, -0.1], random.standard_t(20, 400))
    checks = check_residuals(residuals, np.arange(400))
    centred = residuals - residuals.mean()
    correlation = np.correlate(centred, centred, "full")[400:430] / (centred @ centred)
    np.testing.assert_allclose(checks.autocorrelation, correlation)
    statistic = 400 * 402 * np.sum(correlation[:10] ** 2 / (400 - np.arange(1, 11)))
    assert checks.statistics["ljung_box_p"] == pytest.approx(stats.chi2.sf(statistic, 10))
    normality = checks.statistics["jarque_bera"], checks.statistics["jarque_bera_p"]
    assert normality == pytest.approx(tuple(stats.jarque_bera(residuals)))


def test_residual_pairs_never_span_a_gap():
    checks = check_residuals(np.tile([1.0, -1.0], 50), 2 * np.arange(100))
    assert np.isnan(checks.autocorrelation[0]) and checks.autocorrelation[1] == pytest.approx(-0.98)


def test_gaps_do_not_dilute_the_autocorrelation():
    random = np.random.default_rng(0)
    residuals = signal.lfilter([1], [1, -0.8], random.normal(size=40_000))
    steps = np.flatnonzero(random.random(40_000) < 0.5)
    assert check_residuals(residuals[steps], steps).autocorrelation[0] == pytest.approx(
        0.8, abs=0.03
    )


def test_one_stuck_chain_among_many_does_not_pass():
    random = np.random.default_rng(0)
    draws = random.normal(size=(16, 500, 1))
    draws[3] = 0.1
    assert gelman_rubin(draws) == np.inf
