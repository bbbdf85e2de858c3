"""The content of run.h5. docs/outputs.md describes it for users."""

import json
import platform
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

import numpy as np

from hydroabc._version import __version__
from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, UNITS, Basin
from hydroabc.output import FORMAT_VERSION, Group, Variable
from hydroabc.runs.diagnostics.bands import BAND_COLUMNS
from hydroabc.runs.diagnostics.residual_checks import LAGS
from hydroabc.runs.diagnostics.scores import unit_of
from hydroabc.runs.results.analysis import Analysis
from hydroabc.runs.spec import PredictionSpec, Spec
from hydroabc.samplers.driver import Outcome
from hydroabc.scoring.problem import Problem

_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "pandas", "h5py", "h5netcdf")
_DRAW = ("chain", "draw")
_PARTICLE = ("replicate", "particle")


def provenance(spec: Spec, basin: Basin, outcome: Outcome) -> dict[str, Any]:
    """The root attributes."""
    cited = (spec.model, spec.sampler, spec.residual_model)
    return {
        "format_version": FORMAT_VERSION,
        "status": outcome.status,
        "seed": spec.seed,
        "hydroabc_version": __version__,
        "python_version": platform.python_version(),
        **{f"{name}_version": version(name) for name in _PACKAGES},
        "data_checksums": json.dumps(basin.checksums),
        "data_credit": basin.credit,
        "references": "\n".join(each.citation for each in cited if each and each.citation),
        "spec": spec.to_yaml(),
    }


def groups(spec: Spec, problem: Problem, outcome: Outcome, analysis: Analysis) -> dict[str, Group]:
    sample, ensemble, record = analysis.sample, analysis.ensemble, problem.basin.record
    time = {"time": Variable(("time",), record.index)}
    warmup = sample.warmup if sample.warmup is not None and sample.warmup.size else None
    return {
        "posterior": _parameters(problem, _DRAW, sample.draws(sample.points, spec.seed)),
        "sample_stats": _criteria(problem, _DRAW, sample.draws(sample.scores, spec.seed)),
        "warmup_posterior": {} if warmup is None else _parameters(problem, _DRAW, warmup),
        "particles": {
            **_parameters(problem, _PARTICLE, ensemble.points),
            "weight": Variable(_PARTICLE, ensemble.weights),
            **_criteria(problem, _PARTICLE, ensemble.scores),
            **({} if sample.numbers is None else {"number": Variable(_PARTICLE, sample.numbers)}),
        },
        "history": _history(problem, outcome),
        "observed_data": time | {"discharge": Variable(("time",), record["discharge"], FLOW_UNIT)},
        "constant_data": time | _constants(problem),
        "prediction": time | _bands(analysis, spec.prediction),
        "signatures": _signatures(problem, analysis),
        "diagnostics": _diagnostics(analysis),
        "residuals": time | _residuals(problem, analysis),
    }


def _labels(**dimensions: Any) -> Group:
    return {name: Variable((name,), np.array(list(labels))) for name, labels in dimensions.items()}


def _prefixed(kind: str, name: str) -> str:
    return name if kind == "parameter" else f"{kind}_{name}"


def _parameters(problem: Problem, dimensions: tuple[str, ...], points: Floats) -> Group:
    values = problem.prior.to_values(points)
    return {
        name: Variable(
            dimensions, values[..., i], problem.units[name], {"prior": prior.model_dump_json()}
        )
        for i, (name, prior) in enumerate(problem.prior.marginals.items())
    }


def _criteria(problem: Problem, dimensions: tuple[str, ...], scores: Floats) -> Group:
    # ArviZ keeps the name log_likelihood for a value at every observation.
    renamed = {"log_likelihood": "total_log_likelihood"}
    return {
        renamed.get(criterion.name, criterion.name): Variable(
            dimensions, criterion.sign * scores[..., i]
        )
        for i, criterion in enumerate(problem.criteria)
    }


def _history(problem: Problem, outcome: Outcome) -> Group:
    stages, names = [stage for stage, _ in outcome.history], problem.prior.names
    reduction = np.reshape([stage.gelman_rubin for stage in stages], (len(stages), len(names)))
    return {
        **_labels(step=[stage.step for stage in stages], parameter=names),
        **{
            name: Variable(("step",), [getattr(stage, name) for stage in stages])
            for name in ("tolerance", "acceptance", "ess")
        },
        "evaluations": Variable(("step",), [evaluations for _, evaluations in outcome.history]),
        "gelman_rubin": Variable(("step", "parameter"), reduction),
    }


