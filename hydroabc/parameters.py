"""Rows of a parameter table, and the check of a spec's settings against them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydroabc.arrays import Flags, Floats
from hydroabc.core.options import respelled
from hydroabc.core.priors import Prior, parse_setting
from hydroabc.errors import InputError, unknown


@dataclass(frozen=True)
class Range:
    """The values that make physical sense, from `low` to `high` in the parameter's own unit."""

    low: float = -math.inf
    high: float = math.inf
    excludes_low: bool = False

    def holds(self, values: Floats | float) -> Flags:
        """Say which values are finite and within the range."""
        above = np.greater if self.excludes_low else np.greater_equal
        return np.isfinite(values) & above(values, self.low) & (values <= self.high)

    def __str__(self) -> str:
        if self.high < math.inf:
            span = f"{self.low:g} to {self.high:g}"
            return f"above {span}" if self.excludes_low else span
        if self.low == -math.inf:
            return "any finite number"
        return f"above {self.low:g}" if self.excludes_low else f"{self.low:g} or more"


POSITIVE = Range(0, excludes_low=True)
NON_NEGATIVE = Range(0)
UNIT_INTERVAL = Range(0, 1)


@dataclass(frozen=True)
class Parameter:
    """One row of the parameter table of a model or a likelihood."""

    name: str
    # The unit is "1" for a pure number.
    unit: str
    # A pair is a uniform prior, and a number a fixed value.
    default: tuple[float, float] | Prior | float
    range: Range
    meaning: str
    # A setting under this name serves all its members: `cn` sets `cn_upper` and `cn_lower`.
    family: str | None = None
    # Whether it may have a whole-number prior, as the parameters of the user's own model may.
    may_be_whole: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.range, Range):
            raise TypeError(
                f"the range of {self.name} must be, say, POSITIVE or Range(low, high), "
                f"not {self.range!r}"
            )

    def of(self, element: str, detail: str | None = None) -> "Parameter":
        """Return the member of this family that belongs to one sub-basin, reach or storm."""
        meaning = f"{self.meaning}, {detail}" if detail else self.meaning
        return replace(self, name=f"{self.name}_{element}", meaning=meaning, family=self.name)

    def checked(self, setting: Prior | float, key: str | None = None) -> Prior | float:
        """Return a prior or fixed value, with a prior's open ends closed at the physical range.

        One that reaches outside that range raises an InputError about the spec's entry `key`.
        """
        if isinstance(setting, Prior):
            if setting.is_whole and not self.may_be_whole:
                message = (
                    f"{self.name} is continuous, and an integer prior is only for the parameters "
                    "of your own python or external model. To try whole values, fix it at each "
                    "in a batch"
                )
                raise InputError(message, key or self.name)
            setting = setting.confined(self.range.low, self.range.high)
            low, high = setting.support
            if self.range.low <= low and high <= self.range.high:
                return setting
            fault = f"the prior {setting} reaches"
        elif self.range.holds(setting):
            return setting
        else:
            fault = f"{setting:g} is"
        message = f"{fault} outside the physical range of {self.name} ({self.range})"
        raise InputError(message, key or self.name)


def accepted_names(table: Sequence[Parameter]) -> list[str]:
    """List the names that a spec may set: those of the parameters, and of their families."""
    names = [name for row in table for name in (row.family, row.name) if name]
    return list(dict.fromkeys(names))


def complete(
    table: Sequence[Parameter], given: Mapping[str, Prior | float]
) -> dict[str, Prior | float]:
    """Return a checked prior or fixed value for every parameter, in the table's order.

    Each is the one given for its name, or else for its family, or else its default.
    """
    known = accepted_names(table)
    given = respelled(given, known)
    for name in given:
        if name not in known:
            raise InputError(unknown("parameter", name, known), name)
    settings = {}
    for row in table:
        key = row.name if row.name in given else row.family or row.name
        setting = given[key] if key in given else parse_setting(row.default)
        settings[row.name] = row.checked(setting, key)
    return settings
