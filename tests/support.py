"""Helpers that several test files share."""

from functools import partial
from itertools import count
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import yaml
from typer.testing import CliRunner

from hydroabc.basin import Observations
from hydroabc.basin.datasets import DATASETS
from hydroabc.cli import app
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.core.priors import PRIORS, JointPrior, Prior
from hydroabc.models import MODELS
from hydroabc.output import RunFolder
from hydroabc.runs.checkpoints import Checkpoint
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import SAMPLERS, Target
from hydroabc.samplers.driver import Progress, drive
from tests.samplers.cases import CASES

ROOT = Path(__file__).parent.parent
LEAF_RIVER_CONFIG = ROOT / "configs" / "leaf_river_sacsma_abc.yaml"
UNIT = {"name": "uniform", "low": 0, "high": 1}
FRENCH_BROAD_CONFIG = ROOT / "configs" / "french_broad_sacsma_abc.yaml"


def small_spec(**sampler):
    """A run of about a second, with every kind of prior."""
    return {
        "name": "small",
        "seed": 7,
        "basin": {
            "dataset": "leaf_river",
            "periods": {
                "calibration": ["1952-10-01", "1953-09-30"],
                "evaluation": ["1953-10-01", "1954-03-31"],
            },
        },
        "model": {
            "name": "sacsma",
            "routing": "nash",
            "parameters": {
                "routing_rate": 0.6,
                "uztwm": {"name": "normal", "mean": 80, "sd": 40},
                "uzfwm": {"name": "lognormal", "mu": 3.5, "sigma": 0.5},
                "lzpk": {"name": "loguniform", "low": 0.0001, "high": 0.025},
                "pfree": {"name": "beta", "alpha": 2, "beta": 4},
                "uzk": {"name": "triangular", "low": 0.1, "mode": 0.2, "high": 0.5},
            },
        },
        "signatures": ["mean", "std", "runoff_ratio", "baseflow_index", "fdc_alpha", "fdc_n"],
        "distance": {"name": "limits", "relative": 0.4},
        "sampler": {"name": "abc_pmc", "particles": 150, "replicates": 2, "tolerance": 0.5}
        | sampler,
    }


def brief_spec(sampler, **options):
    """HYMOD on one year, with noise: every kind of random draw has a say in the result."""
    entry = {"name": sampler, **CASES[sampler].brief, **options}
    noise = {"name": "gaussian", "sigma": [0.05, 2]}
    residuals = {
        "likelihood": {"likelihood": noise},
        "distance": {"error_model": noise},
        "measure": {},
    }
    score_kind = SAMPLERS.parse({"name": sampler, **CASES[sampler].brief}).score_kind
    return {
        "name": "brief",
        "basin": {
            "dataset": "leaf_river",
            "periods": {"calibration": ["1952-10-01", "1953-07-31"]},
        },
        "model": "hymod",
        "signatures": ["mean", "std"],
        **residuals[score_kind],
        "sampler": entry,
        "prediction": {"draws": 50},
    }


def write_spec(folder, spec):
    """Save a mapping, or YAML text, as spec.yaml in the folder, and return its path."""
    path = folder / "spec.yaml"
    path.write_text(spec if isinstance(spec, str) else yaml.safe_dump(spec), encoding="utf-8")
    return path


def cli(*arguments):
    """Run a command in this process."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def write_record(folder, **columns):
    """Write a daily CSV file, and return the `basin` entry that reads it."""
    table = pd.DataFrame(columns)
    table.index = pd.date_range("2001-01-01", periods=len(table), name="date")
    table.to_csv(folder / "record.csv")
    return {"files": [{"path": str(folder / "record.csv"), "units": {"discharge": "mm"}}]}


def observed(discharge, rain=1.0, step="D"):
    """Make the observations of one period. NaN is a missing observation."""
    record = forcing_frame(np.broadcast_to(rain, len(discharge)), 0.0, step)
    return Observations.within(
        record.assign(discharge=np.asarray(discharge, float)),
        slice(0, len(record)),
        (record.index[1] - record.index[0]) / pd.Timedelta(days=1),
    )


def joint(*priors):
    """Join priors, as a spec gives them, for the parameters x0, x1, …"""
    return JointPrior({f"x{i}": PRIORS.parse(prior) for i, prior in enumerate(priors)})


def sample_toy(prior, score, threads=2, at_once=1, **sampler):
    """Sample with `score(x0, x1, …)` as the distance or the negative log-likelihood."""

    def evaluate(points, stream, members):
        return score(*prior.to_values(points).T)[:, None]

    with Workers(threads) as workers:
        chosen = SAMPLERS.parse({"name": "abc_pmc"} | sampler).for_prior(prior)
        return drive(chosen, Target(prior, evaluate, 1, workers, at_once=at_once), Observer())


def sample_spec(spec, workers, overrides=()):
    """Return the outcome and the prior, without the cost of bands and figures."""
    experiment = Experiment.prepare(spec, overrides)
    problem = experiment.problem
    target = Target(problem.prior, partial(problem.scores, workers=workers), 1, workers)
    return drive(experiment.spec.sampler, target, Observer()), problem.prior


def leaf_river():
    """Load the bundled daily record."""
    return DATASETS["leaf_river"].load(None)


def prior_draws(model, members, seed=0):
    """Draw a table of parameter sets from a model's priors."""
    random = np.random.default_rng(seed)
    priors = {k: v for k, v in MODELS.parse(model).parameters.items() if isinstance(v, Prior)}
    return pd.DataFrame(
        {k: v.to_value(v.quantile(random.random(members))) for k, v in priors.items()}
    )


def harsh_forcing(step="D"):
    """Two years of Leaf River with 500 mm storms, then a drought of three years."""
    record = leaf_river().iloc[:730]
    rain = np.concatenate([record["precipitation"], np.zeros(1100), [500, 0, 30]])
    rain[[100, 101, 400]] = 500
    return forcing_frame(rain, np.resize(record["pet"], len(rain)), step)


def forcing_frame(precipitation, pet, step="D"):
    """Make a record that starts in 2001, from depths in mm a step."""
    times = pd.date_range("2001-01-01", periods=len(precipitation), freq=step)
    return pd.DataFrame({"precipitation": precipitation, "pet": pet}, times)


def datasets_in(run):
    """Read every array in run.h5, with its unit, by its path in the file."""
    found = {}

    def read(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = (item[()], item.attrs.get("units"))

    with h5py.File(run.path / "run.h5") as file:
        file.visititems(read)
    return found


def saved_evaluations(path):
    """Count the evaluations that a run folder's checkpoint holds."""
    folder = RunFolder(path)
    if not folder.checkpoint.exists():
        return 0
    progress = Checkpoint.read(folder).progress
    return progress.evaluations if progress else 0


def interrupt_after(monkeypatch, steps):
    """Make the sampler's step with this number end as if Ctrl-C had been pressed during it."""
    after = Progress.after
    calls = count(1)

    def interrupted(*arguments):
        if next(calls) == steps:
            raise KeyboardInterrupt
        return after(*arguments)

    monkeypatch.setattr(Progress, "after", interrupted)
