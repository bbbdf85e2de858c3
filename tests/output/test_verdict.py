import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.output.report.hydrograph import hydrograph
from hydroabc.output.verdict import verdict
from tests.support import cli, leaf_river, write_record

# This synthetic river is HYMOD's, under Leaf River's rain, with errors of a tenth.
TRUTH = {"cmax": 400, "bexp": 0.5, "alpha": 0.7, "ks": 0.03, "kq": 0.45}
FORCING = leaf_river()[["precipitation", "pet"]].reset_index(drop=True)
FORCING.index = pd.date_range("2001-01-01", periods=len(FORCING))
IS_LATER = FORCING.index >= "2007"
IS_WINTER = FORCING.index.month <= 3


@pytest.fixture(scope="module")
def flow():
    simulated = hydroabc.simulate("hymod", pd.DataFrame([TRUTH]), FORCING)
    noise = np.random.default_rng(1).normal(0, 0.1, len(FORCING))
    return np.ravel(simulated) * np.exp(noise)


def run_on(folder, discharge, columns=(), **entries):
    forcing = {name: FORCING[name].to_numpy() for name in FORCING} | dict(columns)
    basin = write_record(folder, discharge=discharge, **forcing)
    basin["periods"] = {
        "calibration": ["2001-01-01", "2006-12-31"],
        "evaluation": ["2007-01-01", "2010-12-31"],
    }
    spec = {
        "basin": basin,
        "model": {"name": "hymod", "parameters": TRUTH | {"kq": [0.449, 0.451]}},
        "signatures": ["mean", "nse"],
        "sampler": {"name": "abc_rejection", "particles": 16, "max_evaluations": 64},
        "prediction": {"errors": "empirical", "draws": 32},
        "report": {"draw": False},
    }
    return hydroabc.run(spec | entries, folder / "run")


def points_of(run):
    points = {point.topic: point for point in verdict(run)}
    for point in points.values():
        assert point.mark != "bad" or "`" in point.text, "a cross must name a line to change"
    return points


@pytest.fixture(scope="module")
def good_run(tmp_path_factory, flow):
    return run_on(tmp_path_factory.mktemp("good"), flow)


def test_a_good_prediction_comes_first_with_ticks_and_the_terminal_prints_it(good_run):
    points = verdict(good_run)[:4]
    assert [point.topic for point in points] == ["Skill", "Bias", "Coverage", "Sharpness"]
    assert {point.mark for point in points} == {"good"}
    printed = cli("show", good_run.path).stdout
    assert all(point.text in printed for point in points)


def test_the_regime_and_the_years_match_pandas(good_run):
    table = good_run.record.join(good_run.prediction)["2007":]
    by_month = table["discharge"].groupby(table.index.month).mean()
    np.testing.assert_allclose(good_run.monthly["observed"]["evaluation"], by_month)
    year = table.loc["2008"]
    error = np.square(year["total_mean"] - year["discharge"]).mean()
    row = good_run.yearly.set_index("start").loc["2008-01-01"]
    assert row["nse"] == pytest.approx(1 - error / year["discharge"].var(ddof=0))
    assert row["lower"] < year["total_mean"].mean() < row["upper"]
    curve = good_run.duration.loc["evaluation"]
    expected = table["discharge"].quantile(1 - curve.index, interpolation="nearest")
    np.testing.assert_allclose(curve["observed"], expected)


@pytest.mark.draws
def test_a_long_period_takes_several_panels(good_run):
    panels = [axes for axes in hydrograph(good_run).axes if axes.get_title()]
    assert [round(np.ptp(axes.get_xlim()) / 365) for axes in panels] == [3, 3, 4]


def test_unlike_years_get_crosses_and_the_bias_is_in_words(tmp_path, flow):
    points = points_of(run_on(tmp_path, np.where(IS_LATER, flow / 4, flow)))
    for topic in ("Skill", "Bias", "Coverage"):
        assert points[topic].mark == "bad"
        assert "evaluation years are unlike" in points[topic].text
    excess = int(points["Bias"].text.split("% too much water")[0].split()[-1])
    assert excess == pytest.approx(300, abs=15)
    assert "Sharpness" not in points


def test_more_runoff_than_rain_is_named(tmp_path, flow):
    points = points_of(run_on(tmp_path, 4 * flow, prediction={}))
    assert "75% too little water" in points["Bias"].text
    assert "more runoff than rain" in points["Bias"].text
    assert "errors: empirical" in points["Coverage"].text


def test_snow_that_the_model_lacks_is_named(tmp_path, flow):
    columns = {"temperature": np.where(IS_WINTER, -5.0, 10.0)}
    points = points_of(run_on(tmp_path, np.roll(flow, 90), columns, prediction={}))
    assert points["Skill"].mark == "bad"
    assert "snow in the record but not in the model" in points["Skill"].text


def test_phi1_near_1_is_named_and_a_band_that_misses_nothing_earns_no_tick(tmp_path, flow):
    likelihood = {"name": "box_cox", "lambda": 1, "sigma": 5, "phi1": 0.997}
    sampler = {"name": "dream_zs", "steps": 20}
    run = run_on(tmp_path, flow, likelihood=likelihood, sampler=sampler, prediction={})
    points = points_of(run)
    assert "phi1 is near 1" in points["Bias"].text
    assert run.scores["cr"]["evaluation", "total"] == 1
    assert points["Coverage"].mark == points["Sharpness"].mark == "doubt"
