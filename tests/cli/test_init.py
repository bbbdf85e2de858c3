import re

import numpy as np
import pandas as pd
import pytest
import yaml

import hydroabc
from hydroabc import InputError
from hydroabc.core.examples import examples
from hydroabc.runs.experiment import Experiment
from tests.support import cli, leaf_river, write_spec


def test_a_draft_is_valid_once_its_blanks_are_filled(tmp_path):
    record = leaf_river().iloc[:1100].rename_axis("Datum")
    record.iloc[40, 0] = np.nan
    record.columns = ["Rain # gauge: 1", "ETP", "Q"]
    data = tmp_path / "my: #1.csv"
    spec = tmp_path / "study" / "my.yaml"
    record.to_csv(data, sep=";", decimal=",", date_format="%d.%m.%Y")
    result = cli("init", data, "--out", spec)
    assert "the unit of discharge in column 'Q' is unknown" in result.stdout
    assert cli("check", spec).exit_code == 2
    spec.write_text(spec.read_text("utf-8").replace("discharge:   #", "discharge: mm #"), "utf-8")
    basin = Experiment.prepare(spec).problem.basin
    assert basin.span("warmup")[0] == str(record.index[41].date())
    assert "never overwritten" in cli("init", data, "--out", spec).stderr


def test_a_draft_takes_its_options_and_suits_the_record(tmp_path):
    times = pd.date_range("2001-01-01", periods=60, freq="MS", name="date")
    columns = {"P": 80, "T": 10 * np.cos(times.month), "Q1": 1, "Q2": 2}
    data = tmp_path / "months.csv"
    pd.DataFrame(columns, times).to_csv(data)
    options = "--area", 50, "--latitude", 0, "--discharge-unit", "m3/s"
    assert "Fill in" not in cli("init", data, "--out", tmp_path, *options).stdout
    spec = Experiment.prepare(tmp_path / "spec.yaml").spec
    assert (spec.basin.pet, spec.basin.area_km2) == ("oudin", 50)
    assert [(each.time_steps, each.snow.name) for each in spec.model.members] == [
        ("monthly", "degree_day")
    ] * 2
    assert "or columns: {discharge: Q2}" in (tmp_path / "spec.yaml").read_text("utf-8")


def snowy_record(step="D"):
    """A synthetic record with cold winters, and headers that init recognises."""
    record = leaf_river().iloc[:1500].rename(columns={"discharge": "discharge (mm)"})
    record["temperature"] = 5 + 12 * np.sin(np.arange(len(record)) / 58)
    return record.set_axis(pd.date_range("2001-01-01", periods=1500, freq=step, name="date"))


def drafted(folder, record, *options):
    """Return what init prints for a record, and the spec that it writes."""
    folder.mkdir(exist_ok=True)
    record.to_csv(folder / "record.csv")
    result = cli("init", folder / "record.csv", "--out", folder, *options)
    assert result.exit_code == 0, result.output
    return result.stdout, yaml.safe_load((folder / "spec.yaml").read_text("utf-8"))


@pytest.mark.parametrize("step", ["D", "h", "6h"])
def test_the_recipe_suits_each_time_step(tmp_path, step):
    drafted(tmp_path, snowy_record(step))
    experiment = Experiment.prepare(tmp_path / "spec.yaml")
    assert len(experiment.members) == (2 if step == "D" else 3)
    assert not any("meant for daily flows" in each for each in experiment.cautions())
    for member in experiment.members.values():
        assert member.spec.model.snow_routine and "phi1" not in member.problem.prior.names


@pytest.mark.parametrize(
    ("warming", "for_snow"), [(0, {"temperature_shift", "snowfall_factor"}), (20, set())]
)
def test_the_members_correct_only_the_forcing_that_they_use(tmp_path, warming, for_snow):
    record = snowy_record()
    record["temperature"] += warming
    drafted(tmp_path, record)
    members = Experiment.prepare(tmp_path / "spec.yaml").members
    inferred = {label: set(each.problem.prior.names) for label, each in members.items()}
    assert [label for label in inferred if "rain_factor" in inferred[label]] == ["hbv"]
    of_snow = {"temperature_shift", "snowfall_factor", "ctg"}
    assert set.union(*inferred.values()) & of_snow == for_snow


@pytest.mark.parametrize("step", ["D", "h"])
def test_the_commented_alternative_is_abc_on_signatures(tmp_path, step):
    drafted(tmp_path, snowy_record(step))
    text = (tmp_path / "spec.yaml").read_text("utf-8")
    text = re.sub(r"(?m)^(likelihood|sampler):.*\n", "", text)
    text = re.sub(r"(?m)^# (distance|sampler):", r"\1:", text)
    spec = Experiment.prepare(write_spec(tmp_path, text)).spec
    assert (spec.sampler.name, spec.used_distance.name, spec.unused) == ("abc_pmc", "max_abs", [])


