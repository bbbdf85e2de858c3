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
_KEPT_RUNS = 4


class RemoteScores:
    """`Problem.scores`, cut into a task for each of the cluster's threads."""

    def __init__(self, experiment: Experiment, cluster: Cluster, workers: Workers) -> None:
        self._experiment, self._cluster, self._workers = experiment, cluster, workers
        self._token = uuid.uuid4().hex
        self._setup = cluster.share(cloudpickle.dumps((experiment.spec, experiment.problem.basin)))
        self._is_slow = bool(list(experiment.own_code()))
        self.evaluations = 0

    def __call__(self, points: Floats, stream: Stream, members: Indices) -> Floats:
        problem = self._experiment.problem
        if len(points) <= MOST_LOCAL_MEMBERS and not self._is_slow:
            return problem.scores(points, stream, members, self._workers)
        unit = 1 if self._is_slow else WIDTH
        size = unit * math.ceil(len(points) / (unit * self._cluster.threads))
        parts = [slice(start, start + size) for start in range(0, len(points), size)]
        calls = [(self._token, self._setup, points[part], stream, members[part]) for part in parts]
        scores = np.empty((len(points), len(problem.criteria)))
        for position, result in self._cluster.results(_score, calls):
            if isinstance(result, RunError):
                raise result
            scores[parts[position]], causes = result
            problem.remote_failures.extend(causes if not problem.remote_failures else ())
        self.evaluations += len(points)
        return scores


@dataclass
class _Resident:
    """A run as a worker's process holds it. Dask's threads each do their own task's work."""

    experiment: Experiment
    workers: Workers
    tasks: int = 0


_residents: dict[str, _Resident] = {}
_lock = threading.Lock()


@contextmanager
def _resident(token: str, setup: bytes) -> Iterator[_Resident]:
    with _lock:
        if token not in _residents:
            for idle in [key for key, each in _residents.items() if not each.tasks][:-_KEPT_RUNS]:
                _residents.pop(idle).workers.close()
            _residents[token] = _Resident(Experiment.assemble(*pickle.loads(setup)), Workers(1))
        resident = _residents[token]
        resident.tasks += 1
    try:
        yield resident
    finally:
        with _lock:
            resident.tasks -= 1


@atexit.register
def _close_residents() -> None:
    for resident in _residents.values():
        resident.workers.close()


def _score(
    token: str, setup: bytes, points: Floats, stream: Stream, members: Indices
) -> tuple[Floats, list[str]]:
    with _resident(token, setup) as resident:
        problem = resident.experiment.problem
        scores = problem.scores(points, stream, members, resident.workers)
    return scores, problem.causes_of_failure()
