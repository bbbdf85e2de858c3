"""One experiment from start to end: spec in, run folder out."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from hydroabc._version import __version__
from hydroabc.core.execution import Workers
from hydroabc.core.execution.cluster import Cluster
from hydroabc.core.observer import Observer
from hydroabc.core.text import command_line
from hydroabc.errors import RunError
from hydroabc.output import Run, RunFolder
from hydroabc.output.run_log import RunLog
from hydroabc.runs.checkpoints import Checkpoint, CheckpointWriter
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.remote import RemoteScores
from hydroabc.runs.spec.document import Source
from hydroabc.runs.writer import ResultsWriter
from hydroabc.samplers import Target
from hydroabc.samplers.driver import drive


def run(
    spec: Source,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Run:
    """Run an experiment and return its results.

    spec: the path of a YAML file, or a mapping with the same content.
    out: the run folder, which must be new or empty; by default a new one under runs/.
    workers: the number of threads; by default one for each core.
    scheduler: the address of a Dask scheduler, whose workers then do the simulations.

    A run that stops short returns normally, so look at `status` and `summary["warnings"]`.
    """
    experiment = Experiment.prepare(spec)
    with Engine.start(workers, scheduler, Observer()) as engine:
        return start_run(experiment, None if out is None else Path(out), engine, Observer())


@dataclass(frozen=True)
class Engine:
    """Where the work is done."""

    workers: Workers
    cluster: Cluster | None = None

    @classmethod
    @contextmanager
    def start(
        cls, workers: int | None, scheduler: str | None, observer: Observer
    ) -> Iterator[Self]:
        with ExitStack() as stack:
            threads = stack.enter_context(Workers(workers))
            cluster = (
                None if scheduler is None else stack.enter_context(Cluster(scheduler, observer))
            )
            yield cls(threads, cluster)

    def target(self, experiment: Experiment) -> Target:
        problem, seed, cluster = experiment.problem, experiment.spec.seed, self.cluster
        if cluster is None:
            local = partial(problem.scores, workers=self.workers)
            at_once = 1 if list(experiment.own_code()) else problem.at_once(self.workers)
            return Target(problem.prior, local, seed, self.workers, at_once=at_once)
        scores = RemoteScores(experiment, cluster, self.workers)
        return Target(problem.prior, scores, seed, self.workers, lambda: cluster.threads)


def start_run(experiment: Experiment, out: Path | None, engine: Engine, observer: Observer) -> Run:
    start = Checkpoint.of(experiment)
    with RunFolder.create(out, experiment.spec.name, start.spec) as folder:
        return Runner(experiment, folder, engine, observer).run(start)


class Runner:
    """One process's work on a run, whose folder it has locked. A cluster gets its record."""

    def __init__(
        self, experiment: Experiment, folder: RunFolder, engine: Engine, observer: Observer
    ) -> None:
        self._experiment, self._folder, self._engine = experiment, folder, engine
        self.log, self.target = RunLog(folder.log, observer), engine.target(experiment)

    def run(self, start: Checkpoint, is_saved: bool = False) -> Run:
        """If `is_saved`, the folder holds `start` already."""
        spec, folder, log = self._experiment.spec, self._folder, self.log
        checkpoints = CheckpointWriter(folder, start, spec.checkpoint_seconds, log)
        if not is_saved:
            checkpoints.save(start.progress)
        self._introduce()
        outcome = drive(spec.sampler, self.target, log, start.progress, checkpoints.offer)
        writer = ResultsWriter(self._experiment, outcome, folder, log, lambda: checkpoints.seconds)

        def finish() -> None:
            checkpoints.save(outcome.progress)
            try:
                writer.write(self._engine.workers)
            except OSError as error:
                outcome.fail(f"cannot write the results in {folder.path}: {error.strerror}")
                outcome.is_resumable = True

        try:
            finish()
        except KeyboardInterrupt as interruption:
            # The first signal never costs the sample, whenever it comes.
            if outcome.interruption:
                raise
            outcome.interruption = interruption
            finish()
        if isinstance(scores := self.target.evaluate, RemoteScores):
            log.note(f"the cluster made {scores.evaluations:,} simulations")
        log.record(f"{outcome.status}: {outcome.reason}")
        again = f"`{command_line('resume', folder.path)}` carries on from the last checkpoint"
        if outcome.interruption:
            log.note(again)
            raise outcome.interruption
        if outcome.status == "failed":
            raise RunError(f"{outcome.reason}. {again}" if outcome.is_resumable else outcome.reason)
        return Run(folder.path)

    def _introduce(self) -> None:
        experiment, cluster, log = self._experiment, self._engine.cluster, self.log
        spec, where = experiment.spec, f"workers {self._engine.workers.count}"
        count = len(experiment.problem.prior)
        log.record(f"hydroabc {__version__}")
        log.note(
            f"{spec.sampler.name} on {spec.model.name}, {count} parameters, "
            f"seed {spec.seed}, {cluster.address if cluster else where}, into {self._folder.path}"
        )
        for notice in experiment.notices():
            log.note(notice)
        for caution in experiment.cautions():
            log.warn(caution)
