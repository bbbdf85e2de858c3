import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc import InputError
from hydroabc.core.examples import examples
from hydroabc.runs.experiment import Experiment
from tests.support import cli, leaf_river


def test_a_draft_runs_once_its_blanks_are_filled(tmp_path):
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
    run = hydroabc.run(spec, tmp_path / "run")
    assert run.status == "finished"
    assert run.summary["periods"]["warmup"]["start"] == str(record.index[41].date())
    assert "never overwritten" in cli("init", data, "--out", spec).stderr


def test_a_draft_takes_its_options_and_suits_the_record(tmp_path):
    times = pd.date_range("2001-01-01", periods=60, freq="MS", name="date")
    columns = {"P": 80, "T": 10 * np.cos(times.month), "Q1": 1, "Q2": 2}
    data = tmp_path / "months.csv"
    pd.DataFrame(columns, times).to_csv(data)
    options = "--area", 50, "--latitude", 0, "--discharge-unit", "m3/s"
    assert "Fill in" not in cli("init", data, "--out", tmp_path, *options).stdout
    spec = Experiment.prepare(tmp_path / "spec.yaml").spec
    assert (spec.model.name, spec.basin.pet, spec.basin.area_km2) == ("wasmod", "oudin", 50)
    assert spec.model.snow is not None
    assert "or columns: {discharge: Q2}" in (tmp_path / "spec.yaml").read_text("utf-8")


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
