"""The years and the table of a split-sample test, against calculations by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.runs.experiment import Experiment
from hydroabc.studies.split_sample import result as verdicts
from hydroabc.studies.split_sample.years import water_years
from tests.support import brief_spec, cli, leaf_river, write_spec

GLUE = {"name": "glue", "samples": 400, "measure": "nse", "acceptable_rate": 0.1}
# The rain of a synthetic record in mm/d, for each water year from 2001 to 2009.
RAIN = dict(zip(range(2001, 2010), [9, 3, 1, 5, 7, 2, 4, 6, 8], strict=True))


def leaf_spec(sampler, **entries):
    """The Leaf River's first four water years."""
    periods = {"calibration": ["1952-10-01", "1956-09-30"]}
    basin = {"dataset": "leaf_river", "periods": periods}
    return {"basin": basin, "model": "hymod", "sampler": sampler, **entries}


def synthetic_basin(folder, **options):
    """Water years 2001 and 2009 are partial, and 2005 has flows on too few days."""
    times = pd.date_range("2001-01-01", "2009-09-29", name="date")
    year = times.year + (times.month >= 10)
    record = pd.DataFrame({"precipitation": year.map(RAIN), "pet": 1.0}, times)
    record["discharge (mm)"] = 0.5 + times.day / 100
    record.loc["2004-10-01":"2005-04-30", "discharge (mm)"] = np.nan
    record.to_csv(folder / "record.csv")
    spec = {"basin": {"files": [str(folder / "record.csv")], **options}, "model": "gr4j"}
    return Experiment.prepare(spec | {"sampler": GLUE}).problem.basin


def test_the_choice_of_years(tmp_path):
    years = water_years(synthetic_basin(tmp_path), None)
    assert years["precipitation"].to_dict() == {
        2002: 3 * 365,
        2003: 1 * 365,
        2004: 5 * 366,
        2006: 2 * 365,
        2007: 4 * 365,
        2008: 6 * 366,
    }
    assert list(years["half"]) == ["first half"] * 3 + ["second half"] * 3
    assert list(years.index[years["climate"] == "dry years"]) == [2002, 2003, 2006]
    assert list(years.index[years["climate"] == "wet years"]) == [2004, 2007, 2008]
    assert list(years.loc[2004, ["start", "end"]].astype(str).str[:10]) == [
        "2003-10-01",
        "2004-09-30",
    ]


def test_a_year_outside_the_scored_periods_is_left_out_and_so_is_the_median(tmp_path):
    periods = {
        "calibration": [["2001-10-01", "2003-05-31"], ["2003-06-02", "2006-12-31"]],
        "evaluation": ["2007-01-01", "2009-09-29"],
    }
    years = water_years(synthetic_basin(tmp_path, periods=periods), None)
    assert years["climate"].to_dict() == {
        2002: "dry years",
        2004: "wet years",
        2006: "dry years",
        2007: "",
        2008: "wet years",
    }
    assert list(years["half"]) == ["first half"] * 2 + ["second half"] * 3


def test_the_first_month(tmp_path):
    basin = synthetic_basin(tmp_path, latitude=-35)
    southern = water_years(basin, None)
    assert southern.loc[2002, "start"] == pd.Timestamp("2001-04-01")
    assert southern.loc[2002, "precipitation"] == 183 * 9 + 182 * 3
    calendar_years = water_years(basin, 1)
    assert list(calendar_years.index) == list(range(2001, 2009))
    assert calendar_years.loc[2001, "precipitation"] == 273 * 9 + 92 * 3


@pytest.mark.parametrize("step", ["MS", "6h"])
def test_whole_years_at_other_time_steps(tmp_path, step):
    times = pd.date_range("2000-11-01", "2005-09-30 18:00", freq=step)
    record = pd.DataFrame({"precipitation": times.year - 2000.0, "discharge": 1.0}, times)
    rows = {"calibration": slice(0, len(times))}
    basin = replace(synthetic_basin(tmp_path), record=record, rows=rows, split={})
    years = water_years(basin, None)
    assert list(years.index) == [2002, 2003, 2004, 2005]
    assert years["end"].iloc[-1] == times[-1]


