"""The starting stores that a spec sets: depths in mm, or percentages of a store's capacity."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from hydroabc.arrays import Floats
from hydroabc.core.options import to_number, without_empty
from hydroabc.errors import InputError, unknown
from hydroabc.models.stores import Stores, Variable, default_stores


def _percentage(level: str) -> float:
    return to_number(level.removesuffix("%"))


def _to_level(given: Any) -> float | str:
    if isinstance(given, str) and given.strip().endswith("%"):
        percentage = _percentage(given.strip())
        if not 0 <= percentage <= 100:
            raise InputError(f"must be from 0% to 100%, not {given}")
        return given.strip()
    return to_number(given)


Level = Annotated[float | str, BeforeValidator(_to_level)]
Levels = Annotated[dict[str, Level], BeforeValidator(without_empty)]


def check_levels(levels: Mapping[str, float | str], variables: Sequence[Variable]) -> None:
    """Raise an InputError for a store that the model lacks, or a level that it cannot have."""
    stores = [each for each in variables if each.kind == "store"]
    known = {name: each for each in stores for name in (each.family, each.name) if name}
    for name, level in levels.items():
        if not known:
            raise InputError("this model has no store that can be set", name)
        if name not in known:
            raise InputError(unknown("store", name, known), name)
        if isinstance(level, str):
            if not known[name].capacity:
                raise InputError(f"{name} has no capacity, so give a depth in mm", name)
        elif not known[name].range.holds(level):
            raise InputError(f"must be {known[name].range}, not {level:g}", name)


def stores_at(
    levels: Mapping[str, float | str], variables: Sequence[Variable], columns: Mapping[str, Floats]
) -> Stores:
    """Return a kernel's stores at these levels, for the block whose parameters are `columns`.

    A depth beyond a member's capacity fills its store.
    """
    default = default_stores(len(variables))
    start = default.start.copy()
    for row, variable in enumerate(variables):
        level = levels.get(variable.name, levels.get(variable.family or variable.name))
        if level is None:
            continue
        capacity = sum(columns[name] for name in variable.capacity) if variable.capacity else np.inf
        if isinstance(level, str):
            start[row] = capacity * _percentage(level) / 100
        else:
            start[row] = np.minimum(level, capacity)
    return default._replace(start=start)
