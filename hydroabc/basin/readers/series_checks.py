"""Doubts about a series' unit or codes that only its values can raise."""

import numpy as np
import pandas as pd

from hydroabc.arrays import Flags, Floats
from hydroabc.basin.gaps import runs
from hydroabc.basin.readers.missing_codes import is_nines
from hydroabc.basin.readers.numbers import is_much
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.units import Unit, temperature_units
from hydroabc.errors import InputError

# Dew comes to less than this share of the evaporation.
_MOST_DEW = 0.25
# A gauge that fails stays out for longer than this many steps, on average.
_SHORT_GAP = 5
_FEWEST_TO_JUDGE = 10
# Air is hardly ever further than this from 0 °C.
_BEYOND_AIR = 65


def are_whole(values: Floats) -> bool:
    """Say whether all the values that are present are whole numbers."""
    values = values[~np.isnan(values)]
    return bool((values == values.round()).all())


def temperature_doubt(
    values: Floats, masked: Flags, unit: Unit, is_assumed: bool, label: str
) -> Question | None:
    """Ask about temperatures that seem to be tenths, or too many of which are impossible.

    `values` are as written, and `masked` flags those that were taken for codes.
    """
    odd = [each for each in np.unique(values[masked]) if abs(each) < 900 and not is_nines(each)]
    # -99 may be a code, but it is a frost in tenths too.
    present = pd.Series(values[(~masked | np.isin(values, odd)) & ~np.isnan(values)])
    names = temperature_units(present) if len(present) else []
    seems_tenths = (
        is_assumed
        and "degC" not in names
        and "0.1 degC" in names
        and (present.abs() > _BEYOND_AIR).sum() > 2
    )
    # Kelvins and degrees Fahrenheit with decimals are left to the warning about the mean.
    seems_tenths = seems_tenths and (names[0] == "0.1 degC" or are_whole(present.to_numpy()))
    is_wrong = len(odd) > 1 and is_much(int(np.isin(values, odd).sum()), len(values))
    if not (seems_tenths or is_wrong):
        return None
    cause = (
        f"column {label!r} runs from {present.min():g} to {present.max():g}, which no air does in "
        f"{unit.name}"
    )
    if names[:1] == ["0.1 degC"]:
        cause += "; it seems to be in tenths of a degree"
    answers = tuple({"units": {"temperature": name}} for name in names or ["0.01 degC"])
    return Question(cause, answers, leans=len(names) == 1)


def negative_pet_doubt(values: Floats, unit: Unit, label: str) -> Question | None:
    """Ask about PET that is negative too often to be dew. `values` are without their codes."""
    depths = values * unit.factor
    negative = depths[depths < 0]
    if not is_much(len(negative), len(values)):
        return None
    share = -negative.sum() / max(depths[depths > 0].sum(), 1e-300)
    if share <= _MOST_DEW:
        return None
    cause = (
        f"{len(negative):,} of the {len(values):,} values in column {label!r} are negative, which "
        "is too many for dew. ERA5 and other reanalyses give evaporation a negative sign"
    )
    name = unit.scaled(-1).name
    return Question(cause, ({"units": {"pet": name}},), leans=share > 1 / _MOST_DEW)


def trace_doubt(values: Floats, label: str) -> Question | None:
    """Ask about a -1 that is scattered through much of the rain, as a code for a trace is."""
    is_code = values == -1
    count = int(is_code.sum())
    if not is_much(4 * count, len(values)) or count < _FEWEST_TO_JUDGE:
        return None
    if count / len(runs(pd.Series(is_code))) > _SHORT_GAP:
        return None
    cause = (
        f"-1 is scattered through {count:,} rows of column {label!r}, and some agencies mean by it "
        "a trace or no rain"
    )
    return Question(cause, ({"zero": [-1]}, {"missing": [-1]}))


def refuse_running_totals(rain: pd.Series, label: str) -> None:
    """Raise an InputError if the rain only ever falls back at one hour of the day."""
    changes = rain.dropna().diff()
    # Packing makes a total waver by a little.
    tolerance = 1e-3 * rain.max()
    falls = changes.index[changes < -tolerance]
    rises = changes.index[changes > tolerance]
    if len(falls) >= _FEWEST_TO_JUDGE and falls.hour.nunique() == 1 and rises.hour.nunique() > 3:
        raise InputError(
            f"column {label!r} is a running total that starts afresh at {falls[0]:%H:%M} each day, "
            "as ERA5-Land's hourly rain is. Take the differences between its steps first"
        )
