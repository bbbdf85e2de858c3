"""Sharing a batch between threads. Kernels release the GIL, so threads use every core."""

import os
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from numbers import Integral
from threading import Event, get_ident
from typing import Any, Self, TypeVar

from hydroabc.errors import InputError

Resource = TypeVar("Resource")


def available_cores() -> int:
    """The cores that this process may use, which a batch scheduler may have restricted."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """A set of threads, of which the calling thread is one."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and (not isinstance(count, Integral) or count < 1):
            raise InputError(f"workers must be a whole number of at least 1, not {count!r}")
        self.count = available_cores() if count is None else int(count)
        self._pool = ThreadPoolExecutor(self.count, thread_name_prefix="hydroabc")
        # Set while the threads are being called off, so that slow work can give up.
        self.cancelled = Event()
        self._owned: dict[tuple[int, Hashable], Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.shutdown()
        for resource in self._owned.values():
            resource.close()

    def own(self, key: Hashable, create: Callable[[], Resource]) -> Resource:
        """The calling thread's own resource, which is closed when the workers are."""
        if (get_ident(), key) not in self._owned:
            self._owned[get_ident(), key] = create()
        return self._owned[get_ident(), key]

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
            with suppress(IndexError):
                while True:
                    yield queue.popleft()

        def call_off() -> None:
            queue.clear()
            self.cancelled.set()

        def drain() -> None:
            try:
                work(take())
            except BaseException:
                call_off()
                raise

        helpers = [self._pool.submit(drain) for _ in range(min(self.count, len(queue)) - 1)]
        try:
            drain()
            wait(helpers)
        except KeyboardInterrupt:
            call_off()
            raise
        finally:
            wait(helpers)
            self.cancelled.clear()
        for helper in helpers:
            helper.result()

    def each(self, size: int, part: int, work: Callable[[slice], None]) -> None:
        """As `share`, for work that needs no set-up."""

        def loop(parts: Iterator[slice]) -> None:
            for one in parts:
                work(one)

        self.share(size, part, loop)
