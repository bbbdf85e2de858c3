"""`model.constraints`, from the spec to everything that draws from the prior or describes it."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hydroabc
from hydroabc.errors import InputError
from hydroabc.output.priors import prior_cdf
from hydroabc.output.verdict import verdict
from hydroabc.runs.experiment import Experiment
from tests.samplers.known_answers import SIGMA, T, Y, line_spec
from tests.support import ROOT, brief_spec, cli, leaf_river, write_spec

RATES = {"ks": [0.01, 0.9], "kq": [0.01, 0.9]}


def hymod(*constraints, sampler="abc_rejection", **model):
    entries = {"name": "hymod", "parameters": RATES, "constraints": list(constraints)}
    return brief_spec(sampler) | {"model": entries | model}


def line(constraint, **sampler):
    spec = line_spec("uniform", sampler) | {"prediction": {"draws": 50}}
    spec["model"]["constraints"] = [constraint]
    return spec


def points_of(run):
    return {point.topic: point.text for point in verdict(run)}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (
            hymod("ks < kq", "ks < kqq"),
            "model.constraints: unknown parameter 'kqq'; did you mean 'kq'",
        ),
        (hymod("sigma < 1"), "unknown parameter 'sigma'"),
        (hymod("ks = kq"), "model.constraints: 'ks = kq' is an equality"),
        (hymod("1 < 2"), "names no parameter"),
        (hymod({"ks": "kq"}), "expected text"),
        (hymod("ks < kq", "kq > 2"), "no draw from the prior of kq keeps 'kq > 2'$"),
        (hymod("ks < kq", "kq <= ks"), "keeps 'ks < kq' and 'kq <= ks'"),
        (hymod("0 < kq - ks < 1e-4"), r"only 1 in [\d,]+ draws"),
        (hymod("ks < kq", parameters={"ks": 0.5, "kq": 0.4}), "since ks is fixed at 0.5 and kq"),
        (hymod("x1 < cmax", name="ensemble", members=["gr4j", "hymod"]), "cannot tie one to"),
        (hymod("x9 < 1", name="ensemble", members=["gr4j", "hymod"]), "unknown parameter 'x9'"),
        (hymod("multiplier_99 < 1", rainfall_multipliers="storms"), "unknown parameter"),
    ],
)
def test_a_constraint_that_cannot_serve_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        Experiment.prepare(spec)


def test_check_gives_the_share_that_is_kept(tmp_path):
    spec = hymod("KS < kq", "alpha < 2 * bexp", parameters=RATES | {"bexp": 0.2, "alpha": [0, 1]})
    rows = [each.split() for each in cli("check", write_spec(tmp_path, spec)).stdout.splitlines()]
    shares = {row[0]: float(row[-1][:-1]) for row in rows if "<" in row}
    assert shares == pytest.approx({"KS": 50, "alpha": 40}, abs=0.4)


@pytest.mark.parametrize(
    ("config", "overrides", "smaller", "larger"),
    [
        ("event", [], "cn_s1", "cn_s2"),
        ("hymod", ["model.routing=nash"], "routing_rate", "kq"),
        ("hymod", ["model.rainfall_multipliers=storms"], "multiplier_1", "multiplier_2"),
        (
            "gr4j",
            ["model.snow=cemaneige", "basin={dataset: fulda, pet: oudin}"],
            "melt_factor",
            "x4",
        ),
    ],
)
def test_constraints_reach_the_parameters_of_every_part(config, overrides, smaller, larger):
    overrides = [*overrides, f"model.constraints=[{smaller} < {larger}]"]
    prior = Experiment.prepare(ROOT / f"configs/models/{config}.yaml", overrides).problem.prior
    points = prior.quantile(np.random.default_rng(0).random((500, len(prior))))
    values = pd.DataFrame(prior.to_values(points), columns=prior.names)
    holds = values[smaller] < values[larger]
    assert not holds.all()
    np.testing.assert_array_equal(np.isfinite(prior.log_density(points)), holds)


def test_simulate_names_the_member_that_breaks_a_constraint():
    members = pd.DataFrame({"cmax": 300, "bexp": 1, "alpha": 0.5, "ks": [0.1, 0.6], "kq": 0.5})
    model = {"name": "hymod", "constraints": ["ks < kq"]}
    ensemble = {"name": "ensemble", "members": [model]}
    for entry, table in ((model, members), (ensemble, members.add_prefix("hymod."))):
        with pytest.raises(InputError, match="member 1: the constraint 'ks < kq' does not hold"):
            hydroabc.simulate(entry, table, leaf_river().iloc[:30])


def test_a_run_that_learns_nothing_gives_back_the_cut_prior(tmp_path):
    spec = hymod("ks < kq") | {"error_model": None}
    spec["sampler"] = {"name": "abc_rejection", "particles": 1500, "tolerance": 1e9}
    run = hydroabc.run(spec, tmp_path)
    summary = run.summary
    assert (summary["evaluations"], summary["failed_evaluations"]) == (1500, 0)
    assert summary["acceptance_rate"] == 1
    assert [text[:20] for text in summary["warnings"]] == ["no draw was rejected"]
    # Against the prior as written, the K-S distance of both rates would be 0.25.
    assert run.parameters["ks"].max() < 0.05
    assert "alpha, ks and kq" in points_of(run)["Parameters"]
    assert "Constraints" not in points_of(run)
    shares = np.linspace(0, 1, 21)
    recorded = prior_cdf(run.group("posterior")["kq"], 0.01 + 0.89 * shares)
    np.testing.assert_allclose(recorded, shares**2, atol=0.006)

    with pytest.raises(InputError, match=r"model.constraints.0 cannot change"):
        hydroabc.resume(run.path, {"model.constraints": ["ks < 2 * kq"]})
    assert hydroabc.resume(run.path, {"sampler.max_evaluations": 6e6}).status == "finished"


def test_glues_acceptable_rate_is_a_share_of_the_cut_prior(tmp_path):
    spec = line("intercept < 8.5 * slope", name="glue", samples=4000, acceptable_rate=0.1)
    run = hydroabc.run(spec, tmp_path)
    assert len(run.particles) == 400 and run.summary["failed_evaluations"] == 0
    draws = np.random.default_rng(0).uniform([0.4, 4.5], [0.6, 5.5], (100_000, 2))
    kept = draws[draws[:, 1] < 8.5 * draws[:, 0]]
    nse = 1 - np.square(kept @ [T, np.ones(100)] - Y).mean(axis=1) / Y.var()
    assert (nse >= run.summary["threshold"]).mean() == pytest.approx(0.1, abs=0.015)
    assert "Pressed against `intercept < 8.5 * slope`" in points_of(run)["Constraints"]


@pytest.mark.slow
def test_the_log_evidence_matches_its_closed_form(tmp_path):
    spec = line("intercept < 10 * slope", name="tempering")
    mean = np.array([0.48, 5.1])
    sd = np.array([0.02, 0.2])
    spec["model"]["parameters"] = {
        name: {"name": "normal", "mean": mean[i], "sd": sd[i]}
        for i, name in enumerate(["slope", "intercept"])
    }
    summary = hydroabc.run(spec, tmp_path).summary

    # Cutting the prior multiplies the evidence by P(kept | data) / P(kept).
    def chance_kept(centre, covariance):
        gap = np.array([10, -1])
        return stats.norm.cdf(gap @ centre / math.sqrt(gap @ covariance @ gap))

    design = np.column_stack([T, np.ones(100)])
    of_flows = design * sd**2 @ design.T + SIGMA**2 * np.eye(100)
    covariance = np.linalg.inv(design.T @ design / SIGMA**2 + np.diag(sd**-2))
    centre = covariance @ (design.T @ Y / SIGMA**2 + mean / sd**2)
    uncut = stats.multivariate_normal(design @ mean, of_flows).logpdf(Y)
    exact = uncut + math.log(chance_kept(centre, covariance) / chance_kept(mean, np.diag(sd**2)))
    assert summary["log_evidence"] == pytest.approx(exact, abs=0.05)
    assert summary["log_evidence_error"] < 0.03


@pytest.mark.slow
def test_abc_evidence_is_the_share_of_the_cut_prior_within_the_tolerance(tmp_path):
    cuts = {"abc_rejection": 10, "abc_pmc": 9.5, "glue": 9.8, "dream_abc": 11}
    middles = (np.arange(1500) + 0.5) / 1500
    slope, intercept = np.meshgrid(0.4 + 0.2 * middles, 4.5 + middles)
    gaps = np.abs([5 * slope + intercept - Y.mean(), slope * T.std(ddof=1) - Y.std(ddof=1)])
    runs = []
    exact = []
    for name, ratio in cuts.items():
        spec = line(f"intercept < {ratio} * slope", name=name, tolerance=0.1)
        runs.append(hydroabc.run(spec | {"error_model": None}, tmp_path / name))
        exact.append((gaps.max(axis=0) <= 0.1)[intercept < ratio * slope].mean())
    table = hydroabc.compare(runs).probabilities
    assert (np.abs(table["evidence"] - exact) < 4 * table["standard_error"]).all()
    assert (table["standard_error"] < 0.04 * np.array(exact)).all()


@pytest.mark.slow
def test_an_ensembles_constraint_goes_to_the_members_that_have_its_parameters(tmp_path):
    members = [{"name": "gr4j", "constraints": ["x3 < x1 / 4"]}, "hymod"]
    run = hydroabc.run(hymod("ks < kq", name="ensemble", members=members), tmp_path)
    assert run.members["hymod"].spec["model"]["constraints"] == ["ks < kq"]
    assert run.posterior.eval("`hymod.ks` < `hymod.kq` and `gr4j.x3` < `gr4j.x1` / 4").all()
    assert run.summary["failed_evaluations"] == 0 and "Parameters" in points_of(run)
    np.testing.assert_allclose(hydroabc.predict(run, run.record)["mean"], run.prediction["mean"])


def test_twins_draw_their_truths_from_the_cut_prior():
    spec = line("intercept < 8.5 * slope", name="abc_rejection", particles=50, tolerance=0.3)
    twins = hydroabc.twin(spec, twins=6)
    truths = twins.ranks.pivot(index="twin", columns="parameter", values="truth")
    assert twins.unusable == 0 and (truths["intercept"] < 8.5 * truths["slope"]).all()


def test_a_diagnosis_searches_the_cut_prior_alone():
    spec = line("slope < 0.43", name="abc_rejection") | {"signatures": ["std"]}
    diagnosis = hydroabc.diagnose(spec, budget=20_000)
    assert not diagnosis.all_met
    assert 0.429 < diagnosis.best_parameters["slope"].iloc[0] < 0.43
    # The closest twentieth of the slopes are the top of the cut prior, not of the whole one.
    assert diagnosis.constraints.loc["std", "slope"] == pytest.approx(0.95, abs=0.02)
