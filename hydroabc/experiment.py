"""One experiment from start to end: spec in, run folder out."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

import hydroabc
from hydroabc.checkpoints import Checkpoint, Keeper
from hydroabc.driver import drive
from hydroabc.errors import RunError
from hydroabc.execution import Workers
from hydroabc.execution.cluster import Cluster
from hydroabc.observer import Observer
from hydroabc.preparation import Experiment
from hydroabc.remote import RemoteScores
from hydroabc.samplers import Target
from hydroabc.spec.document import Source
from hydroabc.store import Run, RunFolder
from hydroabc.store.journal import Journal
from hydroabc.wording import command_line
from hydroabc.writing import Writer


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
        return conduct(experiment, None if out is None else Path(out), engine, Observer())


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


def conduct(experiment: Experiment, out: Path | None, engine: Engine, audience: Observer) -> Run:
    start = Checkpoint.of(experiment)
    with RunFolder.create(out, experiment.spec.name, start.spec) as folder:
        return Sitting(experiment, folder, engine, audience).conduct(start)


class Sitting:
    """One process's work on a run, whose folder it has locked. A cluster gets its record."""

    def __init__(
        self, experiment: Experiment, folder: RunFolder, engine: Engine, audience: Observer
    ) -> None:
        self._experiment, self._folder, self._engine = experiment, folder, engine
        self.journal, self.target = Journal(folder.log, audience), engine.target(experiment)

    def conduct(self, start: Checkpoint, is_saved: bool = False) -> Run:
        """If `is_saved`, the folder holds `start` already."""
        spec, folder, journal = self._experiment.spec, self._folder, self.journal
        keeper = Keeper(folder, start, spec.checkpoint_seconds, journal)
        if not is_saved:
            keeper.save(start.progress)
        self._introduce()
        outcome = drive(spec.sampler, self.target, journal, start.progress, keeper.offer)
        writer = Writer(self._experiment, outcome, folder, journal, lambda: keeper.seconds)

        def finish() -> None:
            keeper.save(outcome.progress)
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
            journal.note(f"the cluster made {scores.evaluations:,} simulations")
        journal.record(f"{outcome.status}: {outcome.reason}")
        again = f"`{command_line('resume', folder.path)}` carries on from the last checkpoint"
        if outcome.interruption:
            journal.note(again)
            raise outcome.interruption
        if outcome.status == "failed":
            raise RunError(f"{outcome.reason}. {again}" if outcome.is_resumable else outcome.reason)
        return Run(folder.path)

    def _introduce(self) -> None:
        experiment, cluster, journal = self._experiment, self._engine.cluster, self.journal
        spec, where = experiment.spec, f"workers {self._engine.workers.count}"
        count = len(experiment.problem.prior)
        journal.record(f"hydroabc {hydroabc.__version__}")
        journal.note(
            f"{spec.sampler.name} on {spec.model.name}, {count} parameters, "
            f"seed {spec.seed}, {cluster.address if cluster else where}, into {self._folder.path}"
        )
        for notice in experiment.notices():
            journal.note(notice)
        for caution in experiment.cautions():
            journal.warn(caution)
