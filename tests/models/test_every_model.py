"""What must hold for every built-in model."""

import numpy as np
import pandas as pd
import pytest
import yaml

import hydroabc
from hydroabc.core.priors import Prior
from hydroabc.models import MODELS
from hydroabc.runs.experiment import Experiment
from tests.support import ROOT, cli, harsh_forcing, leaf_river, sample_spec

CONFIGS = ROOT / "configs" / "models"
NETWORK = yaml.safe_load((CONFIGS / "event.yaml").read_text())["model"] | {"parameters": {}}
CHAIN = {
    "snow": "degree_day",
    "routing": "nash",
    "rainfall_multipliers": {
        "name": "storms",
        "storms": [["2001-04-01", "2001-04-30"], ["2002-02-01", "2002-02-28"]],
    },
}
# Each model has an entry here: the values that a calibration on synthetic flows must recover.
TRUTHS = {
    "sacsma": {"uztwm": 40, "uzfwm": 30, "lztwm": 200, "uzk": 0.3, "lzpk": 0.008, "pfree": 0.2},
    "hmodel": {"imax": 3, "smax": 300, "qmax": 4, "alpha_e": 3, "alpha_f": -2, "kf": 3, "ks": 60},
    "gr4j": {"x1": 300, "x2": -1, "x3": 60, "x4": 2.6},
    "gr4h": {"x1": 300, "x2": -0.5, "x3": 60, "x4": 2.6},
    "gr6j": {"x1": 300, "x2": -1, "x3": 60, "x4": 2.6, "x5": 0.3, "x6": 5},
    "hbv": {"fc": 250, "lp": 0.7, "beta_soil": 2.5, "perc": 1, "k1": 0.2, "maxbas": 3.4},
    "hymod": {"cmax": 300, "bexp": 0.4, "alpha": 0.7, "ks": 0.02, "kq": 0.5},
    "nash": {"r": 2},
    "wasmod": {"a1": 0.004, "a2": 2e-4, "a3": 1e-3},
    "dtvgm": {"kaw": 0.4, "g1": 0.6, "g2": 2, "kr": 0.15},
    "event": {"cn_up": 80, "a_up": 0.15, "cs_up": 0.4, "x_river": 0.3},
}
# These options are added to a model for that calibration.
SET_UPS = {
    "sacsma": {
        "parameters": {
            "lzfpm": 150,
            "lzfsm": 40,
            "adimp": 0.1,
            "lzsk": 0.1,
            "zperc": 60,
            "rexp": 2,
            "pctim": 0.01,
        }
    },
    "hbv": {"parameters": {"uzl": 20, "k0": 0.3, "k2": 0.02}},
    "event": {
        "subbasins": {"up": {"area_km2": 50, "tc_hours": 4, "to": "river"}},
        "reaches": {"river": {"k_hours": 1.2}},
        "parameters": {"multiplier": 1},
    },
}
# The losses of these are not all evaporation.
LOSES_MORE_THAN_PET = ["gr4j", "gr4h", "gr6j", "event"]
CONTINUOUS = [name for name in TRUTHS if name != "event"]
CASES = {
    **{name: {"name": name} for name in CONTINUOUS},
    **{f"{name} with all additions": {"name": name, **CHAIN} for name in CONTINUOUS},
    "cemaneige, triangular and factors": {
        "name": "hbv",
        "snow": "cemaneige",
        "routing": "triangular",
        "factors": ["rain", "snowfall", "pet"],
    },
    "cemaneige from a station, ordinates": {
        "name": "gr6j",
        "snow": {"name": "cemaneige", "elevations": [500, 1500, 4600], "station_elevation": 900},
        "routing": "ordinates",
    },
    "snow17 and factors": {"name": "sacsma", "snow": "snow17", "factors": ["snowfall", "pet"]},
    "hbv's own snow": {"name": "hbv", "snow": "hbv", "factors": ["rain", "snowfall"]},
    "event": NETWORK,
}


def hard_case(model):
    """Draws from the whole prior, in which a third of the values are on a bound."""
    forcing = harsh_forcing("h" if model["name"] in ("event", "gr4h") else "D")
    forcing["temperature"] = 4 + 12 * np.sin(np.arange(len(forcing)) / 58)
    if MODELS.parse(model).time_steps == "monthly":
        forcing = forcing.resample("MS").agg(
            {"precipitation": "sum", "pet": "sum", "temperature": "mean"}
        )
    for i in range(1, 8):
        forcing[f"rain_s{i}"] = np.roll(forcing["precipitation"], i)
    settings = MODELS.parse(model).for_record(forcing, in_spec=False).parameters
    random = np.random.default_rng(0)
    members = {
        name: prior.to_value(prior.quantile(random.uniform(-0.25, 1.25, 300).clip(0, 1)))
        for name, prior in settings.items()
        if isinstance(prior, Prior)
    }
    return pd.DataFrame(members), forcing


