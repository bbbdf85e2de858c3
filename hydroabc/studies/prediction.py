"""`hydroabc predict`: a run's posterior, driven by other forcing."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Basin, BasinSpec, Forcing
from hydroabc.basin.record import DAY
from hydroabc.basin.steps import describe_step
from hydroabc.core import limits
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.options import first_mistake
from hydroabc.errors import InputError, under
from hydroabc.models.simulator import Simulator, Visitor
from hydroabc.output import Run
from hydroabc.runs.diagnostics.bands import BAND_COLUMNS
from hydroabc.runs.diagnostics.prediction import ensemble_band, noise_of
from hydroabc.runs.diagnostics.scores import band_scores
from hydroabc.runs.experiment import (
    Experiment,
    needs_of,
    open_document,
    restore_experiment,
    values_of,
)
from hydroabc.scoring.problem import is_finite


@dataclass(frozen=True)
class Prediction:
    # By time: the bands, and any precipitation and observed discharge.
    table: pd.DataFrame
    # By band, over the steps that have an observation.
    scores: dict[str, dict[str, float]]
    cautions: list[str]


def new_basin(experiment: Experiment, files: Sequence[Path], overrides: Sequence[str]) -> Basin:
    """The run's basin with other files, and without its periods. Its PET and area carry over."""
    entry = experiment.spec.basin.model_dump(mode="json") | {"periods": None, "events": None}
    if files:
        entry |= {"dataset": None, "files": [{"path": str(path.resolve())} for path in files]}
    document = open_document({"basin": entry}, overrides)
    document.label = "the new forcing"
    if others := [key for key in document.data if key != "basin"]:
        raise InputError(f"a prediction can change only 'basin', not {others[0]!r}")
    with document.locating(), under("basin"):
        try:
            basin = BasinSpec.model_validate(document.data["basin"])
        except ValidationError as failure:
            raise first_mistake(failure) from None
        return basin.load(needs_of(experiment.spec, observed=False))


def predict_on(
    run: Run,
    experiment: Experiment,
    forcing: Forcing,
    record: pd.DataFrame,
    workers: Workers,
    warmup: slice | None = None,
) -> Prediction:
    problem, spec, members = experiment.problem, experiment.spec, run.particles
    _refuse_another_step(forcing, problem.basin.forcing)
    limits.refuse_flows(len(members), forcing.steps, limits.BAND_FLOWS)
    simulator, stream = Simulator(spec.model, forcing), Stream(spec.seed)
    values, weights = values_of(members, problem), members["weight"].to_numpy()
    observed = record.get("discharge", pd.Series(np.nan, record.index))
    table, scores, cautions = record.filter(["precipitation"]).assign(discharge=observed), {}, []
    first_scored = warmup.stop if warmup else 0
    scored = observed.notna().to_numpy() & (np.arange(len(observed)) >= first_scored)
    noise = noise_of(problem, stream, None)
    for kind, alter in ({"parameter": None} | ({"total": noise} if noise else {})).items():
        finite = _finite(simulator, values, workers, alter)
        if not finite.any():
            raise InputError("every member fails on the new forcing; check its units")
        band = ensemble_band(
            simulator,
            values,
            weights,
            finite,
            observed,
            spec.prediction.level,
            stream,
            workers,
            alter,
        )
        table = table.assign(
            **band[list(BAND_COLUMNS)].add_prefix("" if alter is None else "total_")
        )
        if scored.sum() > 1:
            with np.errstate(all="ignore"):
                scores[kind] = band_scores(band[scored], observed[scored].to_numpy())
        if not finite.all():
            cautions.append(
                f"{(~finite).sum():,} members failed, and are left out of the {kind} band"
            )
    if spec.model.holds_water and not spec.basin.events and warmup is None:
        cautions.append(
            "the stores start from their default state, so treat the first months as a warm-up; "
            "--set basin.periods.warmup leaves them out of the scores"
        )
    if run.status != "finished":
        cautions.append(f"the run did not finish: {run.summary['message']}")
    return Prediction(table.rename_axis("date"), scores, cautions)


def _refuse_another_step(new: Forcing, calibrated: Forcing) -> None:
    given, wanted = (
        describe_step(round(each.step_days * 86_400) * DAY / 86_400) for each in (new, calibrated)
    )
    if given != wanted:
        raise InputError(
            f"the new forcing has a step of {given}, but the run was calibrated at {wanted}"
        )


def _finite(simulator: Simulator, values: Floats, workers: Workers, alter: Visitor | None) -> Flags:
    finite = np.empty(len(values), dtype=bool)

    def look(members: Indices, parameters: Floats, flow: Floats) -> None:
        if alter:
            alter(members, parameters, flow)
        finite[members] = is_finite(flow)[: len(members)]

    simulator.visit(values, simulator.forcing.steps, workers, look)
    return finite


def predict(run: Run, forcing: pd.DataFrame, workers: int | None = None) -> pd.DataFrame:
    """The run's bands for other forcing, by time and in mm per step.

    forcing: as for `simulate`, at the run's time step. The stores start from their default state.
    """
    if not isinstance(forcing, pd.DataFrame):
        raise InputError(f"forcing must be a pandas DataFrame, not {type(forcing).__name__}")
    experiment = restore_experiment(run)
    model = experiment.spec.model
    series = Forcing.from_frame(forcing, model.forcing, model.temperatures)
    with Workers(workers) as threads:
        return predict_on(run, experiment, series, forcing, threads).table
