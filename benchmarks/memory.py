"""Peak memory: of a whole process, which needs a POSIX system, and of one call."""

import multiprocessing
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor


def peak_allocated(function, *arguments):
    """The most that the call holds at once, in MB. numpy's and numba's arrays count."""
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def in_own_process(function, *arguments):
    """The call's result, and the peak memory in MB of a new process that makes it."""
    # A child's peak starts from its parent's, so the parent must be small, as the fork server is.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result(), pool.submit(_peak_resident).result()


def report_memory(label, usual, larger):
    print(f"{label:<62}{larger / usual:8.2f} ×  ({larger:.0f} MB against {usual:.0f})", flush=True)


def _peak_resident():
    import resource

    return megabytes(resource.getrusage(resource.RUSAGE_SELF))


def megabytes(usage):
    """The peak memory in a process's resource usage."""
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