def test_no_model_is_left_out():
    assert {*TRUTHS, "linear", "python", "external", "ensemble"} == set(MODELS)


@pytest.mark.parametrize("model", CASES.values(), ids=list(CASES))
def test_flows_are_finite_and_not_negative_and_water_is_conserved(model):
    members, forcing = hard_case(model)
    flows = hydroabc.simulate(model, members, forcing)
    balance = hydroabc.water_balance(model, members, forcing)
    assert np.isfinite(flows).all() and flows.min() >= 0 and flows.max() > 10
    np.testing.assert_allclose(balance["discharge"], flows.sum(axis=1), rtol=1e-12)
    np.testing.assert_allclose(balance["imbalance"], 0, atol=1e-7)
    if model["name"] not in LOSES_MORE_THAN_PET and "factors" not in model:
        assert balance["losses"].between(-1e-7, forcing["pet"].sum() + 1e-7).all()


@pytest.mark.parametrize("model", CASES.values(), ids=list(CASES))
def test_a_member_does_not_depend_on_its_batch(model):
    members, forcing = hard_case(model)
    together = hydroabc.simulate(model, members, forcing, workers=2)
    alone = [hydroabc.simulate(model, members.iloc[[i]], forcing, workers=1)[0] for i in range(20)]
    np.testing.assert_array_equal(together[:20], alone)


@pytest.mark.parametrize("name", TRUTHS)
def test_the_model_recovers_its_own_parameters(name, tmp_path, workers):
    model = {"name": name, **SET_UPS.get(name, {})}
    truth = pd.Series(TRUTHS[name])
    record = leaf_river().iloc[:600]
    basin = {}
    if MODELS.parse(model).time_steps == "monthly":
        record = leaf_river().resample("MS").sum()
    if "temperature" in MODELS.parse(model).forcing:
        record = record.assign(temperature=4 + 12 * np.sin(np.arange(len(record)) / 58))
    if name == "gr4h":
        record = record.set_axis(pd.date_range("2001-01-01", periods=600, freq="h"))
    if name == "event":
        record = (
            record.iloc[180:280].set_axis(pd.date_range("2001-01-01", periods=100, freq="h")) / 3
        )
        basin = {
            "events": {"calibration": [["2001-01-01", "2001-01-05 03:00"]], "baseflow": "none"}
        }
    flow = hydroabc.simulate(model, truth.to_frame().T, record)[0]
    noisy = flow * np.random.default_rng(0).normal(1, 0.03, len(flow))
    record.assign(discharge=noisy).to_csv(tmp_path / "synthetic.csv", index_label="date")
    spec = {
        "basin": basin
        | {"files": [{"path": tmp_path / "synthetic.csv", "units": {"discharge": "mm"}}]},
        "model": model,
        "likelihood": {"name": "gaussian", "scale": "proportional", "sigma": 0.03, "offset": 1e-4},
        "sampler": {"name": "dream_zs", "effective_size": 200, "max_evaluations": 3e5},
    }
    outcome, prior = sample_spec(spec, workers)
    draws = pd.DataFrame(prior.to_values(outcome.sample.pooled_points), columns=prior.names)
    assert outcome.status == "finished" and set(draws) == set(truth.index)
    assert ((draws.mean() - truth).abs() < 4 * draws.std()).all()
    assert (draws.std() < 0.15 * truth.abs()).all()


@pytest.mark.parametrize(
    "config",
    [
        # An external program is started for every member of the bands.
        pytest.param(
            path, id=path.stem, marks=[pytest.mark.slow] if path.stem == "external" else []
        )
        for path in sorted(CONFIGS.glob("*.yaml"))
    ],
)
def test_its_config_runs_and_can_be_repeated(config, tmp_path):
    short = "sampler={name: glue, samples: 40, acceptable_rate: 0.5}"
    result = cli("run", config, "--set", short, "--out", tmp_path, "--quiet")
    run = hydroabc.open_run(tmp_path)
    assert result.exit_code == 0 and run.summary["failed_evaluations"] == 0
    assert np.isfinite(run.prediction["upper"]).all() and run.summary["model"] == config.stem
    assert Experiment.prepare(tmp_path / "spec.yaml").spec.to_yaml() == run.attributes["spec"]
