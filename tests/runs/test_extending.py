"""Taking a run further than it first went, and refusing what would spoil it."""

import numpy as np
import pytest

import hydroabc
from hydroabc import InputError
from hydroabc.runs.spec import Document
from tests.support import (
    ROOT,
    brief_spec,
    cli,
    datasets_in,
    interrupt_after,
    leaf_river,
    write_record,
    write_spec,
)


def extended(tmp_path, spec, **changes):
    first = hydroabc.run(spec, tmp_path / "run")
    assert len(first.posterior) and len(first.history)  # Read before they are replaced.
    return first, hydroabc.resume(first.path, {f"sampler.{k}": v for k, v in changes.items()})


@pytest.mark.parametrize(
    ("name", "first", "then"),
    [
        ("abc_rejection", {"max_evaluations": 200}, {"max_evaluations": 10**6}),
        ("abc_rejection", {}, {"tolerance": 0.2}),
        ("abc_pmc", {"max_evaluations": 700}, {"max_evaluations": 10**6}),
        ("abc_pmc", {"tolerance": None, "schedule": [1, 0.5]}, {"schedule": [1, 0.5, 0.3]}),
        ("glue", {}, {"threshold": 0.5}),
        ("glue", {"samples": 500}, {"samples": 900}),
        ("dream_abc", {}, {"tolerance": 0.1}),
    ],
)
def test_extensions_that_give_the_same_as_a_new_run(tmp_path, name, first, then):
    before, after = extended(tmp_path, brief_spec(name, **first), **then)
    fresh = hydroabc.run(brief_spec(name, **first | then), tmp_path / "fresh")
    assert not after.posterior.equals(before.posterior)
    np.testing.assert_equal(datasets_in(after), datasets_in(fresh))
    assert after.spec == fresh.spec


@pytest.mark.parametrize("ending", [{"tolerance": 0.2}, {"tolerance": None, "min_reduction": 1}])
def test_pmc_goes_on_to_a_tighter_tolerance(tmp_path, ending):
    before, after = extended(
        tmp_path, brief_spec("abc_pmc", **ending), tolerance=0.08, min_reduction=None
    )
    assert (after.status, after.summary["tolerance"]) == ("finished", 0.08)
    assert after.particles["distance"].max() <= 0.08 < before.summary["tolerance"]
    assert after.history.iloc[: len(before.history)].equals(before.history)


def test_annealing_goes_on_cooling(tmp_path):
    before, after = extended(tmp_path, brief_spec("msabc"), max_evaluations=16_000)
    assert after.summary["sweeps"] >= 4 * before.summary["sweeps"]
    assert after.summary["mean_distance"] < before.summary["mean_distance"]


def line(**sampler):
    return {
        "basin": {"dataset": "linear_toy"},
        "model": "linear",
        "likelihood": {"name": "gaussian", "sigma": 0.25},
        "sampler": {"name": "dream_zs", **sampler},
        "prediction": {"draws": 50},
    }


def test_chains_that_converged_keep_their_draws_and_add_more(tmp_path):
    before, after = extended(tmp_path, line(effective_size=200), steps=1500)
    assert (after.summary["steps"], after.summary["burn_in"]) == (1500, before.summary["burn_in"])
    assert after.posterior.loc[before.posterior.index].equals(before.posterior)
    assert after.history.index.is_unique


def test_chains_that_had_not_converged_get_a_longer_burn_in(tmp_path):
    before, after = extended(tmp_path, line(steps=20), steps=1500)
    assert (before.status, after.status, after.summary["burn_in"]) == (
        "stopped_short",
        "finished",
        750,
    )
    exact = 0.25 / np.sqrt(100 * np.linspace(0, 10, 100).var())
    assert after.parameters.loc["slope", "sd"] == pytest.approx(exact, rel=0.15)


