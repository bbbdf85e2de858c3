"""A second Python process, for work that holds the GIL, such as drawing.

A command starts it first of all, so that it loads its libraries on a core that is idle while the
command loads its own. It only saves time: whatever it fails to do, the command does itself.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pkgutil import resolve_name
from threading import Event, Thread
from typing import Any, TypeVar

from hydroabc.core import processes
from hydroabc.core.cores import available_cores

Item = TypeVar("Item")
Result = TypeVar("Result")


class SpareProcess:
    """This is the command's end of the process. Requests and answers are pickled over pipes."""

    def __init__(self, preparation: str) -> None:
        """Start the process, which first calls the function that `preparation` names."""
        # With -P, a file in the user's folder cannot hide a module of the same name.
        self._process: Any = processes.start(
            [sys.executable, "-P", "-m", __name__, preparation],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.is_ready = Event()
        Thread(target=self._await_readiness, daemon=True).start()

    def _await_readiness(self) -> None:
        with suppress(Exception):
            pickle.load(self._process.stdout)
            self.is_ready.set()

    def work_through(
        self, function: Callable[[Item], Result], queue: deque[Item], results: dict[Item, Result]
    ) -> None:
        """Take items from the queue and note their results, until it is empty or a call fails."""
        try:
            self._ask(function, None)
            for item in _taken_from(queue):
                results[item] = self._ask(None, item)
        except Exception:
            self.is_ready.clear()

    def _ask(self, function: Callable[[Any], Any] | None, item: object) -> Any:
        """Send either a new function, or an item to call it with."""
        pickle.dump((function, item), self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def close(self) -> None:
        """End the process. It writes no files, so nothing is left half done."""
        self.is_ready.clear()
        if self._process.returncode is None:
            processes.kill(self._process)
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()


_current: ContextVar[SpareProcess | None] = ContextVar("spare_process", default=None)


@contextmanager
def spare_process(preparation: str, workers: int | None = None) -> Iterator[SpareProcess | None]:
    """Let `share` use a second process inside the block, unless there is only one worker or core.

    `preparation` names a function, as "module:function", that loads what the work will need.
    """
    spare = None
    if workers != 1 and available_cores() > 1:
        with suppress(OSError):
            spare = SpareProcess(preparation)
    token = _current.set(spare)
    try:
        yield spare
    finally:
        _current.reset(token)
        if spare:
            spare.close()


def share(function: Callable[[Item], Result], items: Sequence[Item]) -> dict[Item, Result]:
    """Return the function's result for each item, with the help of a spare process that is ready.

    The function must be picklable, and change nothing outside itself.
    """
    results: dict[Item, Result] = {}
    spare = _current.get()
    if spare and spare.is_ready.is_set():
        queue = deque(items)
        feeder = Thread(target=spare.work_through, args=(function, queue, results), daemon=True)
        feeder.start()
        try:
            for item in _taken_from(queue):
                results[item] = function(item)
            feeder.join()
        except BaseException:
            spare.close()  # Its answer to this work must not be taken for one to the next.
            raise
    return {item: results[item] if item in results else function(item) for item in items}


def _taken_from(queue: deque[Item]) -> Iterator[Item]:
    """Yield the items of a queue from which another thread takes too."""
    with suppress(IndexError):
        while True:
            yield queue.popleft()


def _serve(preparation: str) -> None:
    """Answer requests. Any error ends the process, as does the end of the command."""
    requests, answers = processes.take_over_pipes()
    gc.set_threshold(100_000)  # As in `hydroabc.cli.main`.
    resolve_name(preparation)()
    function: Any = None
    answer = None
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        new_function, item = pickle.load(requests)
        function = new_function or function
        answer = None if new_function else function(item)


if __name__ == "__main__":
    _serve(sys.argv[1])
