"""The errors that users are meant to see."""

import inspect
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, Self

# The path to an entry of a spec, such as ("model", "parameters", "x1"). A number is a list's index.
Key = tuple[str | int, ...]

# A scheduler, a closed terminal and Ctrl-Break on Windows send these. No system has all three.
ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")


class InputError(ValueError):
    """The spec, the data or the arguments hold a mistake. `key` is the spec entry at fault."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key: Key = key


class RunError(RuntimeError):
    """The experiment is valid, but could not produce a result."""


class ResumableError(RunError):
    """The disk or the cluster gave trouble, after which the run can be resumed."""


class CodeError(RunError):
    """A mistake in the code of a model or a sampler. The message starts with its file and line."""

    @classmethod
    def at(cls, path: str, line: int, advice: str) -> Self:
        """Make the error for one line of a source file."""
        return cls(f"{path}, line {line}: {advice}")

    @classmethod
    def about(cls, definition: Any, advice: str) -> Self:
        """Make the error for the first line of a class or a function."""
        try:
            _, line = inspect.getsourcelines(definition)
        except (OSError, TypeError):  # It was typed at a prompt, and has no file.
            return cls(f"{definition.__qualname__}: {advice}")
        return cls.at(inspect.getfile(definition), line, advice)


# Python raises these for a slip in the code.
SLIPS = (AssertionError, AttributeError, LookupError, NameError, TypeError, ValueError)


def last_line_in(path: str, error: BaseException) -> int | None:
    """Return the innermost line of a file that an error passed through, or None if it did not."""
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == path]
    return lines[-1] if lines else None


def in_one_line(error: BaseException) -> str:
    """Return the type of an error, and the first line of its message."""
    return ": ".join([type(error).__name__, *str(error).splitlines()[:1]])


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Attribute an InputError raised inside to an entry below `key`."""
    try:
        yield
    except InputError as error:
        error.key = (*key, *error.key)
        raise


def spelled_as(name: str, known: Iterable[str]) -> str:
    """Return the known name that differs from `name` in letter case at most, or else `name`."""
    matches = [each for each in known if each.casefold() == name.casefold()]
    return matches[0] if len(matches) == 1 else name


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Return the message for a name that is not valid, with the nearest one that is."""
    names = list(valid)
    nearest = get_close_matches(str(name).lower(), names, n=1, cutoff=0.6)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?"
    return f"unknown {kind} {name!r}; choose from {', '.join(names)}"
