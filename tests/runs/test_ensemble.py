"""An ensemble's members are ordinary runs, and whatever takes a run or a spec takes an ensemble."""

import shutil

import numpy as np
import pandas as pd
import pytest

import hydroabc
from hydroabc import InputError, RunError
from hydroabc.runs.experiment import Experiment
from tests.support import cli, datasets_in, interrupt_after, leaf_river, write_spec

LABELS = ["gr4j", "hymod"]


def ensemble_spec(**model):
    """Two models with a fixed and a log-uniform parameter, and weighted particles."""
    parameters = {"x2": 0, "cmax": {"name": "loguniform", "low": 50, "high": 900}}
    return {
        "name": "pair",
        "basin": {
            "dataset": "leaf_river",
            "periods": {
                "warmup": ["1952-07-28", "1952-09-30"],
                "calibration": ["1952-10-01", "1953-09-30"],
                "evaluation": ["1953-10-01", "1954-03-31"],
            },
        },
        "model": {"name": "ensemble", "members": LABELS, "parameters": parameters} | model,
        "signatures": ["nse"],
        "prediction": {"draws": 32},
        "sampler": {"name": "abc_pmc", "particles": 60, "replicates": 2, "tolerance": 0.35},
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    spec = ensemble_spec() | {"report": {"draw": False}}
    return hydroabc.run(spec, tmp_path_factory.mktemp("ensemble"), workers=2)


@pytest.fixture
def copy(run, tmp_path):
    return shutil.copytree(run.path, tmp_path / "copy")


def flows_of(member):
    """Return the flows of a member's particles, and their weights."""
    parameters = member.particles[member.posterior.columns]
    flows = hydroabc.simulate(member.spec["model"], parameters, member.record)
    return flows, member.particles["weight"].to_numpy() / member.particles["weight"].sum()


def test_a_member_is_the_run_that_its_spec_gives_alone(run, tmp_path):
    assert run.status == "finished" and list(run.members) == LABELS
    member = run.members["hymod"]
    alone = hydroabc.run(member.folder.spec, tmp_path / "alone", workers=1)
    np.testing.assert_equal(datasets_in(alone), datasets_in(member))
    assert not member.folder.report.exists()
    assert run.parameters.loc["hymod.cmax"].equals(
        member.parameters.loc["cmax"].rename("hymod.cmax")
    )
    assert run.summary["evaluations"] == sum(m.summary["evaluations"] for m in run.members.values())
    assert run.summary["fixed_parameters"] == {"gr4j.x2": 0}
    assert "Remaining error" in cli("show", run.path).stdout
    assert set(member.summary) <= set(run.summary) | {"generations"}


def test_the_parameter_band_pools_the_members_with_equal_weights(run):
    flows, weights = map(np.concatenate, zip(*map(flows_of, run.members.values()), strict=True))
    np.testing.assert_allclose(run.prediction["mean"], weights @ flows / 2, rtol=1e-9)
    upper = np.quantile(flows, 0.975, axis=0, weights=weights, method="inverted_cdf")
    np.testing.assert_allclose(run.prediction["upper"], upper, rtol=1e-9)
    assert run.scores.loc[("calibration", "total"), "cr"] > 0.9


def test_the_spread_is_split_by_the_law_of_total_variance(run):
    rows = (run.record["period"] == "evaluation").to_numpy()
    means = []
    variances = []
    for flows, weights in map(flows_of, run.members.values()):
        means.append(weights @ flows[:, rows])
        variances.append(weights @ (flows[:, rows] - means[-1]) ** 2)
    spread = run.summary["spread"]["evaluation"]
    assert spread["parameters"]["variance"] == pytest.approx(np.mean(variances))
    assert spread["structure"]["variance"] == pytest.approx(np.mean((means[0] - means[1]) ** 2) / 4)
    assert sum(source["share"] for source in spread.values()) == pytest.approx(1)


def test_evaluation_flows_change_no_band(run, tmp_path):
    record = leaf_river().loc[:"1954-03-31"].rename_axis("date")
    record.loc["1953-10-01":, "discharge"] *= 3
    record.to_csv(tmp_path / "changed.csv", float_format="%.17g")
    spec = ensemble_spec()
    files = [{"path": tmp_path / "changed.csv", "units": {"discharge": "mm"}}]
    spec["basin"] |= {"dataset": None, "files": files}
    other = hydroabc.run(spec, tmp_path / "other")
    bands = run.prediction.filter(regex="lower|median|upper|mean")
    pd.testing.assert_frame_equal(other.prediction[bands.columns], bands)
    assert other.scores.loc[("evaluation", "total"), "pbias"] > 40


def test_simulate_gives_the_mean_of_the_members(run):
    draws = run.posterior.iloc[:5]
    apart = []
    for label, member in run.members.items():
        own = draws.filter(like=f"{label}.").rename(columns=lambda name: name.partition(".")[2])
        apart.append(hydroabc.simulate(member.spec["model"], own, run.record))
    together = hydroabc.simulate(run.spec["model"], draws, run.record)
    np.testing.assert_allclose(together, np.mean(apart, axis=0), rtol=1e-12)
    for function in (hydroabc.water_balance, hydroabc.states):
        with pytest.raises(InputError, match="one of its members"):
            function(run.spec["model"], draws, run.record)


def test_predict_repeats_the_bands_without_the_members_folders(run, copy):
    shutil.rmtree(copy / "members")
    bands = hydroabc.predict(hydroabc.open_run(copy), run.record).filter(regex="lower|upper|mean")
    assert "total_upper" in bands
    np.testing.assert_allclose(bands, run.prediction[bands.columns], rtol=1e-9)


@pytest.mark.parametrize("stage", ["sampling", pytest.param("combining", marks=pytest.mark.slow)])
def test_an_interrupted_ensemble_resumes_bit_for_bit(run, tmp_path, monkeypatch, stage):
    with monkeypatch.context() as patch:
        if stage == "sampling":
            interrupt_after(patch, 2)
        else:
            patch.setattr("hydroabc.runs.ensemble.runner.combine", interrupt)
        result = cli("run", run.folder.spec, "--out", tmp_path / "run")
    assert result.exit_code == 130 and f"resume {tmp_path / 'run'}`" in result.stderr
    assert "interrupted" in cli("show", tmp_path / "run").stdout
    np.testing.assert_equal(datasets_in(hydroabc.resume(tmp_path / "run")), datasets_in(run))
    assert "is complete" in cli("resume", tmp_path / "run").stderr


def interrupt(*arguments):
    raise KeyboardInterrupt


@pytest.mark.slow
def test_an_ensemble_can_be_extended_and_gain_a_member(run, copy):
    members = [*run.spec["model"]["members"], {"name": "hymod", "parameters": {"kq": 0.5}}]
    longer = hydroabc.resume(copy, {"sampler.tolerance": 0.3, "model.members": members})
    assert list(longer.members) == [*LABELS, "hymod_2"] and not longer.is_outdated
    assert all(each.summary["tolerance"] <= 0.3 for each in longer.members.values())
    assert longer.particles["hymod_2.cmax"].count() == 120


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("model.members.1.parameters.kq=0.5", "hymod: model.parameters.kq cannot change"),
        ("model.members=[gr4j]", "cannot lose hymod"),
        ("model=gr4j", "cannot lose gr4j"),
        ("model.parameters.kq=0.5", "every member that has it"),
        ("sampler.tolerance=0.9", "gr4j: sampler.tolerance cannot change"),
    ],
)
def test_a_refused_change_leaves_the_run_as_it_was(run, copy, change, message):
    result = cli("resume", copy, "--set", change)
    assert result.exit_code == 2 and message in result.stderr
    assert "is complete" in cli("resume", copy).stderr


