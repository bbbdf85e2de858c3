"""The search for a better mode, which follows chains with a likelihood."""

import numpy as np
import pytest
from scipy import stats

import hydroabc
from hydroabc.output.verdict import verdict
from hydroabc.samplers import Sample, Target
from hydroabc.samplers.tempering.mode_check import check_modes
from tests.samplers.known_answers import line_spec
from tests.support import cli, datasets_in, joint, write_record, write_spec

pytestmark = pytest.mark.checks_modes

# The flow is 1 at x = 0.9, in a well that is too narrow for short chains to find, and at best
# 1.1 elsewhere. So the modes differ by 40 × 0.1² / (2 × 0.1²) = 20 in log-likelihood.
TRAP = """
import numpy as np

def flow(parameters, forcing):
    x = parameters["x"].to_numpy()
    level = np.minimum(1.1 + (x - 0.3) ** 2, 1 + 150 * abs(x - 0.9))
    return np.outer(level, np.ones(len(forcing)))
"""


def trap_spec(folder, **options):
    (folder / "trap.py").write_text(TRAP)
    return {
        "basin": write_record(
            folder, precipitation=np.ones(40), pet=np.ones(40), discharge=np.ones(40)
        ),
        "model": {
            "name": "python",
            "function": "trap.py:flow",
            "batched": True,
            "parameters": {"x": [0, 1]},
        },
        "signatures": ["mean"],
        "likelihood": {"name": "gaussian", "sigma": 0.1},
        "sampler": {"name": "metropolis", "chains": 2, "steps": 200, **options},
        "prediction": {"draws": 50},
    }


@pytest.mark.parametrize("missed_weight", [0.5, 0.9999])
def test_the_missed_mass_is_that_of_the_closed_form(missed_weight, workers):
    modes = stats.norm(-5, 0.2), stats.norm(4, 0.8)

    def evaluate(points, stream=None, members=None):
        missed, found = (mode.logpdf(points).sum(axis=-1, keepdims=True) for mode in modes)
        return -np.logaddexp(missed + np.log(missed_weight), found + np.log(1 - missed_weight))

    prior = joint(*[{"name": "uniform", "low": -10, "high": 10}] * 3)
    points = modes[1].rvs((8, 200, 3), random_state=0)
    sample = Sample.unweighted(points, evaluate(points))
    check = check_modes(sample, 10**6, Target(prior, evaluate, 1, workers), lambda *_: None)
    assert check.log_mass_ratio == pytest.approx(-np.log(1 - missed_weight), abs=0.15)
    assert check.found_better_mode == (missed_weight > 0.99)
    assert check.best_point == pytest.approx([-5] * 3, abs=0.1)
    assert check.evaluations <= 120_000


def test_a_better_mode_is_named_everywhere_and_the_chains_stay_as_they_are(tmp_path):
    spec = write_spec(tmp_path, trap_spec(tmp_path))
    plain = hydroabc.run(spec, tmp_path / "plain")
    assert plain.status == "finished" and plain.posterior["x"].max() < 0.8
    assert "mode_check" not in plain.summary  # It is off for the user's own model.

    result = cli("run", spec, "--out", tmp_path / "run", "--set", "sampler.check_modes=true")
    checked = hydroabc.open_run(tmp_path / "run")
    check = checked.summary["mode_check"]
    assert result.exit_code == 3 and "sampler: tempering" in " ".join(result.stdout.split())
    assert check["found_better_mode"] and "better mode" in str(checked.summary["warnings"])
    assert check["best_parameters"]["x"] == pytest.approx(0.9, abs=1e-3)
    assert checked.summary["evaluations"] == plain.summary["evaluations"] < check["evaluations"]
    np.testing.assert_equal(datasets_in(checked), datasets_in(plain))

    (point,) = [each for each in verdict(checked) if each.topic == "Convergence"]
    assert point.mark == "bad" and "sampler: tempering" in point.text


def test_chains_on_the_only_mode_pass_even_if_the_search_was_interrupted(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    spec = line_spec("at_a_bound", {"name": "dream_zs", "steps": 600})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("hydroabc.runs.better_mode.check_modes", interrupt)
        hydroabc.run(spec, tmp_path / "run")
    assert hydroabc.open_run(tmp_path / "run").status == "interrupted"
    run = hydroabc.resume(tmp_path / "run")
    assert run.status == "finished" and abs(run.summary["mode_check"]["log_mass_ratio"]) < 0.2
