"""Turning errors and signals into a short message and an exit status."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from hydroabc.errors import InputError, RunError

FAILED, BAD_INPUT, STOPPED_SHORT, INTERRUPTED, TERMINATED = 1, 2, 3, 130, 143


class Terminated(KeyboardInterrupt):
    """SIGTERM, which is how schedulers end a job. It is handled just like Ctrl-C."""


def _terminate(*_: object) -> NoReturn:
    raise Terminated


def _leave(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


@contextmanager
def reporting_errors() -> Iterator[None]:
    handles_signals = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, _terminate) if handles_signals else None
    try:
        yield
    except InputError as error:
        _leave(f"error: {error}", BAD_INPUT)
    except BrokenPipeError:
        raise  # The reader, such as `head`, has left. Typer exits quietly.
    except (RunError, OSError, MemoryError) as error:
        _leave(f"error: {str(error) or 'out of memory'}", FAILED)
    except KeyboardInterrupt as interruption:
        _leave("interrupted", TERMINATED if isinstance(interruption, Terminated) else INTERRUPTED)
    finally:
        if handles_signals:
            signal.signal(signal.SIGTERM, previous)
