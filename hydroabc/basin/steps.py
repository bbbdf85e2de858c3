"""Time steps: naming them, finding a file's, and putting series on a regular or coarser grid."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import PlainSerializer, PlainValidator

from hydroabc.arrays import Floats
from hydroabc.basin.record import (
    DAY,
    GAUGED,
    MONTH,
    durations,
    is_by_month,
    refuse_steps,
    time_step,
)
from hydroabc.core import limits
from hydroabc.core.options import describe
from hydroabc.errors import InputError

HOUR = pd.Timedelta(hours=1)
_MIDNIGHT = pd.Timedelta(0)
_LENGTHS = {"month": MONTH, "day": DAY, "hour": HOUR, "minute": HOUR / 60, "second": HOUR / 3600}
_SPELLINGS = {"monthly": "month", "daily": "day", "d": "day", "hourly": "hour", "h": "hour"}
_SPELLINGS |= {"min": "minute"}
# A logger's interval, as opposed to a gap, comes this many times in a row.
_SETTLED = 8


def describe_step(length: pd.Timedelta) -> str:
    """Write a step in the largest unit that divides it, as in `1 month` or `90 minutes`."""
    if length == MONTH:
        return "1 month"
    name = next(name for name, each in _LENGTHS.items() if name != "month" and not length % each)
    count = length // _LENGTHS[name]
    return f"{count} {name}s" if count > 1 else f"{count} {name}"


def step_name(length: pd.Timedelta) -> str:
    """Write a step as a spec does, as in `month` or `90 minutes`."""
    return describe_step(length).removeprefix("1 ")


class StepName(str):
    """This is a step as a spec writes it, such as `day` or `6 hours`, and it knows its length."""

    length: pd.Timedelta

    @classmethod
    def parse(cls, given: Any) -> Self:
        """Read a step in any of its usual spellings, and give it its standard one."""
        parts = re.fullmatch(r"([1-9]\d{0,3})?\s*([a-z]+?)s?", str(given).strip().lower())
        name = _SPELLINGS.get(parts[2], parts[2]) if parts else ""
        if not parts or name not in _LENGTHS or (name == "month" and int(parts[1] or 1) > 1):
            wanted = "month, day, hour, or a length such as '6 hours'"
            raise InputError(f"expected {wanted}, not {describe(given)}")
        length = int(parts[1] or 1) * _LENGTHS[name]
        step = cls(step_name(length))
        step.length = length
        return step


Step = Annotated[StepName, PlainValidator(StepName.parse), PlainSerializer(str.__str__)]


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta | None:
    """Return the commonest interval between times in any order, or None for a single time."""
    times = times.unique().sort_values()
    if len(times) < 2:
        return None
    if is_by_month(times):
        return MONTH
    return pd.Series(times[1:] - times[:-1]).mode().iloc[0]


def clock_change_hint(time: pd.Timestamp, step: pd.Timedelta | None) -> str:
    """Return advice on daylight saving if a doubled or skipped time may be due to it.

    Clocks change in the small hours of a Sunday in spring or autumn.
    """
    fits = time.day_name() == "Sunday" and time.hour <= 3 and time.month in (3, 4, 9, 10, 11)
    if not fits or step is None or step >= DAY:
        return ""
    return (
        ". If the file is in local time with daylight saving, give its zone, as in "
        "'timezone: Europe/Vienna'"
    )


def grid(first: pd.Timestamp, last: pd.Timestamp, step: pd.Timedelta) -> pd.DatetimeIndex:
    """Return every time from `first` to `last` at this step."""
    if (last - first) / step > limits.RECORD_STEPS:
        most = f"{limits.RECORD_STEPS:,} steps of {describe_step(step)}"
        raise InputError(f"the record spans more than the limit of {most}; check its dates")
    return pd.date_range(first, last, freq="MS" if step == MONTH else step, unit="s")


def _month_starts(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return times.to_period("M").to_timestamp().as_unit("s")


def on_grid(values: pd.Series, step: pd.Timedelta) -> pd.Series:
    """Return the series with NaN for each step that it skips. Times off the grid are refused."""
    times = _month_starts(values.index) if step == MONTH else values.index
    usual = describe_step(step)
    refuse_steps(pd.Series(times.duplicated(), times), f"the step is {usual}, but two rows fall")
    if step != MONTH:
        offsets = pd.Series((times - times[0]) % step, times)
        off_grid = offsets != offsets.mode().iloc[0]
        hint = clock_change_hint(off_grid.idxmax().floor("D"), step)
        refuse_steps(off_grid, f"the time step must be fixed, and is mostly {usual}, but not", hint)
    return values.set_axis(times).reindex(grid(times[0], times[-1], step))


@dataclass(frozen=True)
class Coarsening:
    """A coarsening takes series to a longer `step`.

    A coarse step is missing unless it has values for the share `coverage` of its length.
    """

    step: pd.Timedelta
    coverage: float = 1.0
    # The steps begin at this time of day, such as the 09:00 of a rain day.
    origin: pd.Timedelta = _MIDNIGHT

    @classmethod
    def through(cls, start: pd.Timestamp, step: pd.Timedelta, coverage: float = 1.0) -> Self:
        """Return the coarsening that has a step beginning at `start`. Months are the calendar's."""
        return cls(step, coverage, _MIDNIGHT if step == MONTH else start - start.floor(step))

    def aligned(self, values: pd.Series) -> pd.Series:
        """Put a series that is no finer on the steps' times. Days are matched by date alone."""
        times = values.index
        if self.step == MONTH:
            return values
        if self.step == DAY and (times - times.normalize()).nunique() == 1:
            return values.set_axis(times.normalize() + self.origin)
        if DAY % self.step == _MIDNIGHT and self.starts(times[:1])[0] != times[0]:
            fault = f"its times, such as {times[0]}, fall between those of the forcing"
            raise InputError(f"{fault}; check its time zone")
        return values

    def whole_record(self, record: pd.DataFrame, states: Collection[str]) -> pd.DataFrame:
        """Coarsen a regular record. `states` are averaged, and the other series summed."""
        finer = time_step(record.index)
        if finer == self.step:
            return record
        columns = {}
        for name, values in record.items():
            if name in states:
                columns[name] = self.means(values, finer)
            elif name in GAUGED:
                columns[name] = self.sums(values, finer)
            else:
                columns[name] = replace(self, coverage=1).sums(values, finer)
        coarse = pd.DataFrame(columns)
        if len(coarse) < 2:
            raise InputError(
                f"the record holds fewer than two whole steps of {describe_step(self.step)}"
            )
        return coarse

    def is_made_of(self, finer: pd.Timedelta) -> bool:
        """Say whether a whole number of the finer steps makes a coarse one."""
        whole = DAY if self.step == MONTH else self.step
        return finer <= self.step and not whole % finer

    def check(self, finer: pd.Timedelta) -> None:
        """Raise an InputError unless a whole number of the finer steps makes a coarse one."""
        if not self.is_made_of(finer):
            raise InputError(
                f"a step of {describe_step(finer)} does not divide into {describe_step(self.step)}"
            )

    def sums(self, values: pd.Series, finer: pd.Timedelta) -> pd.Series:
        """Sum a regular series. Coarse steps that it reaches into only in part are left out."""
        self.check(finer)
        groups = values.groupby(self.starts(values.index))
        wanted = self._lengths(groups.size().index) / finer.total_seconds()
        covered = groups.count() >= self.coverage * wanted - 1e-9
        sums = groups.sum() * (wanted / groups.count())
        return sums.where(covered)[groups.size() == wanted]

    def means(self, values: pd.Series, finer: pd.Timedelta) -> pd.Series:
        """Average a series over time, so that a logger's interval may change."""
        whole = self._whole_steps(values.index, finer)
        values = values.dropna()
        if values.empty:
            return values.reindex(whole)
        held = self._seconds_held(values.index, finer)
        starts = self.starts(values.index)
        seconds = held.groupby(starts).sum()
        means = (values * held).groupby(starts).sum() / seconds
        means = means.where(seconds >= self.coverage * self._lengths(means.index) - 1e-6)
        return means.reindex(whole)

    def _whole_steps(self, times: pd.DatetimeIndex, finer: pd.Timedelta) -> pd.DatetimeIndex:
        """Return the starts of the coarse steps that the times span from end to end."""
        first, last = self.starts(times[[0, -1]])
        steps = grid(first, last, self.step)
        starts_late = times[0] - steps[0] >= finer
        ends_early = times[-1] + finer < self._ends(steps)[-1]
        return steps[int(starts_late) : len(steps) - int(ends_early)]

    def _seconds_held(self, times: pd.DatetimeIndex, finer: pd.Timedelta) -> pd.Series:
        """Return how long each value holds: until the next, but at most the logger's interval."""
        usual = finer.total_seconds()
        intervals = pd.Series(np.append(np.diff(times.as_unit("s").asi8), usual))
        settled = intervals.where(intervals.rolling(_SETTLED).std().fillna(1) < 0.5)
        in_force = np.fmax(settled.ffill(), settled.bfill()).fillna(usual)
        longest = in_force.clip(upper=self.step.total_seconds())
        return pd.Series(np.minimum(intervals, longest).to_numpy(), times)

    def starts(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return the start of the coarse step in which each time falls."""
        if self.step == MONTH:
            return _month_starts(times)
        return (times - self.origin).floor(self.step) + self.origin

    def _lengths(self, starts: pd.DatetimeIndex) -> Floats:
        return (self._ends(starts) - starts).total_seconds().to_numpy()

    def _ends(self, starts: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return starts + (durations(starts, MONTH) if self.step == MONTH else self.step)
