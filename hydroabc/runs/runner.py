"""One experiment from start to end: spec in, run folder out."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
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
from hydroabc.output.run import ENDED
from hydroabc.output.run_log import RunLog
from hydroabc.runs.better_mode import look_for_better_mode
from hydroabc.runs.checkpoints import Checkpoint, CheckpointWriter
from hydroabc.runs.ensemble import EnsembleRunner
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.pilot import fit_power, needs_pilot
from hydroabc.runs.remote import RemoteScores
from hydroabc.runs.spec.document import Source
from hydroabc.runs.writer import ResultsWriter
from hydroabc.samplers import Target
from hydroabc.samplers.driver import Outcome, drive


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
    """An engine is where the work is done: this machine's threads, and perhaps a cluster."""

    workers: Workers
    cluster: Cluster | None = None

    @classmethod
    @contextmanager
    def start(
        cls, workers: int | None, scheduler: str | None, observer: Observer
    ) -> Iterator[Self]:
        """Start the threads and connect to any Dask scheduler, for the length of a `with` block."""
        with ExitStack() as stack:
            threads = stack.enter_context(Workers(workers))
            cluster = None
            if scheduler is not None:
                cluster = stack.enter_context(Cluster(scheduler, observer))
            yield cls(threads, cluster)

    def target(self, experiment: Experiment) -> Target:
        """Return the experiment as its sampler sees it, with the scoring done by this engine."""
        problem = experiment.problem
        seed = experiment.spec.seed
        cluster = self.cluster
        if cluster is None:
            local = partial(problem.scores, workers=self.workers)
            at_once = 1 if experiment.runs_own_code else problem.at_once(self.workers)
            return Target(problem.prior, local, seed, self.workers, at_once=at_once)
        scores = RemoteScores(experiment, cluster, self.workers)
        return Target(problem.prior, scores, seed, self.workers, lambda: cluster.threads)


def start_run(experiment: Experiment, out: Path | None, engine: Engine, observer: Observer) -> Run:
    """Run an experiment from its seed, in the new folder `out` or in a new one under runs/."""
    with RunFolder.create(out, experiment.spec.name, experiment.spec.to_yaml()) as folder:
        if experiment.members:
            ensemble = EnsembleRunner(experiment, folder, engine.workers, observer)
            return ensemble.run(partial(start_run, engine=engine))
        return run_from_seed(experiment, folder, engine, observer)


def run_from_seed(
    experiment: Experiment, folder: RunFolder, engine: Engine, observer: Observer
) -> Run:
    """Run an experiment from its beginning, in a locked folder that holds its spec."""
    started = time.perf_counter()
    if needs_pilot(experiment):
        experiment = fit_power(experiment, engine.target(experiment), RunLog(folder.log, observer))
        folder.write_spec(experiment.spec.to_yaml())
    start = replace(Checkpoint.of(experiment), seconds=time.perf_counter() - started)
    return Runner(experiment, folder, engine, observer).run(start)


class Runner:
    """A runner samples and writes the results of one run, whose folder must be locked.

    Creating it sends the record to the engine's cluster, if there is one.
    """

    def __init__(
        self, experiment: Experiment, folder: RunFolder, engine: Engine, observer: Observer
    ) -> None:
        self._experiment = experiment
        self._folder = folder
        self._engine = engine
        self.log = RunLog(folder.log, observer)
        self.target = engine.target(experiment)

    def run(self, start: Checkpoint, is_saved: bool = False) -> Run:
        """Go on from the checkpoint `start`, which the folder holds already if `is_saved`.

        An interruption is raised again, and a failure as a RunError, once all is saved.
        """
        spec = self._experiment.spec
        checkpoints = CheckpointWriter(self._folder, start, spec.checkpoint_seconds, self.log)
        if not is_saved:
            checkpoints.save(start.progress)
        self._log_start()
        outcome = drive(spec.sampler, self.target, self.log, start.progress, checkpoints.offer)
        try:
            has_ended = outcome.status in ENDED
            if has_ended and spec.sampler.checks_modes(self._experiment.runs_own_code):
                checkpoints.save(outcome.progress)
                look_for_better_mode(outcome, self.target, self.log)
            self._save(outcome, checkpoints)
        except KeyboardInterrupt as interruption:
            # The first signal never costs the checkpoint, whenever it comes.
            if outcome.interruption:
                raise
            outcome.interruption = interruption
            self._save(outcome, checkpoints)

        if isinstance(self.target.evaluate, RemoteScores):
            self.log.note(f"the cluster made {self.target.evaluate.evaluations:,} simulations")
        self.log.record(f"{outcome.status}: {outcome.reason}")
        resume = command_line("resume", self._folder.path)
        advice = f"`{resume}` carries on from the last checkpoint"
        if outcome.interruption:
            self.log.note(advice)
            raise outcome.interruption
        if outcome.status == "failed":
            message = f"{outcome.reason}. {advice}" if outcome.is_resumable else outcome.reason
            raise RunError(message)
        return Run(self._folder.path)

    def _save(self, outcome: Outcome, checkpoints: CheckpointWriter) -> None:
        """Write the last checkpoint, and then the results."""
        checkpoints.save(outcome.progress)
        folder = self._folder
        writer = ResultsWriter(
            self._experiment, outcome, folder, self.log, lambda: checkpoints.seconds
        )
        try:
            writer.write(self._engine.workers)
        except OSError as error:
            outcome.fail(f"cannot write the results in {folder.path}: {error.strerror}")
            outcome.is_resumable = True

    def _log_start(self) -> None:
        spec = self._experiment.spec
        cluster = self._engine.cluster
        where = cluster.address if cluster else f"workers {self._engine.workers.count}"
        parameters = len(self._experiment.problem.prior)
        self.log.record(f"hydroabc {__version__}")
        self.log.note(
            f"{spec.sampler.name} on {spec.model.name}, {parameters} parameters, "
            f"seed {spec.seed}, {where}, into {self._folder.path}"
        )
        for notice in self._experiment.notices():
            self.log.note(notice)
        for caution in self._experiment.cautions():
            self.log.warn(caution)