def test_the_table_by_hand_and_a_second_go(tmp_path, monkeypatch):
    spec = write_spec(tmp_path, leaf_spec(GLUE))
    out = tmp_path / "out"
    result = cli("batch", spec, "--split-sample", "--out", out)
    assert result.exit_code == 0, result.output
    table = pd.read_csv(out / "split_sample.csv", index_col="scored_on")

    record = leaf_river().loc["1952-10-01":"1956-09-30"]
    year = record.index.year + (record.index.month >= 10)
    by_rain = list(record["precipitation"].groupby(year).sum().sort_values().index)
    sets = {
        "first half": [1953, 1954],
        "second half": [1955, 1956],
        "dry years": sorted(by_rain[:2]),
        "wet years": sorted(by_rain[2:]),
    }
    assert list(table["calibrated_on"]) == ["second half", "first half", "wet years", "dry years"]
    for name, years in sets.items():
        row = table.loc[name]
        days = record[year.isin(years)]
        assert row["years"] == f"{years[0]} {years[1]}"
        assert row["precipitation"] == pytest.approx(days["precipitation"].sum() / 2)
        for prefix, fitted, period in (
            ("", row["calibrated_on"], "evaluation"),
            ("own_", name, "calibration"),
        ):
            run = hydroabc.open_run(out / f"spec-{fitted.replace(' ', '_')}")
            assert list(run.record.index[run.record["period"] == period]) == list(days.index)
            band = run.prediction.loc[days.index]
            observed = days["discharge"]
            error = observed - band["mean"]
            by_hand = {
                "nse": 1 - (error**2).mean() / observed.var(ddof=0),
                "pbias": 100 * error.sum() / observed.sum(),
                "cr": observed.between(band["lower"], band["upper"]).mean(),
            }
            for score, value in by_hand.items():
                assert row[prefix + score] == pytest.approx(value, rel=1e-4)
    # GLUE's band is of the parameters alone.
    assert "The band is poor in all four tests" in result.stdout
    assert (out / "split_sample.png").stat().st_size > 10_000

    monkeypatch.setattr(hydroabc.SplitSample, "draw", lambda *arguments: None)
    written = {path: path.stat().st_mtime_ns for path in out.glob("*/run.h5")}
    again = hydroabc.split_sample(spec, out)
    assert written == {path: path.stat().st_mtime_ns for path in out.glob("*/run.h5")}
    np.testing.assert_allclose(again.table["own_crps"], table["own_crps"])

    # A run that cannot go on leaves its two rows open, and the others as they were.
    (out / "spec-dry_years").rename(tmp_path / "moved")
    (out / "spec-dry_years").write_text("in the way")
    broken = hydroabc.split_sample(spec, out)
    assert list(broken.table["skill"] == "unknown") == [False, False, True, True]
    assert broken.warnings[0].startswith("dry years: the run failed")
    assert "The test is incomplete" in broken.sentences[-1]


@pytest.mark.parametrize(
    ("judge", "transferred", "own", "verdict"),
    [
        (verdicts._skill, 0.71, 0.8, "carries over"),
        (verdicts._skill, 0.69, 0.8, "lost"),
        (verdicts._skill, 0.4, 0.45, "poor in both"),
        (verdicts._skill, np.nan, 0.8, "unknown"),
        (verdicts._volume, -9, 0, "carries over"),
        (verdicts._volume, -12, 1, "lost"),
        (verdicts._volume, 15, 12, "poor in both"),
        (lambda *pair: verdicts._band(*pair, 0.95), 0.91, 0.99, "carries over"),
        (lambda *pair: verdicts._band(*pair, 0.95), 0.88, 0.95, "lost"),
        (lambda *pair: verdicts._band(*pair, 0.8), 0.78, 0.85, "carries over"),
        (lambda *pair: verdicts._band(*pair, 0.95), 0.3, 0.6, "poor in both"),
    ],
)
def test_verdicts(judge, transferred, own, verdict):
    assert judge(transferred, own) == verdict


