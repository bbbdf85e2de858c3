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
    "limit": FLOW_UNIT,
}
DAY = pd.Timedelta(days=1)


def discharge_as_depth(cubic_metres_a_second: pd.Series, area_km2: float) -> pd.Series:
    """Convert m³/s to mm per step."""
    seconds = time_step(cubic_metres_a_second.index).total_seconds()
    return cubic_metres_a_second * seconds / (area_km2 * 1000)


def show_time(time: pd.Timestamp) -> str:
    """The date, with the time of day unless it is midnight."""
    return str(time.date() if time == time.normalize() else time)


def refuse_steps(faulty: pd.Series, fault: str) -> None:
    """Raise an InputError that names the first time at which `faulty` is true."""
    if faulty.any():
        others = f" and {faulty.sum() - 1:,} later steps" if faulty.sum() > 1 else ""
        raise InputError(f"{fault} on {show_time(faulty.idxmax())}{others}")


def time_step(times: pd.Index) -> pd.Timedelta:
    """The constant interval between the times."""
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans:
        raise InputError("the forcing needs a DatetimeIndex without missing times")
    if len(times) < 2:
        if len(times) == 0 or times.freq is None:
            raise InputError("the forcing needs at least two rows to show its time step")
        return times[0] + times.freq - times[0]
    intervals = times[1:] - times[:-1]
    step = intervals.median()
    irregular = np.flatnonzero((intervals != step) | (intervals <= pd.Timedelta(0)))
    if irregular.size:
        before, after = (show_time(time) for time in times[irregular[0] :][:2])
        raise InputError(f"times must rise by a fixed step, but {before} is followed by {after}")
    return step
