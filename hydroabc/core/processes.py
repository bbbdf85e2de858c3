"""Child processes that are ended at their time limit, and when the run is."""

import io
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import IO, Any, BinaryIO

_STDERR_BYTES_KEPT = 2000
_POLL_SECONDS = 0.1
_STDIN, _STDOUT, _STDERR = range(3)


def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    """Start a program without a shell. `options` are those of `subprocess.Popen`.

    It gets a process group of its own, so that Ctrl-C cannot be mistaken for its failure.
    """
    windows_flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return subprocess.Popen(
        arguments, start_new_session=True, creationflags=windows_flags, **options
    )


def kill(process: "subprocess.Popen[bytes]") -> None:
    """End the process and, where the system allows, whatever it has started."""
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
    """Kill the process if the `with` block lasts longer than `seconds`, or is `cancelled`.

    The event that this yields is set if the time ran out.
    """
    done = Event()
    timed_out = Event()
    deadline = time.monotonic() + seconds

    def watch() -> None:
        while not done.wait(min(_POLL_SECONDS, seconds)):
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
    """Say how the process ended, given its time limit in `seconds`."""
    if timed_out.is_set():
        return f"it took more than {seconds:g} s (timeout_seconds)"
    status = process.wait()
    return f"it was killed by signal {-status}" if status < 0 else f"it exited with status {status}"


def with_stderr(fault: str, stderr: IO[bytes]) -> str:
    """Add to a fault's message the end of what the process wrote to the file `stderr`."""
    size = stderr.seek(0, os.SEEK_END)
    stderr.seek(max(size - _STDERR_BYTES_KEPT, 0))
    text = stderr.read().decode(errors="replace").strip()
    printable = "".join(c if c.isprintable() or c in "\n\t" else " " for c in text)
    return f"{fault}. Its output ends:\n{printable}" if text else fault


def take_over_pipes() -> tuple[BinaryIO, BinaryIO]:
    """In a child, return the pipes from and to its parent, out of reach of `input` and `print`."""
    requests = os.fdopen(os.dup(_STDIN), "rb")
    answers = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(_STDERR, _STDOUT)
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Or printing "→" would be a failure on Windows.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    return requests, answers
