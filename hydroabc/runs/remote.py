"""Scoring a run's batches on a cluster."""

import atexit
import math
import pickle
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import cloudpickle
import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.execution.cluster import Cluster
from hydroabc.errors import RunError
from hydroabc.runs.experiment import Experiment
from hydroabc.simd import WIDTH

# A step of the usual chains takes a built-in model far less time than one message to a worker.
MOST_LOCAL_MEMBERS = 2 * WIDTH
# A worker keeps this many idle runs ready, so that their next tasks need no set-up.
_IDLE_RUNS_KEPT = 4


class RemoteScores:
    """This does what `Problem.scores` does, in one task for each of the cluster's threads."""

    def __init__(self, experiment: Experiment, cluster: Cluster, workers: Workers) -> None:
        self._problem = experiment.problem
        self._cluster = cluster
        self._workers = workers
        self._run_id = uuid.uuid4().hex
        self._setup = cluster.share(cloudpickle.dumps((experiment.spec, experiment.problem.basin)))
        self._is_slow = experiment.runs_own_code
        # This counts the simulations that the cluster made, without those made here.
        self.evaluations = 0

    def __call__(self, points: Floats, stream: Stream, members: Indices) -> Floats:
        """Return the (members, criteria) scores. A small batch of a fast model is scored here."""
        problem = self._problem
        if len(points) <= MOST_LOCAL_MEMBERS and not self._is_slow:
            return problem.scores(points, stream, members, self._workers)
        parts = self._parts(len(points))
        calls = [(self._run_id, self._setup, points[part], stream, members[part]) for part in parts]
        scores = np.empty((len(points), len(problem.criteria)))
        for position, result in self._cluster.results(_score, calls):
            if isinstance(result, RunError):
                raise result
            part_scores, causes = result
            scores[parts[position]] = part_scores
            if not problem.remote_failures:
                problem.remote_failures.extend(causes)
        self.evaluations += len(points)
        return scores

    def _parts(self, members: int) -> list[slice]:
        """Cut a batch into a part for each thread. A built-in model gets whole blocks."""
        block = 1 if self._is_slow else WIDTH
        size = block * math.ceil(members / (block * self._cluster.threads))
        return [slice(start, start + size) for start in range(0, members, size)]


@dataclass
class _LoadedRun:
    """A worker's process holds a run in this form. Dask's threads each do their own task's work."""

    experiment: Experiment
    workers: Workers
    active_tasks: int = 0


_loaded_runs: dict[str, _LoadedRun] = {}
_lock = threading.Lock()


@contextmanager
def _loaded(run_id: str, setup: bytes) -> Iterator[_LoadedRun]:
    """Lend a task its run, which is loaded from the pickled spec and basin on first use."""
    with _lock:
        if run_id not in _loaded_runs:
            idle = [key for key, run in _loaded_runs.items() if not run.active_tasks]
            for key in idle[:-_IDLE_RUNS_KEPT]:
                _loaded_runs.pop(key).workers.close()
            spec, basin = pickle.loads(setup)
            _loaded_runs[run_id] = _LoadedRun(Experiment.assemble(spec, basin), Workers(1))
        run = _loaded_runs[run_id]
        run.active_tasks += 1
    try:
        yield run
    finally:
        with _lock:
            run.active_tasks -= 1


@atexit.register
def _close_loaded_runs() -> None:
    for run in _loaded_runs.values():
        run.workers.close()


def _score(
    run_id: str, setup: bytes, points: Floats, stream: Stream, members: Indices
) -> tuple[Floats, list[str]]:
    """Score points on a worker. Also return what the user's code has said on failing."""
    with _loaded(run_id, setup) as run:
        problem = run.experiment.problem
        scores = problem.scores(points, stream, members, run.workers)
    return scores, problem.causes_of_failure()
