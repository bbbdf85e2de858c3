"""A likelihood's `power`, against closed forms for autoregressive errors."""

import numpy as np
import pytest
import yaml
from scipy import signal, special, stats

import hydroabc
from hydroabc import InputError, RunError
from hydroabc.core.execution import Stream
from hydroabc.runs.experiment import Experiment
from hydroabc.scoring.residuals.effective_size import independent_share
from tests.support import cli, datasets_in, interrupt_after, leaf_river, write_record, write_spec

AUTO = {"name": "box_cox", "lambda": 0.5, "power": "auto"}


def autoregressive(phi, count, seed=0):
    """Draw a stationary AR(1) series of variance 1."""
    innovations = np.random.default_rng(seed).normal(0, np.sqrt(1 - phi**2), count + 1000)
    return signal.lfilter([1], [1, -phi], innovations)[1000:]


def share(residuals):
    flows = np.ones(len(residuals))
    return independent_share(residuals, flows, flows)


@pytest.mark.parametrize("phi", [0, 0.5, 0.9])
def test_the_independent_share_of_an_autoregressive_series(phi):
    assert share(autoregressive(phi, 200_000)) == pytest.approx((1 - phi) / (1 + phi), rel=0.1)


def test_it_sees_a_long_memory_that_lag_1_hides():
    residuals = autoregressive(0.97, 400_000) + 2 * autoregressive(0, 400_000, seed=1)
    time = (1.97 / 0.03 + 4) / 5  # Lag 1 alone, which is 0.19, would give 1.5.
    assert share(residuals) == pytest.approx(1 / time, rel=0.1)


def test_gaps_leave_the_rest_less_correlated():
    residuals = autoregressive(0.9, 400_000)
    assert share(residuals[::7]) == pytest.approx((1 - 0.9**7) / (1 + 0.9**7), rel=0.1)
    at_random = np.random.default_rng(1).random(len(residuals)) < 0.5
    assert share(residuals[at_random]) == pytest.approx(1 / (1 + 0.5 * 18), rel=0.1)


def test_dry_spells_that_the_model_gets_right_add_no_information():
    wet = autoregressive(0.8, 2000)
    flows = np.tile(np.repeat([0.0, 1.0], [300, 100]), 20)
    residuals = np.zeros(len(flows))
    residuals[flows > 0] = wet
    assert independent_share(residuals, flows, flows) * 8000 == pytest.approx(share(wet) * 2000)


def test_the_share_is_never_above_1():
    assert share(autoregressive(-0.8, 1000)) == 1


@pytest.mark.parametrize("lambda_", [0.5, 0.3])
@pytest.mark.parametrize("dries_up", [False, True])
def test_the_power_multiplies_the_density(lambda_, dries_up, tmp_path, workers):
    record = leaf_river().iloc[:400]
    flow = np.maximum(record["discharge"].to_numpy() - 0.15 * dries_up, 0)
    flow[200:220] = np.nan
    series = {name: record[name].to_numpy() for name in ("precipitation", "pet")}
    basin = write_record(tmp_path, discharge=flow, **series)
    likelihood = {"name": "box_cox", "lambda": lambda_, "power": 0.25}
    spec = {"basin": basin, "model": "hymod", "likelihood": likelihood, "sampler": "dream_zs"}
    problem = Experiment.prepare(spec).problem
    assert problem.prior.names[-1] == "sigma", "with a power, the errors are independent"

    points = problem.prior.quantile(np.random.default_rng(0).random((20, len(problem.prior))))
    values = problem.values(points)
    gauge = problem.basin.observations["calibration"]
    assert (gauge.discharge == 0).any() == dries_up and gauge.missing == 20
    offset = 0.01 * gauge.discharge.mean() * dries_up
    simulated = problem.simulator.flows(values, slice(0, 400), workers)[:, gauge.rows] + offset
    lifted = gauge.discharge + offset
    residuals = special.boxcox(lifted, lambda_) - special.boxcox(simulated, lambda_)
    density = stats.norm.logpdf(residuals, 0, values[:, -1:]) + (lambda_ - 1) * np.log(lifted)
    scores = problem.scores(points, Stream(0), np.arange(20), workers)[:, 0]
    np.testing.assert_allclose(-scores, 0.25 * density.sum(axis=1), rtol=1e-9)


