"""Simple changes to a record, such as +2 °C and -10% precipitation."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.evaporation import Formula, hargreaves, oudin
from hydroabc.core.options import describe
from hydroabc.core.text import listed
from hydroabc.errors import InputError

# This is one change for the whole year, or twelve from January on. Text has commas between them.
Change = str | float | Sequence[str | float] | None

_NUMBER = r"(?P<sign>[+-]?)(?P<size>\d+\.?\d*|\.\d+)"
_DEGREES = re.compile(rf"{_NUMBER}\s*(°?C|K|degC)?", re.IGNORECASE)
_PERCENT = re.compile(rf"{_NUMBER}\s*(?P<percent>%?)")
# A larger change, in °C, is more likely a temperature or a percentage.
_MOST_DEGREES = 15
# No climate's temperature has a wider daily range than this, in °C.
_WIDEST_RANGE = 30


@dataclass(frozen=True)
class Changes:
    """Each holds a change for every calendar month, or None if it was not asked for.

    `temperature` is in °C, and the other two are in percent.
    """

    temperature: Floats | None
    precipitation: Floats | None
    pet: Floats | None

    @classmethod
    def parse(cls, temperature: Change, precipitation: Change, pet: Change) -> Self:
        """Read the changes as a user gives them, and refuse any that could mean two things."""
        return cls(
            _by_month(temperature, "temperature"),
            _by_month(precipitation, "precipitation"),
            _by_month(pet, "pet"),
        )

    @property
    def by_role(self) -> dict[str, Floats]:
        """The changes that were asked for, by the role of the series that they change."""
        return {role: values for role, values in vars(self).items() if values is not None}

    @property
    def changes_temperature(self) -> bool:
        """Whether any month's temperature changes."""
        return self.temperature is not None and bool(self.temperature.any())

    def __str__(self) -> str:
        return listed([_in_words(role, values) for role, values in self.by_role.items()])

    def applied(self, series: pd.Series, role: str) -> pd.Series:
        """Return a series with the change for its role, if there is one."""
        if role not in self.by_role:
            return series
        change = self.by_role[role][series.index.month - 1]
        return series + change if role == "temperature" else series * (1 + change / 100)

    def warmed_pet(self, record: pd.DataFrame, formula: Formula, latitude: float) -> pd.Series:
        """Return the record's PET, plus what the formula gains from the change of temperature.

        The record's own PET is kept as the base, since it may have been summed from finer steps.
        """
        before = record["temperature"]
        after = self.applied(before, "temperature")
        if formula == "oudin":
            gain = oudin(after, latitude) - oudin(before, latitude)
        else:
            # A run does not keep the daily range of temperature, but its PET tells what that was.
            base = _hargreaves_of_unit_range(before, latitude)
            root_of_range = (record["pet"] / base.where(base > 0)).clip(upper=_WIDEST_RANGE**0.5)
            root_of_range = root_of_range.fillna(root_of_range.median())
            gain = root_of_range * (_hargreaves_of_unit_range(after, latitude) - base)
        return (record["pet"] + gain).clip(lower=0)


def _hargreaves_of_unit_range(temperature: pd.Series, latitude: float) -> pd.Series:
    record = temperature.to_frame("temperature").assign(temperature_min=0, temperature_max=1)
    return hargreaves(record, latitude)


def _by_month(given: Change, role: str) -> Floats | None:
    if given is None:
        return None
    if isinstance(given, str):
        parts = given.split(",")
    else:
        parts = [str(each) for each in given] if isinstance(given, Iterable) else [str(given)]
    if len(parts) not in (1, 12):
        raise InputError(
            f"{role} takes one change, or twelve from January to December with commas between "
            f"them, but {len(parts)} were given"
        )
    texts = [part.strip().replace("\N{MINUS SIGN}", "-") for part in parts]
    values = [_degrees(text) if role == "temperature" else _percent(text, role) for text in texts]
    return np.resize(values, 12)


def _degrees(text: str) -> float:
    match = _DEGREES.fullmatch(text)
    if not match:
        raise InputError(f"temperature takes a change in °C, such as +2, not {describe(text)}")
    degrees = float(match["sign"] + match["size"])
    if abs(degrees) > _MOST_DEGREES:
        raise InputError(
            f"temperature takes a change of at most {_MOST_DEGREES} °C, such as +2, not {text}"
        )
    return degrees


def _percent(text: str, role: str) -> float:
    match = _PERCENT.fullmatch(text)
    if match and float(match["size"]) == 0:
        return 0.0
    # 0.9 could be a factor, a share or a percentage, and 90% either what is left or what is added.
    if not (match and match["sign"] and match["percent"]):
        raise InputError(
            f"{role} takes a change with a sign and a percent sign, such as -10% for a tenth less "
            f"or +10% for a tenth more, not {describe(text)}"
        )
    change = float(match["sign"] + match["size"])
    if change < -100:
        raise InputError(f"{role} cannot fall by more than 100%, but the change is {text}")
    return change


def _in_words(role: str, values: Floats) -> str:
    name = "PET" if role == "pet" else role
    unit = " °C" if role == "temperature" else "%"
    if np.ptp(values) == 0:
        return f"{name} {values[0]:+g}{unit}"
    return f"{name} {' '.join(f'{value:+g}' for value in values)}{unit} from January to December"
