"""What `hydroabc predict` computes without --continue: the bands, and the scenario's answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hydroabc.core.execution import Workers
from hydroabc.output import Run
from hydroabc.runs.experiment import Experiment, restore_experiment
from hydroabc.studies.prediction import (
    Prediction,
    as_scored,
    is_table,
    new_basin,
    predict_basin,
    simulate_bands,
)
from hydroabc.studies.scenario.changes import Changes
from hydroabc.studies.scenario.result import Scenario
from hydroabc.studies.scenario.study import Options, UnanswerableError, answer, refuse_unsuited
from hydroabc.studies.scenario.weather import Weather


@dataclass(frozen=True)
class Files:
    """These are data files, with `key=value` overrides for keys under `basin`."""

    paths: Sequence[Path]
    overrides: Sequence[str]

    def __bool__(self) -> bool:
        return bool(self.paths or self.overrides)


def predict_changes(
    run: Run, changes: Changes, baseline: Files, options: Options, workers: Workers
) -> tuple[Prediction, Scenario]:
    """Return the bands and the answers for changes to the baseline."""
    experiment = restore_experiment(run)
    refuse_unsuited(experiment)
    past = _read(baseline, experiment) or Weather.of_run(run, experiment)
    result = answer(run, experiment, past, changes, options, workers)
    future = past.changed(changes, experiment.spec)
    record = as_scored(experiment, future.record)
    warmup = slice(0, future.first_measured)
    return simulate_bands(run, experiment, future.forcing, record, workers, warmup), result


def predict_files(
    run: Run, files: Files, baseline: Files, options: Options, workers: Workers, out: Path | None
) -> tuple[Prediction, Scenario | str]:
    """Return the bands for the forcing in `files`, and the answers or else why there are none.

    A forecast or a storm has bands alone. That is an error only if an option asks for answers.
    Nor are answers computed unasked if `out` has no room for them.
    """
    experiment = restore_experiment(run)
    basin = new_basin(experiment.spec, files.paths, files.overrides)
    prediction = predict_basin(run, experiment, basin, workers)
    if out is not None and is_table(out) and not (baseline or options):
        return prediction, ""
    future = Weather.of_basin(basin, experiment.spec)
    try:
        refuse_unsuited(experiment)
        past = _read(baseline, experiment)
        return prediction, answer(run, experiment, past, future, options, workers)
    except UnanswerableError as error:
        if baseline or options:
            raise
        return prediction, str(error)


def _read(files: Files, experiment: Experiment) -> Weather | None:
    return Weather.read(files.paths, experiment, files.overrides) if files else None
