"""Scenarios of whole runs, against `simulate` and pandas."""

import shutil

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc import InputError
from hydroabc.basin.evaporation import oudin
from tests.support import ROOT, brief_spec, cli, leaf_river

GLUE = {"name": "glue", "samples": 320, "acceptable_rate": 0.05}
CHANGES = [f"change_{end}" for end in ("lower", "median", "upper")]


@pytest.fixture(autouse=True)
def few_members(monkeypatch):
    monkeypatch.setattr("hydroabc.studies.scenario.draws.MEMBERS", 16)


def run_of(folder, basin, model="gr4j", **entries):
    spec = {"basin": basin, "model": model, "signatures": ["mean"], "sampler": GLUE}
    return hydroabc.run(spec | {"report": {"draw": False}} | entries, folder / "run", workers=1)


def basin_in(folder, record, **entries):
    record.add_suffix(" [mm]").rename_axis("date").to_csv(folder / "record.csv")
    return {"files": [str(folder / "record.csv")]} | entries


@pytest.fixture(scope="module")
def fulda(tmp_path_factory):
    """One parameter set, with snow and an estimated PET."""
    basin = {
        "dataset": "fulda",
        "pet": "oudin",
        "periods": {"warmup": ["1979-01-01", "1979-12-31"]},
    }
    known = {
        "x1": 400,
        "x2": 0,
        "x4": 3,
        "ctg": 0.3,
        "melt_factor": 3,
        "temperature_shift": 0,
        "temperature_range": 5,
    }
    model = {"name": "gr4j", "snow": "cemaneige", "parameters": known}
    sampler = {"name": "optimiser", "restarts": 1, "max_evaluations": 200}
    return run_of(tmp_path_factory.mktemp("fulda"), basin, model, sampler=sampler, name="<b>Fulda")


@pytest.fixture(scope="module")
def leaf(tmp_path_factory):
    """Several members, with a given PET and no snow. The year 1957 is in no period."""
    spans = [["1953-10-01", "1956-12-31"], ["1958-01-01", "1962-09-30"]]
    basin = {"dataset": "leaf_river", "periods": {"calibration": spans}}
    return run_of(tmp_path_factory.mktemp("leaf"), basin)


def test_no_change_gives_exactly_zero(fulda, leaf, tmp_path):
    leaf.record[["precipitation", "pet"]].to_csv(tmp_path / "same.csv", index_label="date")
    for result in (
        hydroabc.scenario(fulda, temperature=0, precipitation="0%", pet="+0%"),
        hydroabc.scenario(leaf.path, tmp_path / "same.csv"),
        hydroabc.scenario(leaf, leaf.record.loc["1955":]),
    ):
        assert (result.table.filter(regex="change|percent") == 0).all(axis=None)
        assert (result.table["baseline_lower"] < result.table["baseline_upper"]).all()


def test_levels_are_the_gauges_and_changes_the_models(fulda, monkeypatch):
    monkeypatch.setattr("hydroabc.studies.scenario.years.FEWEST_TO_RESAMPLE", 100)
    result = hydroabc.scenario(fulda, temperature=2, precipitation="-10%", water_year=10)
    record = fulda.record
    warm = record["temperature"] + 2
    pet = oudin(warm, fulda.spec["basin"]["latitude"])
    changed = record.assign(temperature=warm, pet=pet, precipitation=0.9 * record["precipitation"])
    flows = {
        name: hydroabc.simulate(fulda.spec["model"], fulda.particles[["x3"]], forcing)[0]
        for name, forcing in (("before", record), ("after", changed))
    }
    years = record.assign(**flows).loc["1980-10":"1988-09", ["discharge", *flows]]
    for found, expected in (
        (result.statistics.loc["mean"], years.mean()),
        (result.monthly.loc[3], years[years.index.month == 3].mean()),
    ):
        factor = expected["after"] / expected["before"]
        assert found["observed"] == pytest.approx(expected["discharge"])
        assert found["model"] == pytest.approx(expected["before"])
        assert found["percent_median"] == pytest.approx(100 * (factor - 1))
        assert found["scenario_median"] == pytest.approx(factor * expected["discharge"])
    assert "PET follows the temperature by the Oudin formula." in result.sentences


def test_other_years_widen_the_change_and_a_baseline_takes_out_a_bias(leaf):
    biased = leaf.record[["precipitation", "pet"]].eval("precipitation = 1.3 * precipitation")
    future = biased.shift(36525, freq="D")
    against_record = hydroabc.scenario(leaf, future)
    assert against_record.statistics.loc["mean", "percent_median"] > 30
    assert any("--baseline" in sentence for sentence in against_record.sentences)

    against_past = hydroabc.scenario(leaf, future.iloc[:-800], baseline=biased).statistics
    assert against_past.loc["mean", "percent_lower"] < -10
    assert against_past.loc["mean", "percent_upper"] > 10
    assert against_past["observed"].isna().all()


