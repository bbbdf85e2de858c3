import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import hydroabc
from hydroabc.basin.datasets import DATASETS
from tests.samplers.known_answers import T, Y
from tests.support import brief_spec, cli

TOLERANCE = 0.15
PRIORS = {
    "wide": {"slope": [0, 1], "intercept": [0, 10]},
    "narrow": {"slope": [0.4, 0.7], "intercept": [2, 6]},
    "fixed": {"slope": 0.52, "intercept": [-10, 10]},
}


def run_of(folder, priors, **sampler):
    spec = {
        "basin": {"dataset": "linear_toy"},
        "model": {"name": "linear", "parameters": PRIORS[priors]},
        "sampler": {"tolerance": TOLERANCE, **sampler},
        "prediction": {"draws": 50},
    }
    return hydroabc.run(spec, folder / f"{priors}_{sampler['name']}")


def by_brute_force(priors):
    """The share of a fine grid over the prior whose line has the observed mean and sd."""
    flow = DATASETS["linear_toy"].load(None)["discharge"]
    middles = np.arange(0.5, 2000) / 2000
    slope, intercept = np.meshgrid(
        *(np.interp(middles, [0, 1], np.broadcast_to(each, 2)) for each in priors.values())
    )
    gaps = (
        5 * slope + intercept - flow.mean(),
        slope * np.linspace(0, 10, 100).std(ddof=1) - flow.std(),
    )
    return (np.abs(gaps).max(axis=0) <= TOLERANCE).mean()


def test_model_probabilities_match_brute_force(tmp_path):
    runs = [
        run_of(tmp_path, "wide", name="abc_pmc", particles=300),
        run_of(tmp_path, "narrow", name="dream_abc", effective_size=200),
        run_of(tmp_path, "fixed", name="abc_rejection", particles=3000),
        run_of(tmp_path, "wide", name="glue", particles=50),
    ]
    out = tmp_path / "out"
    result = cli("compare", *(run.path for run in runs), "--out", out)
    assert result.exit_code == 0 and "repeats of a model above: wide_glue" in result.stdout
    table = pd.read_csv(out / "probabilities.csv")
    exact = np.array([by_brute_force(priors) for priors in PRIORS.values()])
    assert (np.abs(table["evidence"] - exact) < 4 * table["standard_error"]).all()
    assert (table["standard_error"] < 0.03 * exact).all()
    np.testing.assert_allclose(table["probability"], exact / exact.sum(), atol=0.02)
    rows = json.loads((out / "comparison.json").read_bytes())["runs"]
    assert rows["wide_abc_pmc"]["calibration_parameter_cr"] == runs[0].scores["cr"].item()
    assert {"marginals.png", "bands.png", "comparison.csv"} <= {path.name for path in out.iterdir()}


