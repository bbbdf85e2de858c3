"""Rules for how a sampler's option may change when its run is resumed.

A rule takes the option's old and new values, as `spec.yaml` holds them, and says whether the
change is allowed. An option that is not set is None.
"""

from collections.abc import Callable, Mapping
from typing import Any

ChangeRule = Callable[[Any, Any], bool]
# The options that may change, each with its rule.
ChangeRules = Mapping[str, ChangeRule]


def any_change(old: Any, new: Any) -> bool:
    """Allow every change. The sampler's `extended` method checks it against the run's progress."""
    return True


def larger(old: float | None, new: float | None) -> bool:
    """Allow a number to grow, but not to be added or removed."""
    return old is not None and new is not None and new > old


def tighter(old: Any, new: Any) -> bool:
    """Allow a tolerance to be added or to shrink. Of several tolerances, none may grow."""
    if isinstance(old, dict) and isinstance(new, dict) and set(old) == set(new):
        return all(new[key] <= old[key] for key in old)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return all(after <= before for before, after in zip(old, new, strict=True))
    if not isinstance(new, float):
        return False
    return old is None or (isinstance(old, float) and new < old)


def tighter_or_removed(old: float | None, new: float | None) -> bool:
    """Allow a stopping rule to be added, to shrink, or to be removed."""
    return new is None or tighter(old, new)


def appended(old: list[Any] | None, new: list[Any] | None) -> bool:
    """Allow a list to gain entries at its end."""
    if not old or not new:
        return False
    return new[: len(old)] == old