@pytest.mark.slow
def test_a_member_that_fails_is_named_and_can_be_mended(tmp_path):
    code = tmp_path / "own.py"
    code.write_text("def flow(parameters, forcing):\n    raise ValueError('not yet')\n")
    own = {"name": "python", "function": f"{code}:flow", "parameters": {"share": [0, 1]}}
    spec = ensemble_spec(members=["gr4j", own], parameters=None)
    spec["sampler"] = {"name": "abc_rejection", "particles": 20, "tolerance": 50}
    with pytest.raises(RunError, match=r"python: .*not yet"):
        hydroabc.run(spec, tmp_path / "run")
    assert hydroabc.open_run(tmp_path / "run").status == "failed"
    code.write_text(
        "def flow(parameters, forcing):\n"
        "    return parameters['share'] * forcing['precipitation']\n"
    )
    assert cli("resume", tmp_path / "run").exit_code == 0


def test_keys_beside_the_members_apply_to_each():
    members = ["gr4j", {"name": "hymod", "snow": "none"}, {"name": "hbv", "parameters": {"fc": 99}}]
    parameters = {"X4": 1.5, "snowfall_factor": 1.2}
    spec = {
        "basin": {"dataset": "fulda", "pet": "oudin", "elevations": [180, 400, 950]},
        "model": {"name": "ensemble", "members": members, "snow": "cemaneige"},
        "signatures": ["mean"],
    }
    spec["model"]["parameters"] = parameters
    experiment = Experiment.prepare(spec)
    fixed = {"gr4j.x4": 1.5, "gr4j.snowfall_factor": 1.2, "hbv.fc": 99, "hbv.snowfall_factor": 1.2}
    assert fixed.items() <= experiment.problem.fixed.items()
    assert experiment.members["hymod"].spec.model.snow_routine is None
    assert experiment.members["hbv"].spec.model.snow.elevations == (180, 400, 950)
    assert Experiment.prepare(experiment.spec.model_dump(mode="json")).spec == experiment.spec