def test_a_complete_run_is_left_as_it_is(tmp_path):
    run = hydroabc.run(brief_spec("abc_pmc"), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    result = cli("resume", tmp_path)
    assert result.exit_code == 0 and "is complete" in result.stderr
    for change, message in {
        "seed=2": "seed cannot change from 1 to 2",
        "model.parameters.cmax=[1, 400]": "model.parameters.cmax.high cannot change",
        "basin.periods.calibration=[1952-10-01, 1953-06-30]": "basin.periods.calibration",
        "distance=euclidean": "distance.name cannot change",
        "error_model=": "error_model cannot change",
        "distance.weights.std=100": "distance.weights cannot change",
        "sampler.particles=80": "sampler.particles cannot change",
        "sampler.tolerance=0.2": "sampler.tolerance cannot change from 0.1 to 0.2",
        "sampler.max_evaluations=200": "evaluations already",
    }.items():
        result = cli("resume", tmp_path, "--set", change)
        assert result.exit_code == 2 and message in result.stderr, result.stderr
    assert before == {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    width = run.scores["rb"].iloc[0]
    again = hydroabc.resume(tmp_path, {"prediction.level": 0.5})
    assert again.summary["evaluations"] == run.summary["evaluations"]
    assert again.scores["rb"].iloc[0] < width


def test_an_interrupted_extension_leaves_the_earlier_results(tmp_path, monkeypatch):
    before = datasets_in(hydroabc.run(brief_spec("dream_abc"), tmp_path))
    interrupt_after(monkeypatch, 3)
    assert cli("resume", tmp_path, "--set", "sampler.tolerance=0.1").exit_code == 130
    np.testing.assert_equal(datasets_in(hydroabc.open_run(tmp_path)), before)
    assert "older than spec.yaml" in cli("show", tmp_path).stderr
    assert hydroabc.resume(tmp_path).summary["tolerance"] == 0.1


@pytest.mark.parametrize(
    ("name", "first", "then", "message"),
    [
        ("sabc", {}, {"settling_moves": 50, "max_evaluations": 4100}, "settling_moves cannot"),
        ("abc_pmc", {"schedule": [1, 0.5]}, {"schedule": [1, 0.5, 0.3]}, "only go on below 0.1"),
    ],
)
def test_a_change_that_would_only_relabel_the_sample_is_refused(
    tmp_path, name, first, then, message
):
    with pytest.raises(InputError, match=message):
        extended(tmp_path, brief_spec(name, **first), **then)


def test_another_order_or_one_entry_fewer_is_another_model(tmp_path):
    spec = Document.open(ROOT / "configs/models/event.yaml").data
    spec["basin"]["files"][0]["path"] = ROOT / "configs/models/event/synthetic_storms.csv"
    spec["sampler"] = {"name": "abc_rejection", "particles": 10, "max_evaluations": 20}
    hydroabc.run(spec, tmp_path)
    parts = list(spec["model"]["subbasins"].items())
    for changed, message in ((parts[::-1], "order cannot"), (parts[1:], "multiplier_s1 cannot")):
        spec["model"]["subbasins"] = dict(changed)
        with pytest.raises(InputError, match=message):
            hydroabc.resume(tmp_path, spec=spec)


def test_files_may_move_but_not_change(tmp_path):
    basin = write_record(tmp_path, **leaf_river().iloc[:300].to_dict("list"))
    code = tmp_path / "mine.py"
    code.write_text("def top(flow): return flow.max()")
    signatures = ["mean", {"name": "python", "function": "mine.py:top"}]
    spec = brief_spec("abc_rejection", tolerance=30) | {"basin": basin, "signatures": signatures}
    run = hydroabc.run(write_spec(tmp_path, spec), tmp_path / "run")
    moved = (tmp_path / "record.csv").rename(tmp_path / "moved.csv")
    hydroabc.resume(run.path, {"basin.files.0.path": moved})
    code.write_text("def top(flow): return flow.min()")
    with pytest.raises(InputError, match=r"mine\.py has changed"):
        hydroabc.resume(run.path)
    moved.write_text(moved.read_text().replace("0.0,", "0.1,", 1))
    with pytest.raises(InputError, match=r"moved\.csv has changed"):
        hydroabc.resume(run.path)
    code.write_text("raise SystemExit('reading a run must not import this')")
    assert cli("show", run.path).exit_code == 0
