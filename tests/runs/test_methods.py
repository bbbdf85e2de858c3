"""Whole runs with each kind of sampler, and the combinations that are refused."""

import arviz
import numpy as np
import pytest
import yaml
from scipy import stats

import hydroabc
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.spec import Document
from tests.samplers.cases import CASES
from tests.support import ROOT, cli, datasets_in, small_spec, write_record, write_spec

NOISE = {"name": "gaussian", "sigma": 0.25}
LINE = {"basin": {"dataset": "linear_toy"}, "model": "linear"}


@pytest.mark.parametrize(
    "config", sorted((ROOT / "configs" / "samplers").glob("*.yaml")), ids=lambda path: path.stem
)
def test_each_example_config_runs(config, tmp_path):
    budget = max(CASES[config.stem].tiny.get("max_evaluations", 0), 6000)
    short = ["--set", f"sampler.max_evaluations={budget}", "--set", "prediction.draws=100"]
    if "samples" in yaml.safe_load(config.read_text("utf-8"))["sampler"]:
        short += ["--set", "sampler.samples=6000"]
    result = cli("run", config, "--out", tmp_path, *short)
    run = hydroabc.open_run(tmp_path)
    assert result.exit_code == {"finished": 0, "stopped_short": 3}[run.status]
    assert run.summary["sampler"] == config.stem and 0 < run.summary["evaluations"] <= budget


def test_chains_that_fill_several_blocks_give_one_result_on_any_number_of_workers(tmp_path):
    config = Document.open(ROOT / "configs" / "samplers" / "dream_zs.yaml").data
    config["sampler"] = {"name": "dream_zs", "chains": 40, "max_evaluations": 6000}
    config["prediction"] = {"draws": 100}
    one = hydroabc.run(config, tmp_path / "1", workers=1)
    two = hydroabc.run(config, tmp_path / "2", workers=2)
    np.testing.assert_equal(datasets_in(one), datasets_in(two))


@pytest.fixture(scope="module")
def line_run(tmp_path_factory):
    spec = LINE | {"likelihood": NOISE, "sampler": {"name": "dream_zs", "steps": 3001}}
    return hydroabc.run(spec, tmp_path_factory.mktemp("line"))


def test_diagnostics_of_a_run_are_those_of_arviz(line_run):
    data = arviz.from_netcdf(line_run.path / "run.h5")
    assert (data.posterior.sizes["draw"], data.warmup_posterior.sizes["draw"]) == (1501, 1500)
    for name, row in line_run.parameters.iterrows():
        draws = data.posterior[name].values
        np.testing.assert_allclose(row[["r_hat", "ess"]], [arviz.rhat(draws), arviz.ess(draws)])
    history = line_run.history
    assert history.index[-1] == 3001 and history["gelman_rubin"].iloc[-1] < 1.05


def test_bands_of_a_line_have_their_closed_form(line_run):
    y = line_run.record["discharge"]
    design = np.vander(np.linspace(0, 10, 100), 2)
    projection = design @ np.linalg.pinv(design)
    for prefix, variance in (("", np.diag(projection)), ("total_", 1 + np.diag(projection))):
        normal = stats.norm(projection @ y, 0.25 * np.sqrt(variance))
        for column, probability in (("lower", 0.025), ("upper", 0.975)):
            error = (line_run.prediction[prefix + column] - normal.ppf(probability)) / normal.std()
            assert error.abs().max() < 0.2
    np.testing.assert_allclose(line_run.prediction["total_pit"], normal.cdf(y), atol=0.04)
    assert line_run.scores.loc[("calibration", "total"), "reliability"] > 0.9
    best = stats.norm(projection @ y, 0.25).logpdf(y).sum()
    assert line_run.summary["best_log_likelihood"] == pytest.approx(best, abs=0.01)
    assert line_run.signatures["total_probability_below"].between(0.1, 0.9).all()