@pytest.mark.parametrize(
    ("role", "header"),
    [("discharge", "discharge (mm)"), ("precipitation", "precipitation"), ("pet", "pet")],
)
def test_an_unknown_column_changes_nothing_else_and_can_be_named(tmp_path, role, header):
    record = snowy_record()
    _, usual = drafted(tmp_path / "usual", record)
    record = record.rename(columns={header: "V7 (mm)"})
    said, lacking = drafted(tmp_path / "lacking", record)
    assert lacking["model"] == usual["model"] and "snow" in usual["model"]
    assert lacking["basin"]["periods"] == usual["basin"]["periods"]
    # Without PET, it is estimated from the temperature.
    assert "latitude" in said if role == "pet" else "Not in use are V7 (mm)" in said

    said, named = drafted(tmp_path / "named", record, "--column", f"{role}=v7 (mm)")
    assert "Fill in" not in said and named["model"] == usual["model"]
    read = Experiment.prepare(tmp_path / "named" / "spec.yaml").problem.basin.record
    np.testing.assert_allclose(read[role], record["V7 (mm)"])


def test_a_named_column_is_found_among_several_files(tmp_path):
    record = snowy_record().rename(columns={"discharge (mm)": "V7"})
    files = [tmp_path / "forcing.csv", tmp_path / "gauge.csv"]
    record.drop(columns="V7").assign(runoff=1.0).to_csv(files[0])
    record[["V7"]].assign(V8=2.0).to_csv(files[1])
    init = ("init", *files, "--out", tmp_path, "--discharge-unit", "mm", "--column")
    assert "no file has that header" in cli(*init, "discharge=V9").stderr
    assert "did you mean 'discharge'" in cli(*init, "dischrge=V7").stderr
    assert "expected SERIES=HEADER" in cli(*init, "V7").stderr
    assert cli(*init, "discharge=V7").exit_code == 0
    read = Experiment.prepare(tmp_path / "spec.yaml").problem.basin.record
    np.testing.assert_allclose(read["discharge"], record["V7"])


def test_a_discharge_that_needs_no_area_is_preferred(tmp_path):
    record = snowy_record()
    record.insert(0, "Q (m3/s)", 99.0)
    said, _ = drafted(tmp_path, record)
    read = Experiment.prepare(tmp_path / "spec.yaml").problem.basin.record
    assert "Fill in" not in said
    np.testing.assert_allclose(read["discharge"], record["discharge (mm)"])


@pytest.mark.parametrize(
    ("warming", "gaps", "has_snow"),
    [(20, [], False), (0, [300, 700, 1100], True), (0, range(0, 1500, 3), False)],
    ids=["warm", "a few gaps", "mostly gaps"],
)
def test_snow_needs_cold_and_temperatures(tmp_path, warming, gaps, has_snow):
    record = snowy_record()
    record["temperature"] += warming
    record.loc[record.index[list(gaps)], "temperature"] = np.nan
    drafted(tmp_path, record, "--model", "GR4J")
    experiment = Experiment.prepare(tmp_path / "spec.yaml")
    assert experiment.spec.model.name == "gr4j"
    assert bool(experiment.spec.model.snow_routine) == has_snow
    assert len(experiment.problem.basin.record) == len(record)


@pytest.mark.parametrize("name", [None, "event", "external"])
def test_an_example_is_copied_with_its_files(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert cli("init", *(["--example", name] if name else [])).exit_code == 0
    assert cli("check", "spec.yaml").exit_code == 0


def test_the_examples_are_listed():
    assert set(examples()) <= set(cli("list", "examples").stdout.split())
    assert "did you mean 'gr4j'" in cli("init", "--example", "gr4").stderr


def test_too_many_members_for_the_record_are_refused_before_any_work():
    with pytest.raises(InputError, match="1,000,000 members × 3,717 time steps"):
        hydroabc.simulate("nash", pd.DataFrame({"m": np.ones(10**6), "r": 1}), leaf_river())
    sampler = {"name": "abc_pmc", "particles": 1e6, "replicates": 5}
    with pytest.raises(InputError, match=r"sampler\.particles: 5,000,000 members"):
        Experiment.prepare(
            {"basin": {"dataset": "leaf_river"}, "model": "nash", "sampler": sampler}
        )