def test_the_snow_band_pools_the_members_snow(tmp_path):
    members = [{"name": "gr4j", "parameters": {"melt_factor": 2}}, "hymod"]
    snow = {"snow": "degree_day", "parameters": {"melt_factor": 6, "melt_temperature": 0}}
    spec = {
        "basin": {"dataset": "fulda", "pet": "oudin"},
        "model": {"name": "ensemble", "members": members, **snow},
        "sampler": {"name": "glue", "samples": 400, "acceptable_rate": 0.05},
        "prediction": {"draws": 20},
    }
    spec["basin"]["periods"] = {"calibration": ["1979-01-01", "1979-12-31"]}
    run = hydroabc.run(spec, tmp_path)
    slow, fast = (each.group("states")["swe_median"].values for each in run.members.values())
    assert (slow > fast + 5).any()
    np.testing.assert_allclose(run.group("states")["swe_upper"].values, slow, rtol=1e-6)
    np.testing.assert_allclose(run.group("states")["swe_lower"].values, fast, rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"members": []}, "expected a list of models"),
        ({"members": ["gr4j", "hymd"]}, "did you mean 'hymod'"),
        ({"members": ["gr4j", "hymod", "gr4j"]}, "gr4j is listed twice"),
        ({"members": ["gr4j", "hymod", "linear"]}, "linear cannot be a member"),
        ({"members": ["gr4j", "hymod", "wasmod"]}, "wasmod needs a monthly record"),
        ({"parameters": {"cmx": 3}}, "did you mean 'cmax'"),
        ({"parameters": {"cmax": -3}}, "outside the physical range of cmax"),
    ],
)
def test_mistakes_are_named(tmp_path, model, message):
    result = cli("check", write_spec(tmp_path, ensemble_spec(**model)))
    assert result.exit_code == 2 and message in result.stderr and ", line " in result.stderr


@pytest.mark.slow
def test_the_commands_take_an_ensemble(run, tmp_path):
    spec = write_spec(tmp_path, run.spec)
    assert "hymod.cmax" in cli("check", spec).stdout
    assert "Structure" in cli("show", run.path).stdout
    assert cli("export", run.path, "--out", tmp_path / "csv").exit_code == 0
    assert set(pd.read_csv(tmp_path / "csv" / "members.csv")["member"]) == set(LABELS)
    comparison = hydroabc.compare([run, *run.members.values()])
    assert comparison.table["evaluation_total_crps"].notna().all()
    assert "is an ensemble" in comparison.remark

    assert "model.members=[gr4j]" in cli("simulate", spec).stderr
    values = ["-p", "x1=300", "-p", "x2=0", "-p", "x3=50", "-p", "x4=2"]
    assert cli("simulate", spec, "--set", "model.members=[gr4j]", *values).exit_code == 0
    diagnosis = hydroabc.diagnose(spec, budget=5000)
    assert "for gr4j alone" in diagnosis.warnings[0]

    batch = ("batch", spec, "--out", tmp_path / "batch")
    assert cli(*batch).exit_code == cli(*batch).exit_code == 0
    [folder] = (tmp_path / "batch").glob("*/members")
    assert hydroabc.open_run(folder.parent).prediction.equals(run.prediction)


@pytest.mark.slow
@pytest.mark.draws
def test_the_report_shows_the_members_and_the_spread(copy):
    assert cli("report", copy).exit_code == 0
    page = (copy / "report.html").read_text("utf-8")
    assert "Remaining error" in page and "hymod.cmax" in page
    assert (copy / "figures" / "members.png").exists()
