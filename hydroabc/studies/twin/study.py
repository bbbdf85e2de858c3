"""Making synthetic records from known parameters, and calibrating each with the user's set-up."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import Basin
from hydroabc.basin.steps import describe_step
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.observer import Observer
from hydroabc.core.stats import weighted
from hydroabc.core.stats.convergence import bulk_ess
from hydroabc.errors import InputError, RunError
from hydroabc.runs.diagnostics.prediction import noise_of
from hydroabc.runs.experiment import Experiment, first_member_only
from hydroabc.runs.pilot import fit_power, needs_pilot
from hydroabc.runs.runner import Engine
from hydroabc.runs.spec.document import Source
from hydroabc.samplers import Sample
from hydroabc.samplers.driver import drive
from hydroabc.scoring.problem import Problem
from hydroabc.studies.destination import Destination, check_destination
from hydroabc.studies.twin.result import Twins

_FEWEST_TWINS = 5
# The study gives up once it has needed more than this many replacements for each twin.
_MOST_FAILURES_PER_TWIN = 5


def twin(
    spec: Source,
    out: Destination = None,
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    twins: int = 40,
    truth: Mapping[str, Any] | None = None,
) -> Twins:
    """Test whether a spec's set-up recovers known parameters from synthetic flows.

    spec: the path of a YAML file, or a mapping with the same content.
    out: a new or empty folder for the command's files. By default nothing is written.
    workers, scheduler: as for `run`.
    twins: how many synthetic records to make and calibrate.
    truth: entries to replace for making the flows only, such as {"likelihood.sigma": 0.75}.
    """
    check_destination(out)
    if not isinstance(truth, Mapping | None):
        raise InputError('truth must be a mapping, such as {"likelihood.sigma": 0.75}')
    changes = [f"{key}={json.dumps(value, default=str)}" for key, value in (truth or {}).items()]
    experiment, true_experiment = prepare_twins(spec, changes)
    with Engine.start(workers, scheduler, Observer()) as engine:
        result = run_twins(experiment, true_experiment, twins, engine, Observer())
    if out is not None:
        result.write(out)
    return result


def prepare_twins(
    spec: Source, truth: Sequence[str], overrides: Sequence[str] = (), seed: str | None = None
) -> tuple[Experiment, Experiment]:
    """Return the experiment that is tested, and the one that makes the synthetic flows.

    `overrides` change both, and `truth` only the second. Each is `key=value`.
    """
    experiment = Experiment.prepare(spec, overrides, seed)
    if not truth:
        return experiment, experiment
    return experiment, Experiment.prepare(spec, [*overrides, *truth], seed)


def run_twins(
    experiment: Experiment, truth: Experiment, count: int, engine: Engine, observer: Observer
) -> Twins:
    """Calibrate `count` synthetic records, which `truth` makes, as `experiment` says."""
    if not isinstance(count, Integral) or count < _FEWEST_TWINS:
        raise InputError(f"--twins must be a whole number of at least {_FEWEST_TWINS}")
    sampler = experiment.spec.sampler
    if not sampler.gives_posterior:
        raise InputError(f"twins test a posterior, and {sampler.name} gives none", "sampler")
    for warning in first_member_only(list(experiment.members)):
        observer.warn(warning)
    experiment = experiment.of_one_model()
    true_problem = _true_problem(truth.of_one_model())
    if not set(true_problem.prior.names) & set(experiment.problem.prior.names):
        raise InputError("the truth and the spec have no inferred parameter in common")
    _refuse_other_times(true_problem.basin, experiment.problem.basin)

    tables: list[pd.DataFrame] = []
    failures: list[InputError] = []
    while len(tables) < count:
        done = len(tables)
        observer.advance(f"twin {done + 1} of {count}", done / count, 0)
        try:
            tables.append(_calibrate_twin(experiment, true_problem, done + len(failures), engine))
        except InputError as error:
            failures.append(error)
            if len(failures) > _MOST_FAILURES_PER_TWIN * (done + 1):
                raise RunError(f"most twins cannot be calibrated: {failures[0]}") from None

    spec = experiment.spec
    return Twins(
        name=spec.name,
        level=spec.prediction.level,
        is_formal=spec.sampler.score_kind == "likelihood",
        ranks=pd.concat(tables, ignore_index=True),
        unusable=len(failures),
    )


def _refuse_other_times(truth: Basin, tested: Basin) -> None:
    """Refuse a truth that lacks a flow for any of the steps on which the spec is scored."""
    if truth.step != tested.step:
        raise InputError(
            f"the truth's flows have a step of {describe_step(truth.step)}, but the spec is scored "
            f"at a step of {describe_step(tested.step)}; give both the same basin.scored_step"
        )
    if not tested.record.index.isin(truth.record.index).all():
        raise InputError("the truth's record must cover that of the spec")


def _true_problem(truth: Experiment) -> Problem:
    """Set up what makes the flows. Its noise is the `error_model`, or else the likelihood's."""
    spec = truth.spec
    basin = truth.problem.basin
    key = "error_model" if spec.error_model else "likelihood"
    noise = spec.error_model or spec.residual_model
    if noise:
        noise = noise.for_gauge(basin.observations["calibration"])
    # Nothing is scored here, so there are no signatures, no distance and no criteria.
    return Problem(basin, spec.model, (), None, noise, key, lambda _: ())


