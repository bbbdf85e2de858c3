"""Numbers, lists and paths as they stand in sentences and tables."""

import math
import shlex
from collections.abc import Sequence
from pathlib import PurePath


def figure(value: float | None) -> str:
    """Four significant digits, or a dash for what is undefined."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:#.4g}".replace(".e", "e")


def percent(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{100 * value:#.3g}".rstrip(".") + "%"


def command_line(verb: str, path: PurePath) -> str:
    """For the user to paste. With forward slashes, a plain path on Windows needs no quotes."""
    return shlex.join(["hydroabc", verb, path.as_posix()])


def listed(names: Sequence[str], most: int = 8) -> str:
    """As in "a, b and c"."""
    names = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else names
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
