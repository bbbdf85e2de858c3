"""Whole runs through the Python interface, and the folder that they leave."""

import json
import shutil
from dataclasses import replace

import arviz
import numpy as np
import pytest
import xarray
from scipy import stats

import hydroabc
from hydroabc.basin.datasets import DATASETS
from hydroabc.models.sacsma import SacSma
from hydroabc.runs import results
from hydroabc.runs.spec import Document
from tests.support import (
    FRENCH_BROAD_CONFIG,
    LEAF_RIVER_CONFIG,
    datasets_in,
    leaf_river,
    small_spec,
)


def test_the_saved_spec_gives_the_same_run_on_one_worker(small_run, tmp_path):
    again = hydroabc.run(small_run.path / "spec.yaml", tmp_path, workers=1)
    np.testing.assert_equal(datasets_in(again), datasets_in(small_run))
    assert again.summary | {"seconds": 0} == small_run.summary | {"seconds": 0}
    assert again.spec == small_run.spec and len(again.spec["model"]["parameters"]) == 14


def test_another_seed_gives_another_run(small_run, tmp_path):
    other = hydroabc.run(small_spec() | {"seed": 8}, tmp_path)
    assert not np.isin(other.posterior["uzk"], small_run.posterior["uzk"]).any()


def test_arviz_and_xarray_open_the_run(small_run):
    path = small_run.path / "run.h5"
    data = arviz.from_netcdf(path)
    assert dict(data.posterior.sizes) == {"chain": 2, "draw": 150}
    assert float(arviz.rhat(data.posterior["uzk"].values)) == pytest.approx(
        small_run.summary["parameters"]["uzk"]["r_hat"]
    )
    with xarray.open_dataset(path, group="prediction") as prediction:
        np.testing.assert_array_equal(prediction["time"], leaf_river().index[:612])


def test_every_variable_has_a_unit_and_the_root_has_provenance(small_run):
    variables = datasets_in(small_run)
    assert all(unit for _, unit in variables.values())
    assert (variables["posterior/uztwm"][1], variables["prediction/upper"][1]) == ("mm", "mm/step")
    attributes = small_run.attributes
    assert (attributes["format_version"], attributes["seed"]) == (1, 7)
    assert attributes["numpy_version"] == np.__version__
    assert DATASETS["leaf_river"].source.sha256 in attributes["data_checksums"]


def test_results_can_be_recomputed_from_the_particles(small_run):
    particles = small_run.particles
    record = small_run.record
    weights = particles["weight"].to_numpy() / 2
    members = particles.drop(columns=["weight", "distance"])
    flows = hydroabc.simulate(small_run.spec["model"], members, record)
    band = np.quantile(flows, [0.025, 0.975], axis=0, weights=weights, method="inverted_cdf")
    np.testing.assert_array_equal(small_run.prediction[["lower", "upper"]].T, band)
    np.testing.assert_allclose(small_run.parameters["mean"], weights @ members)
    assert small_run.parameters["ess"].iloc[0] == pytest.approx(1 / (weights @ weights))

    for period, days in {"calibration": 365, "evaluation": 182}.items():
        rows = (record["period"] == period).to_numpy()
        observed = record["discharge"].to_numpy()[rows]
        scores = small_run.scores.loc[period].iloc[0]
        assert rows.sum() == days
        assert scores["cr"] == np.mean((band[0, rows] <= observed) & (observed <= band[1, rows]))
        errors = flows[:, rows] - observed
        assert scores["rmse"] == pytest.approx(np.sqrt(np.mean((weights @ errors) ** 2)))
        assert scores["best_nse"] == pytest.approx(1 - (errors**2).mean(1).min() / observed.var())
        assert scores.to_dict() == small_run.summary["scores"][period]["parameter"]
        simulated_mean = small_run.signatures.loc[(period, "mean"), "mean"]
        assert simulated_mean == pytest.approx(weights @ flows[:, rows].mean(axis=1))
        if period == "calibration":
            missed = (np.abs(errors) > 0.4 * observed).mean(axis=1)
            np.testing.assert_array_equal(particles["distance"], missed)