def _series(role: str, values: Any, problem: Problem) -> tuple[str, Variable]:
    if role in UNITS:
        return role, Variable(("time",), values, UNITS[role])
    return _column(role, values, problem)


def _column(role: str, values: Any, problem: Problem) -> tuple[str, Variable]:
    # A header is the user's text. In HDF5 a slash would nest it, and it could hide another name.
    unit = UNITS["temperature" if role in problem.simulator.model.temperatures else "precipitation"]
    return f"column_{quote(role, safe='')}", Variable(("time",), values, unit, {"header": role})


def _constants(problem: Problem) -> Group:
    record = problem.basin.record.drop(columns="discharge")
    period = np.full(len(record), "", dtype=object)
    for name, rows in problem.basin.rows.items():
        period[rows] = name
    series = [_series(role, record[role], problem) for role in record]
    # The record's precipitation is the basin's mean. The column of that name may be one gauge's.
    own = problem.basin.forcing.series.get("precipitation")
    if own is not None and not np.allclose(own, record["precipitation"], rtol=1e-12, atol=0):
        series.append(_column("precipitation", own, problem))
    return {
        **dict(series),
        "period": Variable(("time",), period),
        **{name: Variable((), value, problem.units[name]) for name, value in problem.fixed.items()},
    }


def _bands(analysis: Analysis, wanted: PredictionSpec) -> Group:
    group = {}
    for name, kind in analysis.uncertainty.items():
        forecast = "one step ahead" if wanted.one_step and name == "total" else "free-running"
        attributes = {"uncertainty": name, "level": wanted.level, "forecast": forecast}
        for column in (*BAND_COLUMNS, "pit"):
            unit = "1" if column == "pit" else FLOW_UNIT
            group[_prefixed(name, column)] = Variable(
                ("time",), kind.band[column], unit, attributes
            )
    return group


def _signatures(problem: Problem, analysis: Analysis) -> Group:
    shape = (len(problem.signatures), *analysis.ensemble.weights.shape)

    def of_members(values: list[Floats], unit: str) -> Variable:
        return Variable(("period", *_PARTICLE), np.reshape(values, shape), unit)

    group = _labels(period=problem.signatures)
    for i, signature in enumerate(problem.signatures["calibration"].signatures):
        observed = [measured.observed[i] for measured in problem.signatures.values()]
        group[f"observed_{signature.key}"] = Variable(("period",), observed, signature.unit)
        for name, kind in analysis.uncertainty.items():
            simulated = [members.signatures[:, i] for members in kind.members.values()]
            group[_prefixed(name, signature.key)] = of_members(simulated, signature.unit)
    errors = [members.rmse for members in analysis.uncertainty["parameter"].members.values()]
    return group | {"member_rmse": of_members(errors, FLOW_UNIT)}


def _diagnostics(analysis: Analysis) -> Group:
    table, kinds = analysis.parameters, analysis.uncertainty
    periods = kinds["parameter"].scores
    group = _labels(parameter=table.index, period=periods, uncertainty=kinds)
    for name in ("gelman_rubin", "r_hat", "ess", "ks", "cv"):
        group[name] = Variable(("parameter",), table[name])
    for name in periods["calibration"]:
        values = [[kind.scores[period][name] for kind in kinds.values()] for period in periods]
        group[name] = Variable(("period", "uncertainty"), values, unit_of(name))
    return group


def _residuals(problem: Problem, analysis: Analysis) -> Group:
    checks, unit = analysis.residuals, "1" if problem.residuals else FLOW_UNIT
    series = np.full(len(problem.basin.record), np.nan)
    for name, observations in problem.basin.observations.items():
        series[observations.rows] = checks[name].residuals
    group = _labels(period=checks, lag=range(1, LAGS + 1))
    for name in checks["calibration"].statistics:
        values = [period.statistics[name] for period in checks.values()]
        group[name] = Variable(("period",), values, unit if name in ("mean", "sd") else "1")
    return group | {
        "residual": Variable(("time",), series, unit),
        "autocorrelation": Variable(
            ("period", "lag"), [p.autocorrelation for p in checks.values()]
        ),
    }