@pytest.mark.slow
def test_traces_stand_in_for_the_gauge(fulda):
    ungauged = hydroabc.scenario(fulda, baseline=fulda.record.drop(columns="discharge"), pet=0)
    gauged = hydroabc.scenario(fulda, pet=0).statistics
    for name in ("mean", "q95", "flood_2"):
        row = ungauged.statistics.loc[name]
        assert row["baseline_lower"] < gauged.loc[name, "observed"] < row["baseline_upper"]
        assert row["baseline_median"] != gauged.loc[name, "baseline_median"]


def test_warnings(leaf, fulda):
    idle = hydroabc.scenario(leaf, temperature=2, return_periods=[10, 50])
    assert (idle.table[CHANGES] == 0).all(axis=None)
    said = " ".join(idle.warnings)
    assert "no effect at all" in said and "--pet" in said
    assert "too short for a return period of 50 years" in said and "far outside" not in said
    assert "far outside" in " ".join(hydroabc.scenario(leaf, precipitation="-60%").warnings)
    given_pet = hydroabc.scenario(fulda, baseline=fulda.record, temperature=1)
    assert "PET is unchanged" in " ".join(given_pet.warnings)
    np.testing.assert_array_equal(given_pet.forcing["pet"], fulda.record["pet"])


def test_the_command_writes_tables_and_a_page(fulda, tmp_path):
    out = tmp_path / "out"
    shown = cli("predict", fulda.path, "--precipitation", "-10%", "--level", 0.8, "--out", out)
    result = hydroabc.scenario(fulda, precipitation="-10%", level=0.8)
    table = pd.read_csv(out / "statistics.csv", index_col=0)
    pd.testing.assert_frame_equal(table, result.statistics)
    bands = pd.read_csv(out / "prediction.csv")
    np.testing.assert_allclose(bands["mean"], hydroabc.predict(fulda, result.forcing)["mean"])
    page = (out / "report.html").read_text("utf-8")
    change = f"{table.loc['q95', 'percent_median']:+.1f}%"
    assert change in shown.stdout and change in page and "80% interval" in page
    assert page.count("<img") == 3 and "&lt;b&gt;Fulda" in page and "<b>" not in page
    assert "1 mm/d is 34.45 m³/s" in page


@pytest.mark.slow
def test_files_get_answers_if_they_have_years(leaf, tmp_path):
    file = tmp_path / "long.csv"
    leaf.record[["precipitation", "pet"]].to_csv(file, index_label="date")
    both = [file, "--baseline", file, "--water-year", 10]
    both += ["--set", "basin.periods.calibration=[1958-10-01, 1962-09-30]"]
    both += ["--baseline-set", "basin.periods.calibration=[1953-10-01, 1957-09-30]"]
    shown = cli("predict", leaf.path, *both, "--out", tmp_path / "two")
    assert "October 1953 to September 1957; in the scenario 4 years, October 1958" in shown.stdout
    flows = hydroabc.predict(leaf, leaf.record)["mean"]
    expected = flows["1958-10":"1962-09"].mean() / flows["1953-10":"1957-09"].mean()
    change = pd.read_csv(tmp_path / "two" / "statistics.csv", index_col=0).loc["mean"]
    assert change["percent_lower"] < 100 * (expected - 1) < change["percent_upper"]

    leaf.record[["precipitation", "pet"]].iloc[:500].to_csv(file, index_label="date")
    shown = cli("predict", leaf.path, file, "--out", tmp_path / "short")
    assert shown.exit_code == 0 and "bands alone" in shown.stdout
    assert cli("predict", leaf.path, file, "--level", 0.9, "--out", tmp_path / "no").exit_code == 2


def test_a_baseline_keeps_its_chosen_years_if_the_scenario_lies_in_its_warmup(leaf, tmp_path):
    file = tmp_path / "long.csv"
    leaf.record[["precipitation", "pet"]].to_csv(file, index_label="date")
    both = [file, "--baseline", file]
    both += ["--set", "basin.periods.calibration=[1953-10-01, 1955-09-30]"]
    both += ["--baseline-set", "basin.periods.calibration=[1956-10-01, 1958-09-30]"]
    shown = cli("predict", leaf.path, *both, "--out", tmp_path / "bands.csv")
    assert "October 1956 to September 1958; in the scenario 2 years, October 1953" in shown.stdout


def test_the_climate_is_that_of_whole_years(fulda):
    """A further summer must not make the scenario look warm."""
    result = hydroabc.scenario(fulda, fulda.record.loc["1980-04":"1982-09"])
    year = fulda.record.loc["1981-04":"1982-03"]
    assert result.climate.loc["temperature", "scenario"] == pytest.approx(year.temperature.mean())
    assert result.climate.loc["pet", "baseline"] == pytest.approx(365.25 * year.pet.mean())
    assert "far outside" not in " ".join(result.warnings)


def test_no_files_are_no_scenario(leaf):
    with pytest.raises(InputError, match="list of files is empty"):
        hydroabc.scenario(leaf, [])


