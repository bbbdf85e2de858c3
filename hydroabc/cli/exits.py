"""Turning errors and signals into a short message and an exit status."""

import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import typer

from hydroabc.errors import (
    ENDING_SIGNALS,
    CodeError,
    InputError,
    RunError,
    in_one_line,
    last_line_in,
)

# The exit statuses, which docs/commands.md explains.
FAILED = 1
BAD_INPUT = 2
STOPPED_SHORT = 3
INTERRUPTED = 130
TERMINATED = 143

_PACKAGE = Path(__file__).parent.parent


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
    numbers = [getattr(signal, name) for name in ENDING_SIGNALS if hasattr(signal, name)]
    previous = {}
    for number in numbers:
        if signal.getsignal(number) is not signal.SIG_IGN:  # Under nohup, SIGHUP stays ignored.
            previous[number] = signal.signal(number, _terminate)
    return previous


def _mistake_on_import(error: Exception) -> CodeError | None:
    """Find the line at which a file of the package, such as a new model, could not be imported."""
    frames = traceback.extract_tb(error.__traceback__)
    importing = [frame.filename for frame in frames if frame.name == "<module>"]
    if not importing or _PACKAGE not in Path(importing[-1]).parents:
        return None
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return CodeError.at(error.filename, error.lineno, error.msg)
    path = importing[-1]
    return CodeError.at(path, last_line_in(path, error) or 1, in_one_line(error))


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
    except Exception as error:
        if mistake := _mistake_on_import(error):
            _leave(f"error: {mistake}", FAILED)
        raise
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
