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
_PATIENCE_SECONDS = 5


class Cluster:
    """Dask runs a task again if its worker is lost, so tasks must be safe to repeat."""

    def __init__(self, address: str, observer: Observer) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install hydroabc's extra [cluster]") from None
        self._dask, self._observer, self.address = distributed, observer, address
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
        self._threads, self._counted = 1, -float("inf")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._client.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except self._dask.KilledWorker as error:
            raise ResumableError(f"a task killed several workers in turn: {error}") from None
        except (ImportError, OSError, self._dask.CancelledError, RuntimeError) as error:
            if isinstance(error, ImportError):
                raise ResumableError(
                    f"a worker lacks a package that the run needs: {error}"
                ) from None
            if isinstance(error, RunError) or self._client.status == "running":
                raise
            raise ResumableError(f"the scheduler at {self.address} was lost") from None

    @property
    def threads(self) -> int:
        """Workers may come and go, so they are counted again now and then."""
        if time.monotonic() - self._counted > 1:
            with self._guarded():
                self._threads = max(sum(self._client.nthreads().values()), 1)
            self._counted = time.monotonic()
        return self._threads

    def share(self, content: bytes) -> Any:
        """A stand-in to pass to tasks. The scheduler keeps the content, for workers yet to come."""
        with self._guarded(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(bytes, content, pure=False)

    def results(
        self, task: Callable[..., Any], calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[tuple[int, Any]]:
        """Each call's position and result as it comes, or the RunError that it came to."""
        with self._guarded():
            pending = {
                self._client.submit(_checked, __version__, task, *arguments, pure=False): i
                for i, arguments in enumerate(calls)
            }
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
        while True:
            try:
                with self._client.as_current():
                    return self._dask.wait(futures, _PATIENCE_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                if not self._client.nthreads():
                    self._observer.note(f"waiting for a worker to join {self.address}")


def _checked(version: str, task: Callable[..., Any], *arguments: Any) -> Any:
    if version != __version__:
        raise ResumableError(f"a worker has hydroabc {__version__}, not {version}")
    return task(*arguments)