def test_history_ends_where_the_summary_does(small_run):
    last = small_run.history.iloc[-1]
    summary = small_run.summary
    assert (last["tolerance"], last["evaluations"]) == (0.5, summary["evaluations"])
    assert last["gelman_rubin"] == small_run.parameters["gelman_rubin"].max()
    assert summary["acceptance_rate"] == 300 / summary["evaluations"]


def test_one_population_has_no_r_and_the_json_is_strict(tmp_path):
    hydroabc.run(small_spec(replicates=1, tolerance=0.8) | {"signatures": []}, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary["parameters"]["uzk"]["gelman_rubin"] is None
    assert hydroabc.open_run(tmp_path).signatures.empty


def test_pmc_agrees_with_rejection_on_a_real_river(tmp_path):
    spec = small_spec(particles=1000, tolerance=0.45)
    pmc = hydroabc.run(spec, tmp_path / "pmc")
    spec["sampler"]["name"] = "abc_rejection"
    rejection = hydroabc.run(spec | {"seed": 8}, tmp_path / "rejection")
    assert len(pmc.history) >= 3 and pmc.parameters["ks"].max() > 0.3
    a = pmc.parameters
    b = rejection.parameters
    error = np.sqrt(1 / a["ess"] + 1 / b["ess"])
    assert ((a["mean"] - b["mean"]).abs() < 4 * error * b["sd"]).all()
    # Two-sample Kolmogorov-Smirnov at the 0.1% level. A test of the sd would need the kurtosis,
    # which a rare second mode in lzpk puts near 40.
    for name in a.index:
        assert (
            stats.ks_2samp(pmc.posterior[name], rejection.posterior[name])[0] < 1.95 * error[name]
        )


def test_calibrating_on_signatures(tmp_path):
    spec = small_spec(tolerance=0.1) | {"distance": "max_abs"}
    run = hydroabc.run(spec | {"signatures": ["runoff_ratio", "baseflow_index", "fdc_n"]}, tmp_path)
    table = run.signatures.loc["calibration"]
    assert run.status == "finished"
    assert table[["lower", "upper"]].sub(table["observed"], axis=0).abs().max().max() <= 0.1


def test_missing_observations_are_masked_and_counted(tmp_path, monkeypatch):
    record = leaf_river()
    record.loc["1953-01-01":"1953-01-31", "discharge"] = np.nan
    gappy = replace(DATASETS["leaf_river"], read=lambda path: record, area_km2=None)
    monkeypatch.setitem(DATASETS, "leaf_river", gappy)
    run = hydroabc.run(small_spec(tolerance=0.7), tmp_path)
    assert run.summary["periods"]["calibration"]["missing"] == 31
    rows = run.record.join(run.prediction).query("period == 'calibration'").dropna()
    covered = rows["discharge"].between(rows["lower"], rows["upper"]).mean()
    assert run.scores.loc[("calibration", "parameter"), "cr"] == covered
    assert np.isfinite(run.scores).all(axis=None)


def fail_at(monkeypatch, step, uzk_above):
    runoff = SacSma.runoff

    def failing(self, parameters, rain, forcing, flow):
        ledger = runoff(self, parameters, rain, forcing, flow)
        flow[step : step + 1, parameters[6] > uzk_above] = np.inf
        return ledger

    monkeypatch.setattr(SacSma, "runoff", failing)


def test_one_bad_step_in_the_warm_up_fails_a_simulation(tmp_path, monkeypatch):
    fail_at(monkeypatch, step=3, uzk_above=0.3)
    spec = small_spec(tolerance=1)
    spec["model"] = "sacsma"
    run = hydroabc.run(spec, tmp_path)
    assert run.posterior["uzk"].max() <= 0.3
    assert run.summary["failed_evaluations"] == run.summary["evaluations"] - 300 > 200
    assert "simulations failed" in " ".join(run.summary["warnings"])


def test_members_that_fail_after_calibration_leave_the_band(tmp_path, monkeypatch):
    fail_at(monkeypatch, step=500, uzk_above=0.3)
    run = hydroabc.run(small_spec(tolerance=1), tmp_path)
    assert np.isfinite(run.prediction).all(axis=None)
    assert f"{(run.particles['uzk'] > 0.3).sum()} posterior members" in " ".join(
        run.summary["warnings"]
    )


def test_impossible_parameter_sets_are_rejected(tmp_path):
    spec = small_spec(tolerance=1)
    spec["model"]["parameters"] |= {"adimp": [0, 1], "pctim": [0, 1]}
    run = hydroabc.run(spec, tmp_path)
    assert run.posterior.eval("adimp + pctim").max() <= 1 and run.summary["failed_evaluations"] > 0


def test_a_run_without_one_good_simulation_says_so(tmp_path, monkeypatch):
    fail_at(monkeypatch, step=3, uzk_above=0)
    with pytest.raises(hydroabc.RunError, match="1,000 of 1,000 simulations failed"):
        hydroabc.run(small_spec(max_evaluations=1000), tmp_path)
    assert hydroabc.open_run(tmp_path).status == "failed"


def test_a_signal_while_saving_does_not_cost_the_sample(tmp_path, monkeypatch):
    analyse = results.analyse

    def interrupted_once(*arguments):
        monkeypatch.setattr(results, "analyse", analyse)
        raise KeyboardInterrupt

    monkeypatch.setattr(results, "analyse", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        hydroabc.run(small_spec(tolerance=0.8), tmp_path)
    assert len(hydroabc.open_run(tmp_path).posterior) == 300


def test_percentages_in_place_of_fractions_are_warned_of(tmp_path):
    spec = small_spec(tolerance=6) | {"distance": {"name": "limits", "relative": 36}}
    warnings = " ".join(hydroabc.run(spec, tmp_path).summary["warnings"])
    assert all(text in warnings for text in ("±3600%", "rejects nothing", "just the prior"))


def test_a_run_never_overwrites(small_run):
    before = (small_run.path / "summary.json").read_bytes()
    for out in (small_run.path, small_run.path / "summary.json"):
        with pytest.raises(hydroabc.InputError, match="already exists"):
            hydroabc.run(small_spec(), out)
    assert (small_run.path / "summary.json").read_bytes() == before


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("summary.json", '{"format_version": 99, "status": ""}', "format version 99"),
        ("summary.json", "{", "summary.json is damaged"),
        ("run.h5", "", "run.h5 is damaged"),
    ],
)
def test_a_damaged_or_newer_run_is_refused(small_run, tmp_path, file, content, message):
    copy = shutil.copytree(small_run.path, tmp_path / "copy")
    (copy / file).write_text(content)
    with pytest.raises(hydroabc.InputError, match=message):
        len(hydroabc.open_run(copy).posterior)


def coverage_of(config, out):
    """At a third of the particles. The expected values come from an independent trial."""
    spec = Document.open(config).data
    spec["sampler"]["replicates"] = 1
    run = hydroabc.run(spec, out)
    assert run.status == "finished"
    assert run.scores["cr"].xs("total", level="uncertainty").between(0.88, 0.985).all()
    return run.scores["cr"].xs("parameter", level="uncertainty").to_list()


def test_leaf_river_config(tmp_path):
    assert coverage_of(LEAF_RIVER_CONFIG, tmp_path) == pytest.approx([0.823, 0.674], abs=0.03)


@pytest.mark.slow
def test_french_broad_config(tmp_path, french_broad):
    assert coverage_of(FRENCH_BROAD_CONFIG, tmp_path) == pytest.approx([0.705], abs=0.03)
