"""Numbers and lists as they stand in sentences and tables."""

import math
from collections.abc import Sequence


def figure(value: float | None) -> str:
    """Four significant digits, or a dash for what is undefined."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:#.4g}".replace(".e", "e")


def percent(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{100 * value:#.3g}".rstrip(".") + "%"


def listed(names: Sequence[str], most: int = 8) -> str:
    """As in "a, b and c"."""
    names = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else names
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
