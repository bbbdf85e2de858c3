"""A basin's time series in hydroabc's units, and the facts about their time axis."""

import numpy as np
import pandas as pd

from hydroabc.errors import InputError

FLOW_UNIT = "mm/step"
UNITS = {
    "precipitation": FLOW_UNIT,
    "pet": FLOW_UNIT,
    "temperature": "degC",
    "discharge": FLOW_UNIT,
    "swe": "mm",
    "limit": FLOW_UNIT,
    "baseflow": FLOW_UNIT,
    "event": "1",
}
# These series may have gaps.
GAUGED = ("discharge", "limit")
EXTREMES = ("temperature_min", "temperature_max")
# No basin averages more mm a day than this, so a larger mean is of totals for a longer time.
HIGHEST_MEANS = {"pet": 15, "precipitation": 40}
DAY = pd.Timedelta(days=1)
# The mean length of a month stands for a step of one calendar month.
MONTH = pd.Timedelta(hours=730.5)


def show_time(time: pd.Timestamp) -> str:
    """Write the date, with the time of day unless it is midnight."""
    return str(time.date() if time == time.normalize() else time)


def refuse_steps(faulty: pd.Series, fault: str, remedy: str = "") -> None:
    """Raise an InputError that names the first time at which `faulty` is true."""
    if faulty.any():
        others = f" and {faulty.sum() - 1:,} later steps" if faulty.sum() > 1 else ""
        raise InputError(f"{fault} on {show_time(faulty.idxmax())}{others}{remedy}")


def refuse_negative(values: pd.Series, name: str) -> None:
    """Raise an InputError that names the first negative value, and says how to mask it."""
    least = f"{values.min():g}"
    hint = f". If {least} means missing, add 'missing: [{least}]' to its file's entry"
    if name == "discharge":
        masks_all = "add 'negative_flows: missing' to its file's entry, which masks them all"
        if values[values < 0].nunique() > 1:
            hint = f". If the flow reverses or the rating fails there, {masks_all}"
    refuse_steps(values < 0, f"{name} is negative", hint)


def is_by_month(times: pd.DatetimeIndex) -> bool:
    """Say whether the times are in different months, and all on the same day or all on the last."""
    alike = times.day.nunique() == 1 or times.is_month_end.all()
    return bool(alike and not (times.year * 12 + times.month).has_duplicates)


def durations(times: pd.DatetimeIndex, step: pd.Timedelta | None = None) -> pd.TimedeltaIndex:
    """Return the length of each step. Only calendar months differ from one another."""
    step = step or time_step(times)
    if step == MONTH:
        return pd.to_timedelta(times.days_in_month, unit="D")
    return pd.TimedeltaIndex(np.full(len(times), step.to_timedelta64()))


def time_step(times: pd.Index) -> pd.Timedelta:
    """Return the constant interval between the times, or raise an InputError if it varies."""
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans:
        raise InputError("the forcing needs a DatetimeIndex without missing times")
    if len(times) < 2:
        if len(times) == 0 or times.freq is None:
            raise InputError("the forcing needs at least two rows to show its time step")
        return times[0] + times.freq - times[0]
    if is_by_month(times) and (np.diff(times.year * 12 + times.month) == 1).all():
        return MONTH
    intervals = times[1:] - times[:-1]
    step = intervals.median()
    irregular = np.flatnonzero((intervals != step) | (intervals <= pd.Timedelta(0)))
    if irregular.size:
        before = show_time(times[irregular[0]])
        after = show_time(times[irregular[0] + 1])
        raise InputError(f"times must rise by a fixed step, but {before} is followed by {after}")
    return step