def _synthetic_flows(
    problem: Problem, stream: Stream, workers: Workers
) -> tuple[dict[str, float], pd.Series]:
    """Draw true parameters from the prior, and return them with their flows in mm per step."""
    times = problem.basin.record.index
    points = problem.prior.draw(stream, "truth", range(1))
    values = problem.values(points)
    noise = noise_of(problem, stream, None)
    flow = problem.simulator.flows(values, slice(0, len(times)), workers, noise)[0]
    if not (np.isfinite(flow).all() and np.isfinite(problem.prior.log_density(points)).all()):
        raise InputError("the true parameters cannot be simulated")
    return dict(zip(problem.units, values[0], strict=True)), pd.Series(flow, times)


def _calibrate_twin(
    experiment: Experiment, true_problem: Problem, draw: int, engine: Engine
) -> pd.DataFrame:
    """Make and calibrate one synthetic record, and return its rows of `Twins.ranks`."""
    spec = experiment.spec
    basin = experiment.problem.basin
    stream = Stream(spec.seed, replicate=draw)
    truth, flow = _synthetic_flows(true_problem, stream, engine.workers)
    # The twin has the gaps of the real record.
    flow = flow.reindex(basin.record.index).where(basin.record["discharge"].notna())
    synthetic = Experiment.assemble(
        spec.model_copy(update={"seed": spec.seed + 1 + draw}),
        replace(basin, record=basin.record.assign(discharge=flow)),
    )
    if needs_pilot(synthetic):
        synthetic = fit_power(synthetic, engine.target(synthetic), Observer())

    outcome = drive(synthetic.spec.sampler, engine.target(synthetic), Observer())
    if outcome.interruption:
        raise outcome.interruption
    sample = outcome.sample
    if sample is None:
        raise InputError(outcome.reason)

    prior = synthetic.problem.prior
    posterior = weighted.Ranked(prior.to_values(sample.pooled_points).T, sample.pooled_weights)
    true_values = np.array([truth.get(name, np.nan) for name in prior.names])
    # The truth is one more draw among n, which makes its rank uniform however small n is.
    size = _effective_size(sample)
    jitter = stream.uniform("rank", range(1), len(prior))[0]
    # A whole number ties with many draws, and takes a random place among them.
    share_of_ties = np.full(len(prior), 0.5)
    whole = prior.whole_columns
    share_of_ties[whole] = stream.uniform("ties", range(1), len(prior))[0, whole]
    ranks = (size * posterior.probability_below(true_values, share_of_ties) + jitter) / (size + 1)
    table = pd.DataFrame(
        {
            "twin": draw,
            "parameter": list(prior.names),
            "truth": true_values,
            "median": posterior.quantile(0.5),
            "rank": ranks,
            "status": outcome.status,
        }
    )
    # A parameter that is fixed in truth has no rank to speak of.
    return table[table["parameter"].isin(true_problem.prior.names)]


def _effective_size(sample: Sample) -> Floats | float:
    """Chains have an effective size for each parameter, and a population has one for all."""
    if sample.is_chains:
        return np.nan_to_num(bulk_ess(sample.points), nan=1)
    return sample.effective_size
