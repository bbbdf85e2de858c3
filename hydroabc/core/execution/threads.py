"""Sharing a batch between threads. Kernels release the GIL, so threads use every core."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from numbers import Integral
from threading import Event, get_ident
from typing import Any, Self, TypeVar

from hydroabc.core.cores import available_cores
from hydroabc.errors import InputError

Resource = TypeVar("Resource")


class Workers:
    """The workers are `count` threads, by default one for each core. The caller's is one."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and (not isinstance(count, Integral) or count < 1):
            raise InputError(f"workers must be a whole number of at least 1, not {count!r}")
        self.count = available_cores() if count is None else int(count)
        self._pool = ThreadPoolExecutor(self.count, thread_name_prefix="hydroabc")
        # This is set while the work is being cancelled, so that slow work can give up.
        self.cancelled = Event()
        self._owned: dict[tuple[int, Hashable], Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the threads, and close the resources that they own."""
        self._pool.shutdown()
        for resource in self._owned.values():
            resource.close()

    def own(self, key: Hashable, create: Callable[[], Resource]) -> Resource:
        """Return the calling thread's own resource, which is closed when the workers are.

        `create` makes it the first time that this thread asks for `key`.
        """
        thread_key = (get_ident(), key)
        if thread_key not in self._owned:
            self._owned[thread_key] = create()
        return self._owned[thread_key]

    def share(
        self, size: int, part: int, work: Callable[[Iterator[slice]], None], alone: bool = False
    ) -> None:
        """Cut range(size) into slices of length `part`, and have the threads work through them.

        `work` is called once in each thread, so it can set up scratch space before its loop.
        If `alone`, the calling thread does it all.
        """
        queue = deque(slice(start, min(start + part, size)) for start in range(0, size, part))
        if alone or len(queue) < 2:
            work(iter(queue))
            return

        def take() -> Iterator[slice]:
            # Another thread could empty the queue between a look at it and a pop.
            with suppress(IndexError):
                while True:
                    yield queue.popleft()

        def cancel() -> None:
            queue.clear()
            self.cancelled.set()

        def drain() -> None:
            try:
                work(take())
            except BaseException:
                cancel()
                raise

        other_threads = min(self.count, len(queue)) - 1
        futures = [self._pool.submit(drain) for _ in range(other_threads)]
        try:
            drain()
            wait(futures)
        except KeyboardInterrupt:
            cancel()
            raise
        finally:
            wait(futures)
            self.cancelled.clear()
        for future in futures:
            future.result()  # This raises whatever its thread raised.

    def each(self, size: int, part: int, work: Callable[[slice], None]) -> None:
        """Call `work` on each slice of range(size), as `share` does but with no set-up."""

        def loop(parts: Iterator[slice]) -> None:
            for one in parts:
                work(one)

        self.share(size, part, loop)
