import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy import signal, stats

import hydroabc
from hydroabc.basin import Forcing, Observations
from hydroabc.core.execution import Stream, Workers
from hydroabc.errors import InputError
from hydroabc.runs.diagnostics.climatology import climatology_crps
from hydroabc.runs.diagnostics.empirical import Centre, fit_errors
from hydroabc.runs.experiment import Experiment
from tests.support import brief_spec, forcing_frame, leaf_river, write_record

YEARS = 40
DAYS = 365 * YEARS
FIRST_HALF = slice(0, DAYS // 2)
SECOND_HALF = slice(DAYS // 2, DAYS)
BAND = ["total_lower", "total_median", "total_upper", "total_mean"]


def persistent(memory, seed):
    """Draw a standard normal AR(1) series."""
    phi = np.exp(-1 / memory)
    noise = np.random.default_rng(seed).normal(size=DAYS + 2000)
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise)[-DAYS:]


# This synthetic river's errors have a fast and a slow part, and grow with the flow.
FLOW = np.exp(persistent(10, seed=1))
ERRORS = np.sqrt(0.7) * persistent(2, seed=2) + np.sqrt(0.3) * persistent(60, seed=3)
GAUGE = FLOW * np.exp(0.25 * ERRORS)


def centre_of(members):
    members = np.atleast_2d(members)
    forcing = Forcing.from_frame(forcing_frame(np.ones(DAYS), 0.0), ["precipitation"])
    return Centre.of_members(members, np.full(len(members), 1 / len(members)), forcing)


def fitted(members, gauge):
    record = forcing_frame(np.ones(DAYS), 0.0).assign(discharge=gauge)
    return fit_errors(centre_of(members), Observations.within(record, FIRST_HALF, 1.0), False)


def band_of(outlook, gauge):
    with Workers(1) as workers:
        return outlook.band(pd.Series(gauge), 0.9, Stream(1), workers)


@pytest.fixture(scope="module")
def outlook():
    return fitted(FLOW, GAUGE).outlook(centre_of(FLOW))


def test_the_band_is_the_true_one_at_low_and_high_flows(outlook):
    band = band_of(outlook, GAUGE)
    edge = np.exp(0.25 * stats.norm.ppf(0.95))
    for rows in (FLOW < 0.4, (FLOW > 0.7) & (FLOW < 1.4), FLOW > 4):
        for column, factor in {"lower": 1 / edge, "median": 1, "upper": edge}.items():
            assert np.median(band[column][rows] / FLOW[rows]) == pytest.approx(factor, rel=0.07)


def test_a_seasonal_bias_is_taken_out_of_later_years():
    seasonal = 1 + 0.3 * np.sin(2 * np.pi * np.arange(DAYS) / 365.25)
    median = fitted(FLOW, seasonal * GAUGE).outlook(centre_of(FLOW)).flows_at(0.0)
    left = np.log(median / (seasonal * FLOW))[SECOND_HALF]
    assert left.std() < np.log(seasonal).std() / 3


def test_the_members_own_spread_is_not_added_to_the_errors(outlook):
    wide = np.outer([0.7, 1.3], FLOW)
    upper = fitted(wide, GAUGE).outlook(centre_of(wide)).flows_at(1.96)
    assert np.median(upper / outlook.flows_at(1.96)) == pytest.approx(1, abs=0.01)


def test_traces_agree_with_the_band_and_have_the_true_spread_of_yearly_errors(outlook):
    traces = outlook.traces(np.arange(60), Stream(1))
    assert np.mean(traces < outlook.flows_at(stats.norm.ppf(0.8))) == pytest.approx(0.8, abs=0.02)
    yearly = np.log(traces / FLOW).reshape(60, YEARS, 365).mean(axis=2)
    apart = np.abs(np.subtract.outer(np.arange(365), np.arange(365)))
    true_sd = 0.25 * np.sqrt(np.mean(0.7 * np.exp(-apart / 2) + 0.3 * np.exp(-apart / 60)))
    # An sd from 20 years has a standard error of 16%. Lag 1 alone would give less than half.
    assert yearly.std() == pytest.approx(true_sd, rel=0.32)
    np.testing.assert_array_equal(outlook.traces(np.array([7]), Stream(1))[0], traces[7])


def test_zero_flows_are_predicted_as_often_as_they_come():
    gauge = np.where(GAUGE < 0.6, 0, GAUGE)
    band = band_of(fitted(FLOW, gauge).outlook(centre_of(FLOW)), gauge)[SECOND_HALF]
    dry = gauge[SECOND_HALF] == 0
    assert (band["lower"] >= 0).all()
    assert (band["lower"][dry] == 0).mean() > 0.95
    assert (band["median"] == 0).mean() == pytest.approx(dry.mean(), abs=0.04)
    assert (band["lower"][FLOW[SECOND_HALF] > 3] > 0).all()


def test_the_band_keeps_widening_beyond_the_largest_flood():
    flow = FLOW.copy()
    flow[-1000:] = 10 * FLOW.max()
    outlook = fitted(FLOW, GAUGE).outlook(centre_of(flow))
    assert outlook.flows_at(-1.96)[-1] < 0.85 * flow[-1]
    assert outlook.flows_at(1.96)[-1] > 1.2 * flow[-1]


@pytest.mark.parametrize("flow", [FLOW, np.zeros(DAYS)], ids=["perfect", "always dry"])
def test_no_errors_give_no_width(flow):
    traces = fitted(flow, flow).outlook(centre_of(flow)).traces(np.arange(2), Stream(1))
    np.testing.assert_allclose(traces, [flow, flow], atol=1e-9)


def test_climatology_matches_scoringrules():
    flows = leaf_river()["discharge"]
    calibration = flows["1953":"1955"]
    later = flows[pd.to_datetime(["1958-01-03", "1958-07-01"])]
    days = calibration.index.day_of_year
    samples = [calibration[(days <= 18) | (days >= 353)], calibration[abs(days - 182) <= 15]]
    expected = [
        scoringrules.crps_ensemble(value, sample.to_numpy(), estimator="nrg")
        for value, sample in zip(later, samples, strict=True)
    ]
    np.testing.assert_allclose(climatology_crps(calibration, later), expected)


def run_on(folder, record, sampler, workers=1):
    folder.mkdir()
    spec = brief_spec(sampler) | {"report": {"draw": False}}
    spec["prediction"] |= {"errors": "empirical"}
    spec["basin"] = write_record(folder, **{name: record[name].to_numpy() for name in record})
    spec["basin"]["periods"] = {
        "calibration": ["2001-01-01", "2001-12-31"],
        "evaluation": ["2002-01-01", "2002-12-31"],
    }
    return hydroabc.run(spec, folder / "run", workers=workers)


@pytest.mark.parametrize("sampler", ["abc_pmc", "glue", "dream_zs"])
def test_changing_the_evaluation_flows_changes_no_band(tmp_path, sampler):
    record = leaf_river()[["precipitation", "pet", "discharge"]].iloc[:730]
    changed = record.copy()
    changed.iloc[365:, 2] *= 3
    changed.iloc[400:450, 2] = np.nan
    first = run_on(tmp_path / "first", record, sampler)
    second = run_on(tmp_path / "second", changed, sampler, workers=2)

    bands = first.prediction.columns.drop(["pit", "total_pit"])
    pd.testing.assert_frame_equal(
        first.prediction[bands], second.prediction[bands], check_exact=True
    )
    assert (
        first.scores["crps"]["evaluation", "total"] != second.scores["crps"]["evaluation", "total"]
    )
    assert 0.92 < first.scores["cr"]["calibration", "total"] < 0.995
    # The fitted errors are in the folder, so a prediction needs no gauge.
    again = hydroabc.predict(hydroabc.open_run(first.path), first.record[["precipitation", "pet"]])
    np.testing.assert_allclose(again[BAND], first.prediction[BAND], rtol=1e-9)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("prediction.one_step=true", "never see the gauge"),
        ("basin.periods.calibration=[1952-10-01, 1952-10-15]", "at least 20 calibration flows"),
    ],
)
def test_what_cannot_work_is_refused_before_sampling(override, message):
    with pytest.raises(InputError, match=message):
        Experiment.prepare(brief_spec("abc_pmc"), ["prediction.errors=empirical", override])
