"""A basin's time series in hydroabc's units, and the facts about their time axis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydroabc.errors import InputError

FLOW_UNIT = "mm/step"
UNITS = {
    "precipitation": FLOW_UNIT,
    "pet": FLOW_UNIT,
    "temperature": "degC",
    "discharge": FLOW_UNIT,
    "limit": FLOW_UNIT,
    "baseflow": FLOW_UNIT,
    "event": "1",
}
DAY = pd.Timedelta(days=1)
# The mean, which stands for a step of one calendar month.
MONTH = pd.Timedelta(hours=730.5)


def discharge_as_depth(cubic_metres_a_second: pd.Series, area_km2: float) -> pd.Series:
    """Convert m³/s to mm per step."""
    seconds = durations(cubic_metres_a_second.index).total_seconds().to_numpy()
    return cubic_metres_a_second * seconds / (area_km2 * 1000)


def show_time(time: pd.Timestamp) -> str:
    """The date, with the time of day unless it is midnight."""
    return str(time.date() if time == time.normalize() else time)


def refuse_steps(faulty: pd.Series, fault: str) -> None:
    """Raise an InputError that names the first time at which `faulty` is true."""
    if faulty.any():
        others = f" and {faulty.sum() - 1:,} later steps" if faulty.sum() > 1 else ""
        raise InputError(f"{fault} on {show_time(faulty.idxmax())}{others}")


def is_by_month(times: pd.DatetimeIndex) -> bool:
    """Whether all the times are on one day of their months, or all on the last."""
    alike = times.day.nunique() == 1 or times.is_month_end.all()
    return bool(alike and not (times.year * 12 + times.month).has_duplicates)


def durations(times: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    """Of each step."""
    step = time_step(times)
    if step == MONTH:
        return pd.to_timedelta(times.days_in_month, unit="D")
    return pd.TimedeltaIndex(np.full(len(times), step.to_timedelta64()))


def by_month(record: pd.DataFrame, temperatures: Sequence[str]) -> pd.DataFrame:
    """Sums, and means of the temperatures. A month with any missing value is missing."""
    step = time_step(record.index)
    if step == MONTH:
        return record
    months = record.resample("MS")
    wanted = months.size().index.days_in_month * DAY / step
    whole = (months.size() == wanted).to_numpy()
    if DAY % step or whole.sum() < 2:
        raise InputError("needs at least two whole months, at a step that divides a day")
    table = months.sum()
    for name in {"temperature", *temperatures} & set(record):
        table[name] = months[name].mean()
    return table.where(months.count().eq(wanted.to_numpy(), axis=0))[whole]


def time_step(times: pd.Index) -> pd.Timedelta:
    """The constant interval between the times."""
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
        before, after = (show_time(time) for time in times[irregular[0] :][:2])
        raise InputError(f"times must rise by a fixed step, but {before} is followed by {after}")
    return step
