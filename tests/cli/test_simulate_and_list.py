import io

import numpy as np
import pandas as pd

import hydroabc
from hydroabc.runs.spec.catalogue import TOPICS
from tests.support import ROOT, cli, leaf_river, prior_draws, write_spec

SPEC = {"basin": {"dataset": "leaf_river"}, "model": {"name": "gr4j", "parameters": {"x2": -1}}}


def test_simulate_with_values_on_the_command_line(tmp_path):
    result = cli(
        "simulate", write_spec(tmp_path, SPEC), "-p", "x1=3e2", "-p", "x3=60", "-p", "x4=2"
    )
    table = pd.read_csv(io.StringIO(result.stdout), index_col="date", parse_dates=True)
    expected = hydroabc.simulate(
        "gr4j", pd.DataFrame([{"x1": 300, "x2": -1, "x3": 60, "x4": 2}]), leaf_river()
    )
    np.testing.assert_allclose(
        table, np.column_stack([leaf_river()["discharge"], expected[0]]), rtol=1e-12
    )
    assert list(table) == ["observed", "simulated"] and (table.index == leaf_river().index).all()


def test_simulate_a_table_of_members_without_a_gauge_and_never_overwrite(tmp_path):
    forcing = leaf_river().iloc[:50, :2]
    members = prior_draws("gr4j", 3)
    forcing.to_csv(tmp_path / "forcing.csv", index_label="date")
    members.to_csv(tmp_path / "members.csv")
    spec = write_spec(tmp_path, {"basin": {"files": [{"path": "forcing.csv"}]}, "model": "gr4j"})
    command = (
        "simulate",
        spec,
        "--parameters",
        tmp_path / "members.csv",
        "--out",
        tmp_path / "q.csv",
    )
    assert cli(*command).exit_code == 0
    flows = pd.read_csv(tmp_path / "q.csv", index_col="date")
    np.testing.assert_allclose(flows.T, hydroabc.simulate("gr4j", members, forcing), rtol=1e-9)
    assert "never overwritten" in cli(*command).stderr


def test_simulate_names_what_is_missing_or_wrong(tmp_path):
    spec = write_spec(tmp_path, SPEC)
    assert "no value for x3, x4" in cli("simulate", spec, "-p", "x1=300").stderr
    assert "physical range of x1" in cli("simulate", spec, "-p", "x1=-3").stderr
    assert "cannot read" in cli("simulate", spec, "--parameters", tmp_path / "absent.csv").stderr


def test_simulate_takes_a_saved_posterior_but_not_a_value_given_twice(tmp_path):
    (tmp_path / "p.csv").write_text("chain,draw,x1,x3,x4,sigma\n0,0,300,60,2,0.1\n")
    spec = write_spec(tmp_path, SPEC | {"likelihood": "gaussian", "sampler": "dream"})
    command = "simulate", spec, "--parameters", tmp_path / "p.csv"
    assert cli(*command).stdout.startswith("date,observed,member_1")
    assert "x1 is given both" in cli(*command, "-p", "x1=9").stderr


def test_simulate_events_with_one_column_for_a_family(tmp_path):
    (tmp_path / "p.csv").write_text("multiplier,cn,a,cs,x\n1,80,0.2,0.4,0.3\n")
    result = cli("simulate", ROOT / "configs/models/event.yaml", "--parameters", tmp_path / "p.csv")
    table = pd.read_csv(io.StringIO(result.stdout))
    assert (
        list(table) == ["date", "event", "baseflow", "observed", "member_1"] and len(table) == 288
    )


def test_list_describes_everything_that_a_spec_can_name():
    lines = [" ".join(line.split()) for line in cli("list").stdout.splitlines()]
    for registry in TOPICS.values():
        for name in registry:
            assert any(line.startswith(f"{name} ") for line in lines)
            assert registry.members[name].__doc__ and cli("list", name).exit_code == 0
    assert any(line.startswith("uztwm mm uniform, 1 to 150") for line in lines)


def test_list_one_topic_or_name():
    assert "gr4j" not in cli("list", "samplers").stdout
    assert "snooker" in cli("list", "dream_zs").stdout
    assert "did you mean 'gr4j'" in cli("list", "gr4").stderr


def test_list_the_keys_of_a_spec():
    basin = cli("list", "Basin").stdout
    assert "basin.files[].units.discharge" in basin and "prediction.level" not in basin
    assert "prediction.level" in cli("list", "keys").stdout
    assert "dream_zs" in cli("list", "sampler").stdout