def test_return_periods_that_share_a_name_count_once(leaf):
    result = hydroabc.scenario(leaf, pet=0, return_periods=[10, 10.0000001])
    assert list(result.statistics.index) == ["mean", "q95", "low_7day", "flood_10"]


@pytest.mark.slow
def test_a_warning_names_the_inputs_that_count_as_precipitation(tmp_path):
    (tmp_path / "share.py").write_text(
        "def flow(parameters, forcing):\n"
        "    return parameters['share'] * forcing['precipitation'] + forcing['release']\n"
    )
    model = {
        "name": "python",
        "function": f"{tmp_path / 'share.py'}:flow",
        "inputs": ["precipitation", "release"],
        "parameters": {"share": [0, 1]},
    }
    record = leaf_river().loc[:"1955-09-30"].assign(release=0.1).rename_axis("date")
    record.to_csv(tmp_path / "record.csv")
    files = [{"path": str(tmp_path / "record.csv"), "units": {"discharge": "mm"}}]
    result = hydroabc.scenario(run_of(tmp_path, {"files": files}, model), precipitation="-10%")
    np.testing.assert_allclose(result.forcing["release"], 0.09)
    assert "'release' will follow any change of precipitation" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give the files"),
        (["new.csv", "--pet", "+5%"], "not both"),
        (["new.csv", "--continue", "--level", 0.9], "no scenario's options"),
        (["--pet", "0", "--level", 90], "between 0 and 1"),
        (["--pet", "0", "--return-periods", "0.01"], "above 1"),
        (["--pet", "0", "--return-periods", "1e20"], "at most 100,000"),
        (["--pet", "0", "--water-year", 13], "from 1 to 12"),
    ],
)
def test_mistakes_write_nothing(leaf, tmp_path, arguments, message):
    shown = cli("predict", leaf.path, *arguments, "--out", tmp_path / "out")
    assert shown.exit_code == 2 and message in shown.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_dry_river_has_no_percentage_of_its_low_flows(tmp_path):
    record = leaf_river().eval("discharge = discharge * (discharge > 0.3)")
    run = run_of(tmp_path, basin_in(tmp_path, record))
    table = hydroabc.scenario(run, precipitation="-20%").statistics
    assert table.loc["q95", ["baseline_median", "scenario_median"]].tolist() == [0, 0]
    assert list(table.index[table["percent_median"].isna()]) == ["q95", "low_7day"]


@pytest.mark.parametrize(
    ("step", "model"),
    [
        pytest.param({"step": "month"}, "wasmod", marks=pytest.mark.slow),
        ({"scored_step": "month"}, "gr4j"),
    ],
)
def test_monthly_flows_give_no_floods(tmp_path, step, model):
    record = leaf_river()
    record.loc["1956-03":"1956-08", "discharge"] = np.nan
    run = run_of(tmp_path, basin_in(tmp_path, record, **step), model)
    result = hydroabc.scenario(run, precipitation="-10%", water_year=1)
    assert list(result.statistics.index) == ["mean", "q95"]
    assert "A time step of 1 month gives no 7-day low flow and no floods." in result.sentences
    whole_years = (
        record.loc["1953":"1961", "discharge"]
        .resample("MS")
        .sum()
        .drop(pd.date_range("1956-01", "1956-12", freq="MS"))
    )
    assert result.statistics.loc["mean", "observed"] == pytest.approx(whole_years.mean())
    assert result.statistics.loc["mean", "percent_upper"] < -10
    same = hydroabc.scenario(run, run.model_record.loc["1954-02":])
    assert (same.table[CHANGES] == 0).all(axis=None)


@pytest.mark.slow
def test_an_hourly_ensemble(tmp_path):
    daily = leaf_river().loc["1952-10":"1954-10"]
    record = (daily.resample("h").ffill() / 24).iloc[:-1]
    periods = {"warmup": ["1952-10-01", "1952-12-31"]}
    model = {"name": "ensemble", "members": ["gr4h", "hymod"]}
    run = run_of(tmp_path, basin_in(tmp_path, record, periods=periods), model)
    result = hydroabc.scenario(run, pet="+10%", out=tmp_path / "out")
    weekly = record["discharge"].rolling(168, center=True).mean()
    assert result.statistics.loc["low_7day", "observed"] == pytest.approx(weekly["1953"].min())
    assert (
        result.statistics.loc["mean", "percent_lower"]
        < result.statistics.loc["mean", "percent_upper"]
        < 0
    )
    assert "only 1 whole year" in " ".join(result.warnings)


@pytest.mark.slow
def test_runs_without_years_are_refused(tmp_path):
    short = hydroabc.run(brief_spec("glue"), tmp_path / "short")
    with pytest.raises(InputError, match="no whole year"):
        hydroabc.scenario(short, precipitation="-10%")

    folder = shutil.copytree(ROOT / "configs" / "models", tmp_path / "models")
    out = tmp_path / "events"
    cli("run", folder / "event.yaml", "--set", "sampler.max_evaluations=500", "--out", out)
    with pytest.raises(InputError, match="flood events"):
        hydroabc.scenario(out, precipitation="+10%")
