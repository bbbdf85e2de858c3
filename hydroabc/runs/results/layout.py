"""The content of run.h5. docs/outputs.md describes it for users."""

import json
import platform
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from hydroabc._version import __version__
from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT, UNITS, Basin
from hydroabc.output import FORMAT_VERSION, Group, Variable
from hydroabc.output.priors import prior_attributes
from hydroabc.runs.diagnostics.bands import BAND_COLUMNS
from hydroabc.runs.diagnostics.regime import EXCEEDANCES, MONTHS, YEARLY_SCORES, Regime
from hydroabc.runs.diagnostics.residual_checks import LAGS
from hydroabc.runs.diagnostics.scores import unit_of
from hydroabc.runs.results.analysis import Analysis
from hydroabc.runs.spec import PredictionSpec, Spec
from hydroabc.samplers.driver import Outcome
from hydroabc.scoring.problem import Problem

_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "pandas", "h5py", "h5netcdf")
# These are the dimensions of equally weighted draws, as ArviZ names them, and of weighted ones.
_DRAW = ("chain", "draw")
_PARTICLE = ("replicate", "particle")


def provenance(spec: Spec, basin: Basin, outcome: Outcome) -> dict[str, Any]:
    """Return the file's root attributes, which say what made the results and from what."""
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
    """Return each of the file's groups by name. A group that does not apply is empty."""
    sample = analysis.sample
    record = problem.basin.record
    time = {"time": Variable(("time",), record.index)}
    errors = analysis.predictions.errors
    water = analysis.predictions.water
    warmup: Group = {}
    if sample.warmup is not None and sample.warmup.size:
        warmup = _parameters(problem, _DRAW, sample.warmup)
    return {
        "posterior": _parameters(problem, _DRAW, sample.draws(sample.points, spec.seed)),
        "sample_stats": _criteria(problem, _DRAW, sample.draws(sample.scores, spec.seed)),
        "warmup_posterior": warmup,
        "particles": _particles(problem, analysis),
        "history": _history(problem, outcome),
        "observed_data": time | {"discharge": Variable(("time",), record["discharge"], FLOW_UNIT)},
        "constant_data": time | _constants(problem),
        "model_step": _model_step(problem),
        "prediction": time | _bands(analysis, spec.prediction),
        "errors": errors.to_group() if errors else {},
        "regime": _regime(analysis.predictions.regimes),
        "states": water.to_group() if water else {},
        "signatures": _signatures(problem, analysis),
        "diagnostics": _diagnostics(analysis),
        "residuals": time | _residuals(problem, analysis),
    }


def _labels(**dimensions: Any) -> Group:
    """Make a coordinate variable for each dimension, from its labels."""
    return {name: Variable((name,), np.array(list(labels))) for name, labels in dimensions.items()}


def _prefixed(kind: str, name: str) -> str:
    """Name a variable for a kind of uncertainty. Parameter uncertainty has no prefix."""
    return name if kind == "parameter" else f"{kind}_{name}"


def _parameters(problem: Problem, dimensions: tuple[str, ...], points: Floats) -> Group:
    values = problem.prior.to_values(points)
    group = {}
    for i, (name, prior) in enumerate(problem.prior.marginals.items()):
        attributes = prior_attributes(prior, problem.prior.kept_probabilities.get(i))
        group[name] = Variable(dimensions, values[..., i], problem.units[name], attributes)
    return group


def _criteria(problem: Problem, dimensions: tuple[str, ...], scores: Floats) -> Group:
    """Turn scores back into the criteria's own values."""
    group = {}
    for i, criterion in enumerate(problem.criteria):
        # ArviZ keeps the name log_likelihood for a value at every observation.
        name = "total_log_likelihood" if criterion.name == "log_likelihood" else criterion.name
        group[name] = Variable(dimensions, criterion.sign * scores[..., i])
    return group


def _particles(problem: Problem, analysis: Analysis) -> Group:
    ensemble = analysis.ensemble
    group = _parameters(problem, _PARTICLE, ensemble.points)
    group["weight"] = Variable(_PARTICLE, ensemble.weights)
    group |= _criteria(problem, _PARTICLE, ensemble.scores)
    if analysis.sample.numbers is not None:
        group["number"] = Variable(_PARTICLE, analysis.sample.numbers)
    return group


def _history(problem: Problem, outcome: Outcome) -> Group:
    stages = [stage for stage, _ in outcome.history]
    evaluations = [count for _, count in outcome.history]
    names = problem.prior.names
    reduction = np.reshape([stage.gelman_rubin for stage in stages], (len(stages), len(names)))
    return _labels(step=[stage.step for stage in stages], parameter=names) | {
        "tolerance": Variable(("step",), [stage.tolerance for stage in stages]),
        "acceptance": Variable(("step",), [stage.acceptance for stage in stages]),
        "ess": Variable(("step",), [stage.ess for stage in stages]),
        "evaluations": Variable(("step",), evaluations),
        "gelman_rubin": Variable(("step", "parameter"), reduction),
    }


def _column_by_header(header: str, values: Any, problem: Problem) -> Group:
    """Store a column of the user's file that the model asked for by its header."""
    is_temperature = header in problem.simulator.model.temperatures
    unit = UNITS["temperature" if is_temperature else "precipitation"]
    # A header is the user's text. In HDF5 a slash would nest it, and it could hide another name.
    name = f"column_{quote(header, safe='')}"
    return {name: Variable(("time",), values, unit, {"header": header})}