@pytest.mark.slow
def test_the_posterior_of_a_line_is_as_wide_as_the_exact_one(tmp_path):
    count, phi, sd = 6000, 0.8, 0.5
    time = np.linspace(0, 10, count)
    flow = 0.5 * time + 5 + sd * autoregressive(phi, count)
    spec = {
        "basin": write_record(tmp_path, discharge=flow, precipitation=np.ones(count)),
        "model": {"name": "linear", "parameters": {"slope": [0, 1], "intercept": [4, 6]}},
        "likelihood": {"name": "gaussian", "power": "auto"},
        "sampler": "dream_zs",
        "prediction": {"draws": 32},
        "report": {"draw": False},
    }
    run = hydroabc.run(spec, tmp_path / "run")

    # Generalised least squares: these rows have independent errors of sd 1.
    design = np.column_stack([time, np.ones(count)])
    whitened = np.vstack([design[0], (design[1:] - phi * design[:-1]) / np.sqrt(1 - phi**2)]) / sd
    exact = np.sqrt(np.diag(np.linalg.inv(whitened.T @ whitened)))
    # Without the power, the posterior would have a third of this width.
    np.testing.assert_allclose(run.parameters["sd"][["slope", "intercept"]], exact, rtol=0.2)


def auto_spec(**changes):
    periods = {
        "calibration": ["1952-10-01", "1953-09-30"],
        "evaluation": ["1953-10-01", "1954-03-31"],
    }
    return {
        "basin": {"dataset": "leaf_river", "periods": periods},
        "model": "hymod",
        "likelihood": AUTO,
        "sampler": {"name": "dream_zs", "steps": 40},
        "prediction": {"draws": 32},
        "report": {"draw": False},
        **changes,
    }


@pytest.fixture(scope="module")
def auto_run(tmp_path_factory):
    return hydroabc.run(auto_spec(), tmp_path_factory.mktemp("auto") / "run", workers=2)


def test_a_rerun_of_the_saved_spec_needs_no_pilot(auto_run, tmp_path):
    power = auto_run.summary["power"]
    assert 0.005 < power == auto_run.spec["likelihood"]["power"] < 0.5
    assert f"to the power {power}" in cli("show", auto_run.path).stdout
    again = hydroabc.run(auto_run.path / "spec.yaml", tmp_path / "again", workers=1)
    np.testing.assert_equal(datasets_in(again), datasets_in(auto_run))
    assert "pilot" in auto_run.folder.log.read_text("utf-8")
    assert "pilot" not in again.folder.log.read_text("utf-8")


def test_the_power_depends_on_no_seed_workers_or_later_flows(auto_run, tmp_path):
    spec = auto_spec(seed=5)
    spec["basin"]["periods"]["evaluation"] = ["1955-10-01", "1956-03-31"]
    other = hydroabc.run(spec, tmp_path / "other", workers=1)
    assert other.spec["likelihood"] == auto_run.spec["likelihood"]


@pytest.mark.parametrize("moment", ["in the pilot", "after it"])
def test_an_interrupted_run_resumes_with_the_same_power(moment, auto_run, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        if moment == "in the pilot":
            interrupt_after(patch, 5)
        else:
            patch.setattr("hydroabc.runs.runner.ResultsWriter.write", interrupt)
        hydroabc.run(auto_spec(), tmp_path / "run")
    # A batch resumes from the user's own spec, which still says `auto`.
    resumed = hydroabc.resume(tmp_path / "run", spec=auto_spec())
    np.testing.assert_equal(datasets_in(resumed), datasets_in(auto_run))
    assert resumed.folder.log.read_text("utf-8").count("power is") == 1


def interrupt(*arguments):
    raise KeyboardInterrupt


def test_check_runs_no_pilot(tmp_path, monkeypatch):
    monkeypatch.setattr("hydroabc.scoring.problem.Problem.scores", None)
    result = cli("check", write_spec(tmp_path, auto_spec()))
    assert result.exit_code == 0 and "power auto" in result.stdout


def test_a_pilot_that_fails_gives_the_cause(tmp_path):
    (tmp_path / "own.py").write_text("def flow(parameters, forcing):\n    raise OSError('oops')\n")
    model = yaml.safe_load("{name: python, function: 'own.py:flow', parameters: {k: [0, 1]}}")
    with pytest.raises(RunError, match=r"pilot fit.*oops"):
        hydroabc.run(write_spec(tmp_path, auto_spec(model=model)), tmp_path / "run", workers=1)


@pytest.mark.parametrize("power", [0, 1.5, "automatic", True])
def test_a_bad_power_is_refused(power):
    with pytest.raises(InputError, match="expected auto, or a number above 0 and at most 1"):
        Experiment.prepare(auto_spec(likelihood=AUTO | {"power": power}))


def test_an_error_model_takes_no_power():
    spec = auto_spec(likelihood=None, error_model=AUTO, sampler="abc_pmc")
    with pytest.raises(InputError, match=r"error_model\.power: applies to a likelihood"):
        Experiment.prepare(spec)
