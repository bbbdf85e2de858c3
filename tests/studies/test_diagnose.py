import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import hydroabc
from hydroabc.studies.diagnosis.search import SignatureSearch
from tests.support import cli, leaf_river, write_record, write_spec

TRUTH = {"cmax": 300, "bexp": 0.5, "alpha": 0.5, "ks": 0.02, "kq": 0.5}
SIGNATURES = ["runoff_ratio", "baseflow_index", "q90", "q10", "rising_limb_density"]


@pytest.fixture
def twin_spec(tmp_path):
    record = leaf_river().iloc[:1100]
    flow = hydroabc.simulate("hymod", pd.DataFrame([TRUTH]), record)[0]
    basin = write_record(tmp_path, **record.assign(discharge=flow).to_dict("list"))
    basin["periods"] = {"warmup": ["2001-01-01", "2001-12-31"]}
    return write_spec(tmp_path, {"basin": basin, "model": "hymod", "signatures": SIGNATURES})


def diagnosis(spec, *options):
    result = cli("diagnose", spec, "--out", spec.parent / "out", "--budget", 6e4, *options)
    assert result.exit_code == 0, result.stderr
    return json.loads((spec.parent / "out" / "diagnosis.json").read_bytes()), result.stdout


def test_a_model_has_no_conflict_with_its_own_flows(twin_spec):
    found, text = diagnosis(twin_spec, "--tolerance", "1%")
    assert found["all_met"] and not found["conflicts"] and "No conflict" in text
    # The routing moves water in time, so only the soil can set its volume.
    assert set(found["signatures"]["runoff_ratio"]["constrains"]) == {"cmax", "bexp"}
    assert "alpha" in found["signatures"]["baseflow_index"]["constrains"]


def test_without_its_slow_store_it_misses_the_baseflow(twin_spec):
    found, text = diagnosis(twin_spec, "--set", "model.parameters.alpha=1")
    assert found["conflicts"] and all(
        "baseflow" in each["processes"] for each in found["conflicts"]
    )
    named = {name for each in found["conflicts"] for name in each["signatures"]}
    assert {"baseflow_index", "q90"} <= named
    assert "not found within the budget" in text and "impossible" not in text
    assert (twin_spec.parent / "out" / "diagnosis.png").stat().st_size > 10_000


def test_from_python_the_tables_agree_with_the_models_own_flows(twin_spec, monkeypatch, capsys):
    monkeypatch.chdir(twin_spec.parent)
    spec = yaml.safe_load(twin_spec.read_text("utf-8"))
    # With kq free, the quick stores could drain slowly enough to give the baseflow themselves.
    spec["model"] = {"name": "hymod", "parameters": {"alpha": 1, "kq": TRUTH["kq"]}}
    spec["signatures"] = ["mean", "baseflow_index"]
    found = hydroabc.diagnose(spec, tolerance={"mean": 0.01, "baseflow_index": "2%"}, budget=5000)
    assert capsys.readouterr() == ("", "") and not Path("runs").exists()

    record = pd.read_csv("record.csv", index_col="date", parse_dates=True)
    observed_mean = record["discharge"]["2002":].mean()
    table = found.signatures
    assert table.loc["mean", "observed"] == pytest.approx(observed_mean)
    assert table["tolerance"].tolist() == pytest.approx([0.01, 0.02 * table["observed"].iloc[1]])
    flow = hydroabc.simulate(spec["model"], found.best_parameters.loc[["mean"]], record)[0]
    miss = abs(flow[365:].mean() - observed_mean) / 0.01
    assert found.sets.loc["mean", "worst_miss"] == pytest.approx(miss)
    assert found.pairs.loc["mean", "mean"] == pytest.approx(miss)
    assert not found.all_met and "baseflow_index" in found.conflicts.index[0]

    folder = found.write()
    assert folder.parent == Path("runs")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "sets.csv", index_col=0), found.sets)
    with pytest.raises(hydroabc.InputError, match="never overwritten"):
        found.write(folder)


def test_python_writes_the_files_of_the_command(twin_spec, tmp_path):
    from_command, _ = diagnosis(twin_spec, "--tolerance", "10%")
    found = hydroabc.diagnose(twin_spec, tmp_path / "python", tolerance="10%", budget=6e4)
    assert json.loads((tmp_path / "python" / "diagnosis.json").read_bytes()) == from_command
    assert found.all_met and found.conflicts.empty


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tolerance": 0.05}, "give a share such as 5%"),
        ({"budget": 100}, "at least 5,000"),
        ({"budget": float("nan")}, "expected a number"),
        ({"out": __file__}, "never overwritten"),
    ],
)
def test_bad_arguments_from_python(twin_spec, arguments, message):
    with pytest.raises(hydroabc.InputError, match=message):
        hydroabc.diagnose(twin_spec, **arguments)


def search(misses, budget=200_000):
    found = SignatureSearch(misses, 2, budget, 1, lambda *progress: None)
    found.explore()
    return found


def strips(points):
    """x + y ≈ 0.7, x ≈ 0.6 and y ≈ 0.6 cross in pairs only. The last strip is out of reach."""
    x, y = points.T
    return np.column_stack([x + y - 0.7, x - 0.6, y - 0.6, x - 2]) / 0.001


def test_the_smallest_conflicts_and_their_trade_off_on_a_known_case():
    found = search(strips)
    assert found.conflicts() == [(3,), (0, 1, 2)] and not found.undecided()
    # The three misses can share their gap of 0.5 equally.
    assert found.worst_miss((0, 1, 2)) == pytest.approx(500 / 3, rel=0.01)


def test_what_the_budget_cut_short_or_did_not_reach_is_known():
    assert search(strips).stalled >= {(3,), (0, 1, 2)}
    found = search(lambda points: np.tile(strips(points), 3), budget=5000)
    assert found.spent <= 5000 and found.undecided() and not found.stalled
    assert not set(found.undecided()) & set(found.conflicts())


@pytest.mark.parametrize(
    ("option", "message"),
    [("q9=1", "did you mean 'q90'"), ("0.05", "give a share such as 5%"), ("q90=0", "above 0")],
)
def test_a_bad_tolerance_is_refused(twin_spec, option, message):
    result = cli("diagnose", twin_spec, "--tolerance", option)
    assert result.exit_code == 2 and message in result.stderr
