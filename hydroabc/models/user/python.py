"""A model that is a Python function. It runs in worker processes, so a crash costs one call."""

import math
import pickle
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.execution import Workers, processes
from hydroabc.core.options import Count
from hydroabc.core.user_code import UserFunction
from hydroabc.models.user.base import MemberFailure, UserModel, checked_flows, only_member

_START_SECONDS = 600


class PythonModel(UserModel):
    """Your own function(parameters, forcing), for one member at a time or for a batch."""

    name: str = "python"
    function: UserFunction
    batched: bool = False
    batch_size: Count = 500

    @property
    def code(self) -> str:
        return self.function.reference

    @property
    def sources(self) -> list[Path]:
        return self.function.sources

    def members_per_call(self, members: int, workers: int) -> int:
        return min(max(math.ceil(members / workers), 1), self.batch_size) if self.batched else 1

    def call(self, members: pd.DataFrame, forcing: Forcing, workers: Workers) -> Floats:
        request = members if self.batched else only_member(members)
        worker = workers.own(
            ("python", id(self), id(forcing)), lambda: _Worker(self, forcing, workers)
        )
        return checked_flows(worker.ask(request), len(members), forcing.steps)


class _Worker:
    """One thread's process. It is started again after a crash or a time-out."""

    def __init__(self, model: PythonModel, forcing: Forcing, workers: Workers) -> None:
        self._model, self._forcing, self._cancelled = model, forcing, workers.cancelled
        self._stderr = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._process: Any = None

    def close(self) -> None:
        self._stop()
        self._stderr.close()

    def _stop(self) -> None:
        if self._process:
            processes.kill(self._process)
            with suppress(OSError), self._process:  # Closes its pipes.
                self._process = None

    def ask(self, request: object) -> Floats:
        self._stderr.seek(0)  # On Windows the child does not append, but writes at this position.
        self._stderr.truncate()
        if self._process is None:
            pipe, command = subprocess.PIPE, [sys.executable, "-m", "hydroabc.core.user_worker"]
            self._process = processes.start(command, stdin=pipe, stdout=pipe, stderr=self._stderr)
            setup = self._model.function.portable, self._forcing.frame
            self._exchange(pickle.dumps(sys.path) + cloudpickle.dumps(setup), _START_SECONDS)
        answer = self._exchange(pickle.dumps(request), self._model.timeout_seconds)
        if isinstance(answer, str):
            raise MemberFailure(processes.with_stderr(answer, self._stderr))
        return answer

    def _exchange(self, message: bytes, seconds: float) -> Any:
        process, answered = self._process, False
        try:
            with processes.watched(process, seconds, self._cancelled) as timed_out:
                try:
                    process.stdin.write(message)
                    process.stdin.flush()
                    answer, answered = pickle.load(process.stdout), True
                except (OSError, EOFError, pickle.UnpicklingError):
                    fault = processes.describe_end(process, timed_out, seconds)
                    raise MemberFailure(processes.with_stderr(fault, self._stderr)) from None
        finally:
            if not answered:
                self._stop()
        return answer
