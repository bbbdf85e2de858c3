"""The errors that users are meant to see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# The path to an entry of a spec, such as ("model", "parameters", "x1"). A number is a list's index.
Key = tuple[str | int, ...]


class InputError(ValueError):
    """The spec, the data or the arguments hold a mistake. `key` is the spec entry at fault."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key: Key = key


class RunError(RuntimeError):
    """The experiment is valid, but could not produce a result."""


class ResumableError(RunError):
    """The disk or the cluster gave trouble, after which the run can be resumed."""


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
