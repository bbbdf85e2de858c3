"""The content of run.h5. docs/outputs.md describes it for users."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

import hydroabc
from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, UNITS, Basin
from hydroabc.diagnostics.bands import BAND_COLUMNS
from hydroabc.diagnostics.prediction import Prediction
from hydroabc.diagnostics.scores import unit_of
from hydroabc.driver import Outcome
from hydroabc.problem import Problem
from hydroabc.results.analysis import Analysis
from hydroabc.spec import Spec
from hydroabc.store import FORMAT_VERSION, Group, Variable

_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "pandas", "h5py", "h5netcdf")
_DRAW = ("chain", "draw")
_PARTICLE = ("replicate", "particle")


def provenance(spec: Spec, basin: Basin, outcome: Outcome) -> dict[str, Any]:
    """The root attributes."""
    return {
        "format_version": FORMAT_VERSION,
        "status": outcome.status,
        "seed": spec.seed,
        "hydroabc_version": hydroabc.__version__,
        "python_version": platform.python_version(),
        **{f"{name}_version": version(name) for name in _PACKAGES},
        "data_checksums": json.dumps(basin.checksums),
        "data_credit": basin.credit,
        "references": f"{spec.model.citation}\n{spec.sampler.citation}",
        "spec": spec.to_yaml(),
    }


def groups(spec: Spec, problem: Problem, outcome: Outcome, analysis: Analysis) -> dict[str, Group]:
    sample, basin = analysis.sample, problem.basin
    time = {"time": Variable(("time",), basin.record.index)}
    discharge = Variable(("time",), basin.record["discharge"], FLOW_UNIT)
    return {
        "posterior": _parameters(problem, _DRAW, sample.draws(sample.points, spec.seed)),
        "sample_stats": {"distance": Variable(_DRAW, sample.draws(sample.distances, spec.seed))},
        "warmup_posterior": {},  # A population has no burn-in.
        "particles": {
            **_parameters(problem, _PARTICLE, sample.points),
            "weight": Variable(_PARTICLE, sample.weights),
            "distance": Variable(_PARTICLE, sample.distances),
        },
        "history": _history(problem, outcome),
        "observed_data": time | {"discharge": discharge},
        "constant_data": time | _constants(problem),
        "prediction": time | _bands(analysis.prediction, spec.prediction.level),
        "signatures": _signatures(problem, analysis),
        "diagnostics": _diagnostics(analysis),
    }


def _labels(**dimensions: Any) -> Group:
    return {name: Variable((name,), np.array(list(labels))) for name, labels in dimensions.items()}


def _parameters(problem: Problem, dimensions: tuple[str, ...], points: Floats) -> Group:
    values = problem.prior.to_values(points)
    return {
        name: Variable(
            dimensions, values[..., i], problem.units[name], {"prior": prior.model_dump_json()}
        )
        for i, (name, prior) in enumerate(problem.prior.marginals.items())
    }


def _history(problem: Problem, outcome: Outcome) -> Group:
    rows, names = outcome.history, problem.prior.names
    reduction = np.reshape([row.gelman_rubin for row in rows], (len(rows), len(names)))
    return {
        **_labels(step=range(1, len(rows) + 1), parameter=names),
        **{
            name: Variable(("step",), [getattr(row, name) for row in rows])
            for name in ("tolerance", "acceptance", "evaluations", "ess")
        },
        "gelman_rubin": Variable(("step", "parameter"), reduction),
    }


def _constants(problem: Problem) -> Group:
    record = problem.basin.record.drop(columns="discharge")
    period = np.full(len(record), "", dtype=object)
    for name, rows in problem.basin.rows.items():
        period[rows] = name
    return {
        **{role: Variable(("time",), record[role], UNITS[role]) for role in record},
        "period": Variable(("time",), period),
        **{name: Variable((), value, problem.units[name]) for name, value in problem.fixed.items()},
    }


def _bands(prediction: Prediction, level: float) -> Group:
    return {
        column if kind == "parameter" else f"{kind}_{column}": Variable(
            ("time",), band[column], FLOW_UNIT, {"uncertainty": kind, "level": level}
        )
        for kind, band in prediction.bands.items()
        for column in BAND_COLUMNS
    }


def _signatures(problem: Problem, analysis: Analysis) -> Group:
    by_period = analysis.prediction.members
    shape = (len(by_period), *analysis.sample.weights.shape)

    def of_members(values: list[Floats], unit: str) -> Variable:
        return Variable(("period", *_PARTICLE), np.reshape(values, shape), unit)

    group = _labels(period=by_period)
    for i, signature in enumerate(problem.signatures["calibration"].signatures):
        simulated = [members.signatures[:, i] for members in by_period.values()]
        observed = [measured.observed[i] for measured in problem.signatures.values()]
        group[signature.name] = of_members(simulated, signature.unit)
        group[f"observed_{signature.name}"] = Variable(("period",), observed, signature.unit)
    group["member_rmse"] = of_members([members.rmse for members in by_period.values()], FLOW_UNIT)
    return group


def _diagnostics(analysis: Analysis) -> Group:
    table, scores = analysis.parameters, analysis.prediction.scores
    kinds: Mapping[str, Mapping[str, float]] = scores["calibration"]
    group = _labels(parameter=table.index, period=scores, uncertainty=kinds)
    for name in ("gelman_rubin", "r_hat", "ess", "ks", "cv"):
        group[name] = Variable(("parameter",), table[name])
    for name in kinds["parameter"]:
        values = [[kind[name] for kind in period.values()] for period in scores.values()]
        group[name] = Variable(("period", "uncertainty"), values, unit_of(name))
    return group
