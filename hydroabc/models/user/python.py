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
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core import processes
from hydroabc.core.execution import Workers
from hydroabc.core.options import Count
from hydroabc.core.user_code import UserFunction
from hydroabc.models.user.base import (
    BatchIsRandom,
    MemberFailure,
    OwnSeries,
    UserModel,
    checked_flows,
    only_member,
)

# A worker process has this long to start and import the function.
_START_SECONDS = 600


class PythonModel(UserModel):
    """Your own function(parameters, forcing) runs one member at a time, or a batch."""

    name: str = "python"
    function: UserFunction = Field(
        description="This function returns the flows in mm per step. It is given as "
        "`file.py:function` or `package.module:function`."
    )
    batched: bool = Field(
        False,
        description="If true, the function takes a DataFrame of members, and returns a "
        "(members × time) array.",
    )
    batch_size: Count = Field(500, description="A batch holds at most this many members.")

    @property
    def code(self) -> str:
        return self.function.reference

    @property
    def sources(self) -> list[Path]:
        return self.function.sources

    def members_per_call(self, members: int, workers: int) -> int:
        if not self.batched:
            return 1
        even_share = max(math.ceil(members / workers), 1)
        return min(even_share, self.batch_size)

    def call(
        self, members: pd.DataFrame, forcing: Forcing, own: OwnSeries, seed: int, workers: Workers
    ) -> Floats:
        request = members if self.batched else only_member(members)
        key = ("python", id(self), id(forcing))
        worker = workers.own(key, lambda: _Worker(self, forcing, workers))
        flows, has_drawn = worker.ask(request, own, seed)
        if has_drawn and len(members) > 1:
            raise BatchIsRandom
        return checked_flows(flows, len(members), forcing.steps)


class _Worker:
    """One thread's process for the function. It is started again after a crash or a time-out."""

    def __init__(self, model: PythonModel, forcing: Forcing, workers: Workers) -> None:
        self._model = model
        self._forcing = forcing
        self._cancelled = workers.cancelled
        self._stderr = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._process: Any = None

    def close(self) -> None:
        """End the process, and drop what it printed."""
        self._stop()
        self._stderr.close()

    def _start(self) -> None:
        """Start the process, and send it the import path, the function and the forcing."""
        command = [sys.executable, "-m", "hydroabc.core.user_worker"]
        self._process = processes.start(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._stderr
        )
        setup = (self._model.function.portable, self._forcing.frame)
        self._exchange(pickle.dumps(sys.path) + cloudpickle.dumps(setup), _START_SECONDS)

    def _stop(self) -> None:
        if self._process:
            processes.kill(self._process)
            with suppress(OSError), self._process:  # Leaving this closes its pipes.
                self._process = None

    def ask(self, request: object, own: OwnSeries, seed: int) -> tuple[Floats, bool]:
        """Call the function with these parameters, or raise a MemberFailure.

        This returns its flows, and whether it drew random numbers.
        """
        self._stderr.seek(0)  # On Windows the child does not append, but writes at this position.
        self._stderr.truncate()
        if self._process is None:
            self._start()
        answer = self._exchange(pickle.dumps((request, own, seed)), self._model.timeout_seconds)
        if isinstance(answer, str):
            raise MemberFailure(processes.with_stderr(answer, self._stderr))
        return answer

    def _exchange(self, message: bytes, seconds: float) -> Any:
        """Send a message and return the answer. A process that gives none in time is ended."""
        process = self._process
        answered = False
        try:
            with processes.watched(process, seconds, self._cancelled) as timed_out:
                try:
                    process.stdin.write(message)
                    process.stdin.flush()
                    answer = pickle.load(process.stdout)
                    answered = True
                except (OSError, EOFError, pickle.UnpicklingError):
                    fault = processes.describe_end(process, timed_out, seconds)
                    raise MemberFailure(processes.with_stderr(fault, self._stderr)) from None
        finally:
            if not answered:
                self._stop()
        return answer
