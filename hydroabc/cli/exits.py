"""Turning errors and signals into a short message and an exit status."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import typer

from hydroabc.errors import InputError, RunError

# The exit statuses, which docs/commands.md explains.
FAILED = 1
BAD_INPUT = 2
STOPPED_SHORT = 3
INTERRUPTED = 130
TERMINATED = 143

# A scheduler, a closed terminal and Ctrl-Break on Windows send these. No system has all three.
_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")


class Terminated(KeyboardInterrupt):
    """One of the ending signals came. It is handled like Ctrl-C."""


def _terminate(*_: object) -> NoReturn:
    raise Terminated


def _leave(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


def _catch_ending_signals() -> dict[int, Any]:
    """Have the ending signals raise `Terminated`, and return their earlier handlers."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    previous = {}
    for number in numbers:
        if signal.getsignal(number) is not signal.SIG_IGN:  # Under nohup, SIGHUP stays ignored.
            previous[number] = signal.signal(number, _terminate)
    return previous


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Turn the errors that users should see, and signals, into one line and an exit status."""
    previous = _catch_ending_signals()
    try:
        yield
    except InputError as error:
        _leave(f"error: {error}", BAD_INPUT)
    except BrokenPipeError:
        raise  # The reader, such as `head`, has left. Typer exits quietly.
    except (RunError, OSError, MemoryError) as error:
        _leave(f"error: {str(error) or 'out of memory'}", FAILED)
    except Terminated:
        _leave("interrupted", TERMINATED)
    except KeyboardInterrupt:
        _leave("interrupted", INTERRUPTED)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
