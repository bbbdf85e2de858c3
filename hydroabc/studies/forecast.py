"""Going on from the end of a run, as a forecast must.

Each member is run through the run's own record again, and then on into the new forcing. That
gives it exactly the state that it had, even if the model is a program of the user's.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hydroabc.basin import Forcing
from hydroabc.basin.record import MONTH, show_time, time_step
from hydroabc.basin.scored_steps import ScoredSteps
from hydroabc.basin.steps import Coarsening
from hydroabc.core.execution import Workers
from hydroabc.errors import InputError
from hydroabc.output import Run
from hydroabc.runs.experiment import Experiment, restore_experiment
from hydroabc.studies.prediction import (
    Prediction,
    as_scored,
    new_basin,
    refuse_another_step,
    restore_with_forcing,
    simulate_bands,
)


def forecast(run: Run, forcing: pd.DataFrame, workers: int | None = None) -> pd.DataFrame:
    """Return the run's bands as `predict` does, but going on from each member's state in the run.

    forcing: as for `predict`. It must begin one step after the run's record ends, or within it.
    workers: the number of threads; by default one for each core.
    """
    experiment, series = restore_with_forcing(run, forcing)
    return _forecast(run, experiment, series, as_scored(experiment, forcing), workers).table


def forecast_from_files(
    run: Run, files: Sequence[Path], overrides: Sequence[str], workers: int | None
) -> Prediction:
    """Forecast for the forcing in `files`. `overrides` are `key=value`, for keys under `basin`."""
    experiment = restore_experiment(run)
    basin = new_basin(experiment.spec, files, overrides)
    prediction = _forecast(run, experiment, basin.forcing, basin.record, workers)
    return replace(prediction, warnings=[*basin.cautions, *prediction.warnings])


def _forecast(
    run: Run, experiment: Experiment, new: Forcing, record: pd.DataFrame, workers: int | None
) -> Prediction:
    """Predict with the run's own record as a warm-up, and keep the new steps alone."""
    refuse_another_step(new, experiment.problem.basin.forcing)
    joined = _after_the_run(experiment, new)
    times = joined.times
    if len(record) < new.steps:  # The record is by scored steps.
        scoring = Coarsening.through(record.index[0], time_step(record.index))
        times = ScoredSteps.within(times, scoring).times
    past = len(times) - len(record)
    padded = record.set_axis(times[past:]).reindex(times)
    with Workers(workers) as threads:
        prediction = simulate_bands(run, experiment, joined, padded, threads, slice(0, past))
    table = prediction.table.iloc[past:].set_axis(record.index).rename_axis("date")
    return replace(prediction, table=table)


def _after_the_run(experiment: Experiment, new: Forcing) -> Forcing:
    """Return the run's forcing up to where the new forcing begins, followed by the new."""
    if experiment.spec.basin.events:
        raise InputError("a run on events starts afresh for each, so it has no state to go on from")
    past = experiment.problem.basin.forcing
    step = time_step(past.times)
    following = past.times[-1] + (pd.DateOffset(months=1) if step == MONTH else step)
    # A run keeps its times without their zone.
    times = new.times.tz_localize(None)
    if times[0] != following and times[0] not in past.times[1:]:
        raise InputError(
            f"to go on from the run, the new forcing must begin on {show_time(following)} or at an "
            f"earlier step of the run's record, but it begins on {show_time(times[0])}"
        )
    joined = pd.concat([past.frame[past.times < times[0]], new.frame.set_axis(times)])
    model = experiment.spec.model
    return Forcing.from_frame(joined, model.forcing, model.temperatures)
