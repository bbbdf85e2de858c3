import json

import numpy as np
import pandas as pd
import pytest
from scipy import special

import hydroabc
from tests.support import cli, write_spec

LINE = {
    "basin": {"dataset": "linear_toy"},
    "model": "linear",
    "likelihood": {"name": "gaussian", "sigma": 0.25},
    "sampler": {"name": "dream_zs", "steps": 300},
}


def twins(tmp_path, spec, *options):
    result = cli(
        "twin", write_spec(tmp_path, spec), "--out", tmp_path / "out", "--twins", 20, *options
    )
    assert result.exit_code == 0, result.stderr
    return json.loads((tmp_path / "out" / "twin.json").read_bytes())


def test_a_correct_set_up_passes(tmp_path):
    found = twins(tmp_path, LINE)
    assert found["passed"] and found["parameters"]["slope"]["verdict"] == "calibrated"
    trials = pd.read_csv(tmp_path / "out" / "ranks.csv").query("parameter == 'intercept'")
    assert trials["truth"].std() > 3 and (trials["median"] - trials["truth"]).abs().max() < 0.25


@pytest.mark.parametrize(
    ("entries", "options"),
    [
        ({"error_model": {"name": "gaussian", "sigma": 0.75}}, []),
        ({}, ["--truth", "likelihood.sigma=0.75"]),
    ],
)
def test_a_sigma_three_times_too_small_is_flagged(tmp_path, entries, options):
    found = twins(tmp_path, LINE | entries, *options, "--twins", 10)
    assert not found["passed"] and "too narrow" in " ".join(found["sentences"])


def test_from_python_the_truth_is_a_mapping_and_the_files_are_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = hydroabc.twin(LINE | {"name": "spec"}, twins=5, truth={"likelihood.sigma": 2.5})
    assert not any(tmp_path.iterdir())
    assert not found.passed and set(found.parameters["verdict"]) == {"too narrow"}
    assert found.ranks.groupby("parameter").size().to_dict() == {"intercept": 5, "slope": 5}
    folder = found.write("python")
    twins(tmp_path, LINE, "--truth", "likelihood.sigma=2.5", "--twins", 5)
    for name in ("twin.json", "ranks.csv"):
        assert (folder / name).read_bytes() == (tmp_path / "out" / name).read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"twins": 4}, "at least 5"),
        ({"twins": 5.5}, "a whole number"),
        ({"truth": "likelihood.sigma=1"}, "must be a mapping"),
        ({"truth": {"likelihood.sigm": 1}}, "did you mean 'sigma'"),
        ({"out": __file__}, "never overwritten"),
    ],
)
def test_bad_arguments_from_python(arguments, message):
    with pytest.raises(hydroabc.InputError, match=message):
        hydroabc.twin(LINE, **arguments)


def judged(scores, is_formal=True):
    trials = pd.DataFrame({"parameter": "a", "rank": special.ndtr(scores), "status": "finished"})
    return hydroabc.Twins("", 0.95, is_formal, trials.rename_axis("twin").reset_index(), 0)


def test_the_verdict_raises_few_false_alarms_and_tells_the_faults_apart():
    random = np.random.default_rng(0)
    # At a rate of 1%, more than 8 in 200 has a chance of 2 in 10,000.
    assert sum(not judged(random.normal(size=40)).passed for _ in range(200)) <= 8
    scores = random.normal(size=40)
    verdicts = [
        judged(each).parameters["verdict"].item() for each in (3 * scores, scores / 3, scores + 1.5)
    ]
    assert verdicts == ["too narrow", "too wide", "biased"]
    assert judged(scores / 3, is_formal=False).passed