def _constants(problem: Problem) -> Group:
    """Store the forcing, each step's period, and the fixed parameters."""
    group = _series(problem.basin, problem)
    del group["discharge"]
    for name, value in problem.fixed.items():
        group[name] = Variable((), value, problem.units[name])
    return group


def _model_step(problem: Problem) -> Group:
    """Store the record at the model's step, if that is finer than the scored step."""
    finer = problem.basin.finer
    if finer is None:
        return {}
    return {"time": Variable(("time",), finer.record.index)} | _series(finer, problem)


def _series(basin: Basin, problem: Problem) -> Group:
    """Store a basin's record, and each step's period."""
    record = basin.record
    group: Group = {}
    for name in record:
        if name in UNITS:
            group[name] = Variable(("time",), record[name], UNITS[name])
        else:
            group |= _column_by_header(name, record[name], problem)
    # The record's precipitation is the basin's mean. The column of that name may be one gauge's.
    column = None if basin.finer else basin.forcing.series.get("precipitation")
    if column is not None and not np.allclose(column, record["precipitation"], rtol=1e-12, atol=0):
        group |= _column_by_header("precipitation", column, problem)

    period = np.full(len(record), "", dtype=object)
    for name in basin.rows:
        for rows in basin.spans(name):
            period[rows] = name
    group["period"] = Variable(("time",), period)
    return group


def _bands(analysis: Analysis, options: PredictionSpec) -> Group:
    group = {}
    for kind, uncertainty in analysis.uncertainty.items():
        forecast = "one step ahead" if options.one_step and kind == "total" else "free-running"
        attributes = {"uncertainty": kind, "level": options.level, "forecast": forecast}
        for column in (*BAND_COLUMNS, "pit"):
            unit = "1" if column == "pit" else FLOW_UNIT
            values = uncertainty.band[column]
            group[_prefixed(kind, column)] = Variable(("time",), values, unit, attributes)
    return group


def _regime(regimes: dict[str, Regime]) -> Group:
    """Store the monthly means, the flow duration curves, and the years of all the periods."""
    if not regimes:
        return {}
    group = _labels(period=regimes, month=MONTHS, exceedance=EXCEEDANCES)
    for column in ("observed", "lower", "median", "upper"):
        months = [regime.months[column] for regime in regimes.values()]
        duration = [regime.duration[column] for regime in regimes.values()]
        group[f"monthly_{column}"] = Variable(("period", "month"), months, FLOW_UNIT)
        group[f"duration_{column}"] = Variable(("period", "exceedance"), duration, FLOW_UNIT)

    years = pd.concat({period: regime.years for period, regime in regimes.items()})
    if len(years):
        group["yearly_period"] = Variable(("year",), np.array(years.index.get_level_values(0)))
        group["yearly_start"] = Variable(("year",), years.index.get_level_values(1))
        for column in years:
            unit = unit_of(column) if column in YEARLY_SCORES else FLOW_UNIT
            group[f"yearly_{column}"] = Variable(("year",), years[column], unit)
    return group


def _signatures(problem: Problem, analysis: Analysis) -> Group:
    shape = (len(problem.signatures), *analysis.ensemble.weights.shape)

    def of_members(values: list[Floats], unit: str) -> Variable:
        return Variable(("period", *_PARTICLE), np.reshape(values, shape), unit)

    group = _labels(period=problem.signatures)
    for i, signature in enumerate(problem.signatures["calibration"].signatures):
        observed = [measured.observed[i] for measured in problem.signatures.values()]
        group[f"observed_{signature.key}"] = Variable(("period",), observed, signature.unit)
        for kind, uncertainty in analysis.uncertainty.items():
            simulated = [members.signatures[:, i] for members in uncertainty.members.values()]
            if kind == "total" and analysis.predictions.errors:
                variable = Variable(("period", "trace"), simulated, signature.unit)
            else:
                variable = of_members(simulated, signature.unit)
            group[_prefixed(kind, signature.key)] = variable
    errors = [members.rmse for members in analysis.uncertainty["parameter"].members.values()]
    return group | {"member_rmse": of_members(errors, FLOW_UNIT)}


def _diagnostics(analysis: Analysis) -> Group:
    table = analysis.parameters
    kinds = analysis.uncertainty
    periods = kinds["parameter"].scores
    group = _labels(parameter=table.index, period=periods, uncertainty=kinds)
    for name in ("gelman_rubin", "r_hat", "ess", "ks", "cv"):
        group[name] = Variable(("parameter",), table[name])
    for name in periods["calibration"]:
        values = [[kind.scores[period][name] for kind in kinds.values()] for period in periods]
        group[name] = Variable(("period", "uncertainty"), values, unit_of(name))
    return group


def _residuals(problem: Problem, analysis: Analysis) -> Group:
    checks = analysis.residuals
    # With a residual model, these are its standardised innovations.
    unit = "1" if problem.residuals else FLOW_UNIT
    series = np.full(len(problem.basin.record), np.nan)
    for name, observations in problem.basin.observations.items():
        series[observations.rows] = checks[name].residuals
    group = _labels(period=checks, lag=range(1, LAGS + 1))
    for name in checks["calibration"].statistics:
        values = [period.statistics[name] for period in checks.values()]
        group[name] = Variable(("period",), values, unit if name in ("mean", "sd") else "1")
    group["residual"] = Variable(("time",), series, unit)
    autocorrelations = [period.autocorrelation for period in checks.values()]
    group["autocorrelation"] = Variable(("period", "lag"), autocorrelations)
    return group
