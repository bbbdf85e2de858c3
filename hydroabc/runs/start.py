"""Starting a run, of one model or of an ensemble."""

import os
from functools import partial, wraps
from pathlib import Path

from hydroabc.core.observer import Observer
from hydroabc.output import Run, RunFolder
from hydroabc.runs import runner
from hydroabc.runs.ensemble import EnsembleRunner
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.runner import Engine
from hydroabc.runs.spec.document import Source


@wraps(runner.run)
def run(
    spec: Source,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Run:
    experiment = Experiment.prepare(spec)
    with Engine.start(workers, scheduler, Observer()) as engine:
        return start_run(experiment, None if out is None else Path(out), engine, Observer())


def start_run(experiment: Experiment, out: Path | None, engine: Engine, observer: Observer) -> Run:
    """Run an experiment from its seed, in the new folder `out` or in a new one under runs/."""
    if not experiment.members:
        return runner.start_run(experiment, out, engine, observer)
    with RunFolder.create(out, experiment.spec.name, experiment.spec.to_yaml()) as folder:
        ensemble = EnsembleRunner(experiment, folder, engine.workers, observer)
        return ensemble.run(partial(runner.start_run, engine=engine))
