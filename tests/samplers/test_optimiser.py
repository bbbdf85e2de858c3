"""The optimiser against optima that are known, and what its runs may claim."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import hydroabc
from hydroabc import InputError
from tests.samplers.known_answers import SIGMA, SLOPES, T, Y, line_spec
from tests.support import (
    UNIT,
    brief_spec,
    cli,
    datasets_in,
    joint,
    sample_spec,
    sample_toy,
    write_spec,
)


def minimise(prior, score, **options):
    return sample_toy(prior, score, name="optimiser", measure="distance", **options)


def box(low, high, dimensions):
    return joint(*[{"name": "uniform", "low": low, "high": high}] * dimensions)


def best_line(sampler, workers, prior="uniform"):
    outcome, _ = sample_spec(line_spec(prior, {"name": "optimiser", **sampler}), workers)
    assert outcome.status == "finished" and outcome.sample.facts["restarts_agreeing"] == 8
    return outcome.sample.points[0, 0]


@pytest.mark.parametrize("prior", SLOPES)
@pytest.mark.parametrize("measure", ["nse", "likelihood"])
def test_it_finds_the_least_squares_line_whatever_the_priors_shape(measure, prior, workers):
    slope = np.polyfit(T, Y, 1)[0]
    if prior == "at_a_bound":
        assert slope < 0.505
        slope = 0.505
    expected = [slope, Y.mean() - slope * T.mean()]
    np.testing.assert_allclose(best_line({"measure": measure}, workers, prior), expected, atol=1e-3)


@pytest.mark.parametrize("measure", ["kge", "kge_prime", "distance"])
def test_it_finds_the_line_with_the_observed_mean_and_sd(measure, workers):
    """Every rising line has the same correlation. The spec's error model must be ignored."""
    slope = Y.std() / T.std()
    expected = [slope, Y.mean() - slope * T.mean()]
    np.testing.assert_allclose(best_line({"measure": measure}, workers), expected, atol=1e-3)


def test_it_finds_the_lowest_of_rastrigins_ten_thousand_minima():
    def rastrigin(*x):
        x = np.array(x)
        return (x**2 + 10 * (1 - np.cos(2 * np.pi * x))).sum(axis=0)

    outcome = minimise(box(-3.5, 6.5, 4), rastrigin)
    assert outcome.status == "finished"
    np.testing.assert_allclose(outcome.sample.points, 0, atol=1e-3)


def test_it_follows_rosenbrocks_valley():
    def rosenbrock(*x):
        x = np.array(x)
        return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(axis=0)

    outcome = minimise(box(-2, 3, 8), rosenbrock)
    np.testing.assert_allclose(outcome.sample.points, 1, atol=0.01)


def test_restarts_that_end_in_a_worse_mode_do_not_count_as_agreeing():
    def wide_and_narrow(x, y):
        return np.minimum(0.1 + np.hypot(x - 0.3, y - 0.3), 4 * np.hypot(x - 0.9, y - 0.9))

    facts = minimise(joint(UNIT, UNIT), wide_and_narrow, restarts=30).sample.facts
    results = facts["restart_results"]
    in_narrow = [result["parameters"]["x0"] > 0.6 for result in results]
    assert 0 < sum(in_narrow) == facts["restarts_agreeing"] < facts["restarts"] == 30
    assert [result["agrees"] for result in results] == in_narrow == sorted(in_narrow, reverse=True)
    values = [result["value"] for result in results]
    np.testing.assert_allclose(values, np.where(in_narrow, 0, 0.1), atol=1e-4)


def test_it_searches_a_logarithmic_and_an_unbounded_prior():
    prior = joint(
        {"name": "loguniform", "low": 1e-6, "high": 1}, {"name": "normal", "mean": 0, "sd": 1}
    )
    outcome = minimise(prior, lambda x, y: np.log(x / 3e-5) ** 2 + (y - 5) ** 2)
    best = outcome.sample.facts["restart_results"][0]["parameters"]
    assert best == pytest.approx({"x0": 3e-5, "x1": 5}, rel=1e-3)


def test_it_finds_a_small_region_where_simulations_do_not_fail():
    outcome = minimise(joint(UNIT), lambda x: np.where(abs(x - 0.7) < 0.002, x, np.nan))
    assert outcome.sample.points.item() == pytest.approx(0.698, abs=1e-4)


def test_it_gives_up_if_every_simulation_fails():
    outcome = minimise(joint(UNIT), lambda x: x * np.nan)
    assert outcome.status == "failed" and outcome.failures == outcome.evaluations < 30_000


