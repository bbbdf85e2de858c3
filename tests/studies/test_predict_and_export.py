import shutil

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc.core.execution import Workers
from hydroabc.runs.experiment import restore_experiment
from tests.support import ROOT, brief_spec, cli, leaf_river

BANDS = ["lower", "median", "upper", "mean"]


def test_the_runs_own_forcing_gives_its_own_bands(tmp_path):
    run = hydroabc.run(brief_spec("abc_pmc"), tmp_path)
    columns = [*BANDS, *(f"total_{name}" for name in BANDS)]
    np.testing.assert_allclose(
        hydroabc.predict(run, run.record)[columns], run.prediction[columns], rtol=1e-12
    )


def test_a_scenario_without_a_gauge(small_run, tmp_path):
    scenario = leaf_river().iloc[2000:2400].eval("precipitation = 1.2 * precipitation")
    in_inches = (scenario[["precipitation", "pet"]] / 25.4).set_axis(["P (in)", "PET (in)"], axis=1)
    file = tmp_path / "wetter.csv"
    in_inches.rename_axis("date").to_csv(file)
    result = cli("predict", small_run.path, file, "--out", tmp_path / "out")
    assert result.exit_code == 0 and "warm-up" in result.stderr
    table = pd.read_csv(tmp_path / "out" / "prediction.csv")
    members = small_run.particles
    flows = hydroabc.simulate(
        small_run.spec["model"], members.drop(columns=["weight", "distance"]), scenario
    )
    band = np.quantile(
        flows, [0.025, 0.975], axis=0, weights=members["weight"], method="inverted_cdf"
    )
    np.testing.assert_allclose(table[["lower", "upper"]].T, band, rtol=1e-8, atol=1e-12)
    assert (tmp_path / "out" / "prediction.png").exists()
    assert (
        "never overwritten"
        in cli("predict", small_run.path, file, "--out", tmp_path / "out").stderr
    )
    result = cli(
        "predict", small_run.path, file, "--set", "basin.step=month", "--out", tmp_path / "a.csv"
    )
    assert (
        result.exit_code == 2
        and "step of 1 month, but the run was calibrated at 1 day" in result.stderr
    )


def test_new_flows_are_scored(small_run, tmp_path):
    result = cli(
        "predict", small_run.path, "--set", "basin.dataset=leaf_river", "--out", tmp_path / "a.csv"
    )
    table = pd.read_csv(tmp_path / "a.csv")
    assert (
        f"{table['discharge'].between(table['lower'], table['upper']).mean():.1%}" in result.stdout
    )
    assert "Baseline" not in result.stdout


def test_an_event_run_is_restored_without_its_files(tmp_path):
    folder = shutil.copytree(ROOT / "configs" / "models", tmp_path / "models")
    spec = (folder / "event.yaml").read_text("utf-8").replace("rain_s1", "precipitation")
    data = folder / "event" / "synthetic_storms.csv"
    data.write_text(data.read_text().replace("rain_s1", "precipitation"))
    (folder / "event.yaml").write_text(
        spec.replace("max_evaluations: 2e5", "max_evaluations: 500"), "utf-8"
    )
    run = hydroabc.run(folder / "event.yaml", tmp_path / "run")
    shutil.rmtree(folder)
    problem = restore_experiment(run).problem
    points = run.particles[list(problem.prior.names)].to_numpy()
    with Workers(1) as workers:
        distances = problem.signature_values(points, workers).max(axis=1)
    np.testing.assert_allclose(distances, run.particles["distance"], rtol=1e-12)


def test_export(small_run, tmp_path):
    assert cli("export", small_run.path, "--out", tmp_path).exit_code == 0
    posterior = pd.read_csv(
        tmp_path / "posterior.csv", index_col=[0, 1], float_precision="round_trip"
    )
    np.testing.assert_array_equal(posterior.drop(columns="distance"), small_run.posterior)
    prediction = pd.read_csv(tmp_path / "prediction.csv")
    assert prediction["upper"].tolist() == pytest.approx(small_run.prediction["upper"].tolist())
    assert pd.read_csv(tmp_path / "parameters.csv", index_col=0).loc["uztwm", "unit"] == "mm"
    assert cli("export", small_run.path, "--out", tmp_path).exit_code == 2