def test_residual_parameters_are_recovered_and_one_step_bands_are_labelled(tmp_path):
    random = np.random.default_rng(0)
    residuals = np.zeros(2000)
    for t in range(2, 2000):
        residuals[t] = 1.1 * residuals[t - 1] - 0.3 * residuals[t - 2] + random.normal(0, 0.05)
    flow = np.linspace(5, 10, 2000) * np.exp(residuals)
    flow[random.random(2000) < 0.2] = np.nan
    spec = LINE | {
        "basin": write_record(tmp_path, discharge=flow),
        "likelihood": {"name": "box_cox", "lambda": 0, "order": 2},
        "sampler": {"name": "dream_zs", "effective_size": 300},
        "prediction": {"one_step": True, "draws": 500},
    }
    spec["model"] = {"name": "linear", "parameters": {"intercept": [1, 10]}}
    run = hydroabc.run(spec, tmp_path / "run")
    error = (run.parameters["mean"] - [0.5, 5, 0.05, 1.1, -0.3]) / run.parameters["sd"]
    assert run.status == "finished" and error.abs().max() < 3.5
    assert abs(run.residuals.loc["calibration", "lag1_autocorrelation"]) < 0.08
    assert run.group("prediction")["total_lower"].attributes["forecast"] == "one step ahead"
    scores = run.scores.loc[("calibration", "total")]
    # Free-running, the band would be 2 · 1.96 · 0.098 wide.
    assert scores["cr"] == pytest.approx(0.95, abs=0.02) and scores["rb"] < 0.27


def test_unconverged_chains_are_saved_flagged_and_exit_with_3(tmp_path):
    spec = small_spec() | {"likelihood": "box_cox", "sampler": {"name": "dream_zs", "steps": 60}}
    result = cli("run", write_spec(tmp_path, spec), "--out", tmp_path / "out", "--quiet")
    run = hydroabc.open_run(tmp_path / "out")
    assert (result.exit_code, run.status, len(run.posterior)) == (3, "stopped_short", 16 * 30)
    assert "NOT converged" in result.stderr and "did not converge" in result.stdout


def test_glue_with_limits_from_a_column_and_weights_from_a_measure(tmp_path):
    t = np.linspace(0, 10, 50)
    y = 5 + 0.5 * t + np.sin(7 * t) / 4
    width = 0.3 + t / 20
    spec = LINE | {
        "basin": write_record(tmp_path, discharge=y, width=width),
        "distance": {"name": "limits", "column": "width"},
        "sampler": {
            "name": "glue",
            "tolerance": 0.1,
            "particles": 200,
            "measure": "inverse_variance",
        },
    }
    particles = hydroabc.run(spec, tmp_path / "run").particles
    errors = particles[["slope", "intercept"]].to_numpy() @ [t, np.ones(50)] - y
    np.testing.assert_array_equal(particles["distance"], (abs(errors) > width).mean(axis=1))
    measure = 1 / (errors**2).mean(axis=1)
    np.testing.assert_allclose(particles["weight"], measure / measure.sum())
    assert len(particles) == 200 and particles["distance"].max() <= 0.1


OWN_CODE = """
def rise(flow, times):
    if flow[0] < 0:
        raise ValueError("too low")
    return (flow[-1] - flow[0]) / (times[-1] - times[0]).days
"""


def test_a_python_function_as_a_signature(tmp_path):
    (tmp_path / "mine.py").write_text(OWN_CODE)
    spec = LINE | {
        "signatures": [{"name": "python", "function": "mine.py:rise"}],
        "sampler": {"name": "abc_rejection", "particles": 150, "tolerance": 0.005},
    }
    path = write_spec(tmp_path, spec)
    assert "runs your own code" in cli("check", path).stdout
    run = hydroabc.run(path, tmp_path / "run")
    wanted = run.signatures.loc[("calibration", "rise"), "observed"]
    np.testing.assert_allclose(
        run.particles["distance"], abs(run.particles["slope"] * 10 / 99 - wanted)
    )
    assert run.posterior["intercept"].min() >= 0
    assert any("rise raised ValueError: too low" in text for text in run.summary["warnings"])