def test_from_python_runs_are_paths_or_objects_and_may_have_labels(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    narrow = run_of(tmp_path, "narrow", name="abc_rejection", particles=50)
    fixed = run_of(tmp_path, "fixed", name="abc_rejection", particles=50)
    comparison = hydroabc.compare([narrow, str(fixed.path), narrow.path])
    assert comparison.table["evaluations"].to_dict() == {
        "narrow_abc_rejection": narrow.summary["evaluations"],
        "fixed_abc_rejection": fixed.summary["evaluations"],
    }
    assert len(list(tmp_path.iterdir())) == 2 and comparison.warnings == []

    labelled = hydroabc.compare({"a": narrow, "b": fixed.path}, "out")
    written = pd.read_csv("out/probabilities.csv", index_col="run")
    pd.testing.assert_frame_equal(written, labelled.probabilities)
    assert written["evidence"].to_dict() == pytest.approx(
        {"a": narrow.summary["acceptance_rate"], "b": fixed.summary["acceptance_rate"]}
    )
    for too_few in (narrow, str(narrow.path), [narrow, narrow.path], {"a": narrow, "b": narrow}):
        with pytest.raises(hydroabc.InputError, match="at least two different runs"):
            hydroabc.compare(too_few)


def test_impossible_draws_are_no_part_of_the_evidence(tmp_path):
    """Two fifths of the AR(2) prior is not stationary. Everything else is within this tolerance."""
    runs = {}
    for order in (1, 2):
        spec = brief_spec("abc_rejection", tolerance=1e30, particles=1000)
        spec["error_model"] = {"name": "box_cox", "order": order, "sigma": 0.1}
        runs[str(order)] = hydroabc.run(spec, tmp_path / str(order))
    np.testing.assert_allclose(hydroabc.compare(runs).probabilities["evidence"], 1, atol=0.08)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            {"sampler": {"name": "abc_pmc", "particles": 50, "tolerance": 0.3}},
            "differ in their tolerance",
        ),
        ({"distance": "euclidean"}, "differ in their distance"),
        ({"signatures": ["mean"]}, "differ in their signatures"),
        (
            {
                "basin": {
                    "dataset": "linear_toy",
                    "periods": {"warmup": ["2000-01-01", "2000-01-05"]},
                }
            },
            "their data",
        ),
        (
            {"likelihood": "gaussian", "sampler": {"name": "dream_zs", "steps": 20}},
            "not an ABC run",
        ),
        ({"sampler": {"name": "sabc", "particles": 20, "max_evaluations": 100}}, "anneals"),
        ({"seed": 2}, "of one model"),
    ],
)
def test_it_says_why_there_are_no_probabilities(tmp_path, change, reason):
    first = run_of(tmp_path, "narrow", name="abc_rejection", particles=50)
    second = hydroabc.run(first.spec | change, tmp_path / "second")
    comparison = hydroabc.compare([first, second])
    assert comparison.probabilities is None and reason in comparison.remark


@pytest.mark.parametrize(("model", "needs_code"), [("hymod", False), ("sacsma", True)])
def test_counted_runs_need_their_own_code_only_for_constraints(tmp_path, model, needs_code):
    (tmp_path / "own.py").write_text("def peak(flow, *others):\n    return flow.max()\n")
    spec = brief_spec("abc_rejection", tolerance=1e30) | {"error_model": None}
    spec["signatures"] = [{"name": "python", "function": f"{tmp_path / 'own.py'}:peak"}]
    runs = {each: hydroabc.run(spec | {"model": each}, tmp_path / each) for each in ("gr4j", model)}
    (tmp_path / "own.py").unlink()
    comparison = hydroabc.compare(runs)
    assert ("--run-code" in comparison.remark) == (comparison.probabilities is None) == needs_code


def tempered(folder, name, slope_sd, **likelihood):
    priors = {
        "slope": {"name": "normal", "mean": 0.5, "sd": slope_sd},
        "intercept": {"name": "normal", "mean": 5, "sd": 1},
    }
    spec = {
        "basin": {"dataset": "linear_toy"},
        "model": {"name": "linear", "parameters": priors},
        "likelihood": {"name": "gaussian", "sigma": 0.25, **likelihood},
        "sampler": {"name": "tempering", "max_evaluations": 1e5},
        "prediction": {"draws": 50},
    }
    return hydroabc.run(spec, folder / name)


def test_probabilities_from_the_log_evidence_match_the_closed_form(tmp_path):
    cases = {"narrow": (0.02, 0.25), "wide": (0.2, 0.25), "noisy": (0.02, 0.28)}
    runs = [tempered(tmp_path, name, sd, sigma=sigma) for name, (sd, sigma) in cases.items()]
    covariances = [sd**2 * np.outer(T, T) + 1 + s**2 * np.eye(100) for sd, s in cases.values()]
    expected = [stats.multivariate_normal(0.5 * T + 5, each).logpdf(Y) for each in covariances]
    table = hydroabc.compare(runs).probabilities
    np.testing.assert_allclose(table["probability"], special.softmax(expected), atol=0.01)
    result = cli("compare", *(run.path for run in runs), "--out", tmp_path / "out")
    assert f"{table['log_evidence'].iloc[0]:.2f}" in result.stdout

    flatter = tempered(tmp_path, "flatter", 0.02, power=0.5)
    assert "different powers" in hydroabc.compare([runs[0], flatter]).remark
    abc = run_of(tmp_path, "narrow", name="abc_rejection", particles=50)
    assert "has no log evidence" in hydroabc.compare([runs[0], abc]).remark
