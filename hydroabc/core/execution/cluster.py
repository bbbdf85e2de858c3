"""A connection to a Dask scheduler. Dask is optional, and is imported only here."""

import logging
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from hydroabc._version import __version__
from hydroabc.core.observer import Observer
from hydroabc.errors import InputError, ResumableError, RunError

_CONNECT_SECONDS = 10
# After this long without a result, the user is told if the cluster has no workers.
_PATIENCE_SECONDS = 5
_RECOUNT_SECONDS = 1


class Cluster:
    """A cluster runs tasks on Dask's workers.

    Dask runs a task again if its worker is lost, so tasks must be safe to repeat.
    """

    def __init__(self, address: str, observer: Observer) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install hydroabc's extra [cluster]") from None
        self.address = address
        self._dask = distributed
        self._observer = observer
        # What it would log as tracebacks reaches the user as one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except ValueError as error:
            raise InputError(f"{address!r} is no address like tcp://host:8786: {error}") from None
        except OSError:
            raise InputError(f"no Dask scheduler answers at {address}") from None
        self._threads = 1
        self._counted_at = -float("inf")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._client.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Turn the cluster's own failures into errors after which the run can be resumed."""
        try:
            yield
        except self._dask.KilledWorker as error:
            raise ResumableError(f"a task killed several workers in turn: {error}") from None
        except ImportError as error:
            raise ResumableError(f"a worker lacks a package that the run needs: {error}") from None
        except (OSError, self._dask.CancelledError, RuntimeError) as error:
            if isinstance(error, RunError) or self._client.status == "running":
                raise
            raise ResumableError(f"the scheduler at {self.address} was lost") from None

    @property
    def threads(self) -> int:
        """The number of threads on all the workers, which may come and go."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            with self._guarded():
                self._threads = max(sum(self._client.nthreads().values()), 1)
            self._counted_at = time.monotonic()
        return self._threads

    def share(self, content: bytes) -> Any:
        """Send `content` to the cluster once, and return a handle to pass to tasks in its place.

        The scheduler keeps the content, for workers that join later.
        """
        with self._guarded(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(bytes, content, pure=False)

    def results(
        self, task: Callable[..., Any], calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[tuple[int, Any]]:
        """Call `task` with each tuple of arguments, and yield positions and results as they come.

        A call that raises a RunError has that error as its result.
        """
        with self._guarded():
            pending = {}
            for position, arguments in enumerate(calls):
                future = self._client.submit(_run_task, __version__, task, *arguments, pure=False)
                pending[future] = position
        while pending:
            with self._guarded():
                done = self._some_of(list(pending))
            for future in done:
                try:
                    with self._guarded():
                        result = future.result()
                except RunError as error:
                    result = error
                yield pending.pop(future), result

    def _some_of(self, futures: list[Any]) -> Iterable[Any]:
        """Wait until at least one of the futures is done, and return those that are."""
        while True:
            try:
                with self._client.as_current():
                    return self._dask.wait(futures, _PATIENCE_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                if not self._client.nthreads():
                    self._observer.note(f"waiting for a worker to join {self.address}")


def _run_task(version: str, task: Callable[..., Any], *arguments: Any) -> Any:
    """Run a task on a worker, which must have the same version of hydroabc as the client."""
    if version != __version__:
        raise ResumableError(f"a worker has hydroabc {__version__}, not {version}")
    return task(*arguments)