@pytest.mark.slow
def test_a_river_that_changed_is_caught_and_one_best_set_has_no_band(tmp_path):
    """The synthetic flows are GR4J's own, but a third lower in the second half."""
    record = leaf_river().loc[:"1956-09-30"].rename_axis("date")
    truth = pd.DataFrame({"x1": [300], "x2": 0, "x3": 60, "x4": 2})
    flows = hydroabc.simulate("gr4j", truth, record)[0]
    record["discharge"] = np.where(record.index < "1954-10-01", flows, flows * 2 / 3)
    record.to_csv(tmp_path / "changed.csv")
    spec = leaf_spec({"name": "optimiser", "measure": "kge"}, model="gr4j")
    files = [{"path": str(tmp_path / "changed.csv"), "units": {"discharge": "mm"}}]
    spec["basin"] |= {"dataset": None, "files": files}
    result = hydroabc.split_sample(spec, tmp_path / "out")
    second = result.table.loc["second half"]
    assert (second["pbias"], second["volume"]) == (pytest.approx(-50, abs=1), "lost")
    assert set(result.table["band"]) == {"no band"}
    assert any("does not carry over from the first half" in each for each in result.sentences)


@pytest.mark.slow
def test_skill_is_not_that_of_a_one_step_forecast(tmp_path):
    spec = brief_spec("dream_zs") | {"report": {"draw": False}}
    spec["basin"]["periods"]["evaluation"] = ["1953-08-01", "1956-09-30"]
    spec["likelihood"] = {"name": "box_cox", "order": 1, "phi1": 0.9}
    spec["prediction"]["one_step"] = True
    run = hydroabc.run(spec, tmp_path / "run", workers=1)
    years = water_years(Experiment.prepare(spec).problem.basin, None)
    row = hydroabc.SplitSample("brief", years, {"dry years": run}, {}).table.loc["wet years"]
    scores = run.scores.loc["evaluation"]
    assert row["nse"] == scores.loc["parameter", "nse"] != scores.loc["total", "nse"]
    assert row["pbias"] == scores.loc["parameter", "pbias"]
    assert row["cr"] == scores.loc["total", "cr"]


@pytest.mark.slow
def test_a_matrix_of_abc_runs_in_which_one_record_is_too_short(tmp_path):
    sampler = {"name": "abc_pmc", "particles": 100, "replicates": 1, "tolerance": 0.2}
    spec = leaf_spec(sampler, signatures=["runoff_ratio"], prediction={"errors": "empirical"})
    ends = ["1954-09-30", "1956-09-30", "1957-09-30"]
    spec["matrix"] = {"basin.periods.calibration": [["1952-10-01", end] for end in ends]}
    out = tmp_path / "out"
    result = cli("batch", write_spec(tmp_path, spec), "--split-sample", "--out", out)
    assert result.exit_code == 1 and "1 failed, 8 finished" in result.stdout
    table = pd.read_csv(out / "split_sample.csv")
    assert list(table.groupby("case").size()) == [4, 4]
    assert "basin.periods.calibration" in table and (table["own_cr"] > 0.9).all()
    assert len(list(out.glob("split_sample-*.png"))) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--split-sample"], "at least 4 whole water years with observed flows, but the"),
        (["--split-sample", "--water-year", 13], "from 1 to 12"),
        (["--water-year", 4], "only with --split-sample"),
        (["--split-sample", "--set", "model=nothing"], "nothing"),
    ],
)
def test_what_cannot_be_tested_writes_nothing(tmp_path, options, message):
    spec = write_spec(tmp_path, brief_spec("glue"))
    result = cli("batch", spec, "--out", tmp_path / "out", *options)
    assert result.exit_code == 2 and message in result.stderr
    assert not (tmp_path / "out").exists()


def test_events_are_refused(tmp_path):
    events = {"calibration": [["1953-02-01", "1953-03-20"]]}
    model = {"name": "python", "function": lambda p, forcing: 0, "parameters": {"a": [0, 1]}}
    spec = {"basin": {"dataset": "leaf_river", "events": events}, "model": model}
    with pytest.raises(hydroabc.InputError, match="needs a continuous record"):
        hydroabc.split_sample(spec, tmp_path / "out")
