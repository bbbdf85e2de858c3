"""A likelihood run in the form that ArviZ's `loo` and predictive plots need."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import FLOW_UNIT
from hydroabc.core import limits
from hydroabc.core.execution import Stream, Workers
from hydroabc.errors import InputError, RunError
from hydroabc.output import Group, Run, Variable, write_netcdf
from hydroabc.runs.diagnostics.prediction import noise_of
from hydroabc.runs.experiment import restore_experiment, values_of
from hydroabc.scoring.problem import Problem
from hydroabc.simd import copy_lanes_to_rows

_DIMENSIONS = ("chain", "draw", "time")


def write_inference_data(run: Run, path: Path, draws: int | None = None) -> None:
    """Write a NetCDF file of about `draws` draws, each with a value at every calibration flow.

    By default there are as many draws as the spec's `prediction.draws`. The model runs for each.
    """
    if run.is_ensemble:
        members = run.folder.members
        raise InputError(f"an ensemble has no one likelihood; export one of the runs in {members}")
    if "total_log_likelihood" not in run.sample_stats or len(run.posterior) < 2:
        raise InputError(
            f"{run.path} has no posterior from a likelihood. ArviZ reads its run.h5 as it is"
        )
    experiment = restore_experiment(run)
    problem = experiment.problem
    observations = problem.basin.observations["calibration"]
    chains, length = run.posterior.index.levshape
    wanted = math.ceil((draws or experiment.spec.prediction.draws) / chains)
    kept = np.linspace(0, length - 1, min(wanted, length)).round().astype(int)
    shape = (chains, len(kept), len(observations.rows))
    if math.prod(shape) > limits.EXPORTED_FLOWS:
        raise InputError(
            f"{chains * len(kept):,} draws × {shape[-1]:,} flows is more than the limit of "
            f"{limits.EXPORTED_FLOWS:,}; ask for fewer with --draws"
        )

    values = values_of(run.posterior[run.posterior.index.isin(kept, level="draw")], problem)
    log_likelihood, flows = _simulate(problem, values, Stream(experiment.spec.seed))
    if not np.isfinite(log_likelihood).all():
        causes = problem.causes_of_failure()
        raise RunError(". ".join(["some draws of the posterior failed when run again", *causes]))

    time = {"time": Variable(("time",), observations.table.index)}
    groups = {
        "posterior": _thinned(run.group("posterior"), kept),
        "sample_stats": _thinned(run.group("sample_stats"), kept),
        "observed_data": time
        | {"discharge": Variable(("time",), observations.discharge, FLOW_UNIT)},
        "log_likelihood": time
        | {"discharge": Variable(_DIMENSIONS, log_likelihood.reshape(shape))},
        "posterior_predictive": time
        | {"discharge": Variable(_DIMENSIONS, flows.reshape(shape), FLOW_UNIT)},
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    write_netcdf(path, run.attributes, groups)


def _simulate(problem: Problem, values: Floats, stream: Stream) -> tuple[Floats, Floats]:
    """Return (members, observations) arrays of log-likelihoods, and of flows with their noise."""
    observations = problem.basin.observations["calibration"]
    residuals = problem.residuals
    add_noise = noise_of(problem, stream, None)
    assert residuals and add_noise
    log_likelihood = np.empty((len(values), len(observations.rows)))
    flows = np.empty_like(log_likelihood)

    def measure(members: Indices, parameters: Floats, flow: Floats) -> None:
        terms = residuals.log_likelihood_terms(observations.select(flow), parameters, observations)
        copy_lanes_to_rows(terms, members, log_likelihood)
        add_noise(members, parameters, flow)
        copy_lanes_to_rows(observations.select(flow), members, flows)

    with Workers() as workers:
        problem.simulator.visit(values, observations.rows[-1] + 1, workers, measure)
    return log_likelihood, flows


def _thinned(group: Group, kept: Indices) -> Group:
    """Keep these draws of each chain. They are numbered afresh when they are written."""
    return {
        name: replace(variable, values=np.asarray(variable.values)[:, kept])
        for name, variable in group.items()
        if variable.dimensions == _DIMENSIONS[:2]
    }