def test_each_step_is_one_batch_of_all_the_restarts():
    batches = []

    def score(x, y):
        batches.append(len(x))
        return np.hypot(x - 0.5, y - 0.5)

    minimise(joint(UNIT, UNIT), score)
    assert batches[0] == 8 * 32 and batches == sorted(batches, reverse=True)
    assert all(size % 32 == 0 for size in batches)


def test_a_budget_below_one_generation_is_refused():
    with pytest.raises(InputError, match="at least restarts × population, which is 64"):
        minimise(joint(UNIT), abs, max_evaluations=50)


def test_a_larger_budget_carries_on_the_same_search(tmp_path):
    def spec(budget):
        return brief_spec("optimiser", max_evaluations=budget) | {"report": {"draw": False}}

    short = hydroabc.run(spec(500), tmp_path / "short")
    assert short.status == "stopped_short" and "2 of 2 restarts still" in short.summary["message"]
    extended = hydroabc.resume(short.path, {"sampler.max_evaluations": 50_000})
    assert extended.status == "finished"
    fresh = hydroabc.run(spec(50_000), tmp_path / "fresh")
    np.testing.assert_equal(datasets_in(extended), datasets_in(fresh))


@pytest.mark.draws
def test_a_run_claims_no_uncertainty(tmp_path):
    spec = write_spec(tmp_path, brief_spec("optimiser"))
    printed = cli("run", spec, "--out", tmp_path / "run").stdout
    run = hydroabc.open_run(tmp_path / "run")
    page = re.sub("<img [^>]*>", "", run.folder.report.read_text("utf-8"))
    for text in (printed, page):
        assert "2 of 2 restarts came within 0.1 of the best NSE" in text
        for claim in ("97.5%", "95%", "Converged", "ESS", "Effective size", "P-factor"):
            assert claim not in text
    assert {"marginals", "pairs", "pqq"}.isdisjoint(path.stem for path in run.path.rglob("*.png"))

    assert run.parameters.drop(columns=["mean", "median"]).isna().all(axis=None)
    assert run.signatures[["sd", "lower", "upper"]].isna().all(axis=None)
    scores = run.summary["scores"]["calibration"]["parameter"]
    assert scores["cr"] is None and run.summary["acceptance_rate"] is None
    assert scores["nse"] == pytest.approx(run.summary["best_measure"])
    for band in (run.prediction, hydroabc.predict(run, run.record)):
        assert band[["lower", "upper"]].isna().all(axis=None) and band["mean"].notna().all()
    with pytest.raises(InputError, match="optimiser gives none"):
        hydroabc.twin(spec)


def test_the_best_sets_of_an_ensemble_give_no_parameter_band(tmp_path):
    model = {"name": "ensemble", "members": ["hymod", "gr4j"]}
    run = hydroabc.run(brief_spec("optimiser") | {"model": model}, tmp_path / "run")
    spread = run.summary["spread"]["calibration"]
    assert spread["parameters"]["share"] is None and 0 < spread["structure"]["share"] < 1
    assert run.prediction["lower"].isna().all() and run.prediction["total_lower"].notna().all()


def test_the_total_band_of_a_best_likelihood_is_that_of_its_errors(tmp_path):
    spec = line_spec("uniform", {"name": "optimiser", "measure": "likelihood", "restarts": 2})
    run = hydroabc.run(spec | {"report": {"draw": False}}, tmp_path / "run")
    width = run.prediction["total_upper"] - run.prediction["total_lower"]
    assert width.mean() == pytest.approx(2 * 1.96 * SIGMA, rel=0.02)
    assert run.prediction["lower"].isna().all()


def test_it_finds_airgrs_optimum(workers):
    path = Path(os.environ.get("HYDROABC_DATA_DIR", "")) / "models" / "airgr_L0123001.csv"
    if not path.exists():
        pytest.skip("HYDROABC_DATA_DIR does not hold airGR's example basin")
    columns = {"precipitation": "P", "pet": "E", "discharge": "Qmm"}
    basin = {
        "files": [{"path": str(path), "columns": columns, "units": {"discharge": "mm"}}],
        "periods": {
            "warmup": ["1989-01-01", "1989-12-31"],
            "calibration": ["1990-01-01", "1999-12-31"],
        },
    }
    outcome, _ = sample_spec({"basin": basin, "model": "gr4j", "sampler": "optimiser"}, workers)
    best = outcome.sample.facts["restart_results"][0]
    assert outcome.status == "finished" and outcome.sample.facts["restarts_agreeing"] == 8
    assert best["value"] == pytest.approx(0.7988, abs=5e-5)
    assert list(best["parameters"].values()) == pytest.approx([257.238, 1.012, 88.235, 2.208], 0.01)