def test_scaling_by_the_prior_uses_the_spread_of_its_simulations():
    spec = LINE | {"signatures": ["std"], "distance": {"name": "max_abs", "scale": "prior"}}
    problem = Experiment.prepare(spec).problem
    signatures = problem.signatures["calibration"]
    sd_of_t = np.linspace(0, 10, 100).std(ddof=1)
    flat = signatures.hydrographs(np.zeros((100, 16)))
    # The slope is uniform on (0, 1), so its median absolute deviation is a quarter.
    expected = signatures.observed[0] / (1.4826 * 0.25 * sd_of_t)
    assert problem.criteria[0].measure(flat, None)[0] == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize(
    ("entries", "reason"),
    [
        ({"sampler": "dream_zs"}, "sampler: dream_zs needs a likelihood"),
        ({"sampler": "dream", "error_model": NOISE}, "rename 'error_model'"),
        ({"likelihood": NOISE}, "likelihood: abc_pmc uses a distance, not a likelihood"),
        ({"signatures": ["peak_error"], "distance": "max_rel"}, "peak_error is observed as 0"),
        ({"signatures": ["runoff_ratio"]}, "runoff_ratio is undefined"),
        ({"distance": {"name": "max_abs", "weights": {"maen": 2}}}, "did you mean 'mean'"),
        ({"distance": {"name": "max_abs", "weights": [1]}}, "has 1 entries for 2 signatures"),
        ({"distance": {"name": "max_rel", "scale": "prior"}}, "scaled by the observed values"),
        ({"distance": {"name": "limits", "alpha": 2, "relative": 1}}, "give only one"),
        ({"distance": {"name": "limits", "column": "d"}}, "has a column 'd'"),
        ({"sampler": {"name": "dream_abc", "tolerance": {"mean": 1}}}, "has no entry for std"),
        (
            {"sampler": {"name": "dream_abc", "tolerance": [1, 1]}, "distance": "euclidean"},
            "needs the distance max_abs or max_rel",
        ),
        ({"sampler": {"name": "glue", "threshold": 0.5, "tolerance": 1}}, "give only one"),
        ({"sampler": {"name": "glue", "threshold": 70}}, "must be below 1"),
        ({"sampler": {"name": "glue", "samples": 50}}, "fewer than 2 behavioural"),
        ({"sampler": {"name": "sabc", "tolerance": 1}}, "not an option of sabc"),
        ({"sampler": {"name": "dream_abc", "steps": 50, "burn_in": 50}}, "fewer than 4 draws"),
        ({"sampler": {"name": "dream_abc", "max_evaluations": 50}}, "too small for 10 steps"),
        ({"error_model": {"name": "gaussian", "sigma": -1}}, "physical range of sigma"),
        ({"error_model": {"name": "box_cox", "phi1": 0.7, "phi2": 0.7}}, "never give a stationary"),
        ({"error_model": {"name": "box_cox", "order": 1, "phi2": 0.1}}, "beyond the order"),
        ({"error_model": NOISE, "prediction": {"one_step": True}}, "autoregressive term"),
        ({"signatures": [{"name": "mean", "label": "../a"}]}, "must be a letter"),
        ({"signatures": [{"name": "python", "function": "none.py:f"}]}, "cannot import"),
        ({"signatures": [{"name": "python", "function": "math:sqrt"}]}, "on the observed flows"),
    ],
)
def test_check_refuses_what_makes_no_sense(tmp_path, entries, reason):
    result = cli("check", write_spec(tmp_path, LINE | entries))
    assert result.exit_code == 2 and reason in result.stderr


def test_one_line_switches_the_method_and_check_says_what_is_ignored(tmp_path):
    path = write_spec(tmp_path, LINE | {"distance": "max_abs", "likelihood": NOISE})
    assert "'likelihood' is ignored" in cli("check", path).stdout
    assert "'distance' is ignored" in cli("check", path, "--set", "sampler=dream").stdout
