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
# From a scheduler, a closed terminal, and Ctrl-Break on Windows. No system has all three.
_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")


class Terminated(KeyboardInterrupt):
    """One of the ending signals came. It is handled like Ctrl-C."""


def _terminate(*_: object) -> NoReturn:
    raise Terminated


def _leave(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


@contextmanager
def reporting_errors() -> Iterator[None]:
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)):
            if signal.getsignal(number) is not signal.SIG_IGN:  # As it is under nohup.
                previous[number] = signal.signal(number, _terminate)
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
        for number, handler in previous.items():
            signal.signal(number, handler)
