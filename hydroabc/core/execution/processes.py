"""Child processes that are ended at their time limit, and when the run is."""

import os
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import IO, Any

_STDERR_KEPT = 2000  # bytes


def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """No shell is involved. In a group of its own, Ctrl-C cannot pass for the child's failure."""
    windows = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return subprocess.Popen(arguments, start_new_session=True, creationflags=windows, **options)


def kill(process: "subprocess.Popen[bytes]") -> None:
    """With whatever it has started, where the system allows."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:  # Windows finds children only through a living parent.
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    with suppress(OSError):
        process.kill()
    process.wait()


@contextmanager
def watched(
    process: "subprocess.Popen[bytes]", seconds: float, cancelled: Event
) -> Iterator[Event]:
    """Kills the process if the block takes too long. Gives an event that is set if it did."""
    done, timed_out, deadline = Event(), Event(), time.monotonic() + seconds

    def watch() -> None:
        while not done.wait(min(0.1, seconds)):
            if time.monotonic() > deadline:
                timed_out.set()
            if timed_out.is_set() or cancelled.is_set():
                kill(process)
                return

    Thread(target=watch, daemon=True).start()
    try:
        yield timed_out
    except KeyboardInterrupt:
        kill(process)
        raise
    finally:
        done.set()


def describe_end(process: "subprocess.Popen[bytes]", timed_out: Event, seconds: float) -> str:
    if timed_out.is_set():
        return f"it took more than {seconds:g} s (timeout_seconds)"
    status = process.wait()
    return f"it was killed by signal {-status}" if status < 0 else f"it exited with status {status}"


def with_stderr(fault: str, stderr: IO[bytes]) -> str:
    """The fault, and the end of what the process wrote to the file `stderr`."""
    stderr.seek(max(stderr.seek(0, os.SEEK_END) - _STDERR_KEPT, 0))
    text = stderr.read().decode(errors="replace").strip()
    printable = "".join(c if c.isprintable() or c in "\n\t" else " " for c in text)
    return f"{fault}. Its output ends:\n{printable}" if text else fault
