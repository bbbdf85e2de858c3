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

HOUR, _MIDNIGHT = pd.Timedelta(hours=1), pd.Timedelta(0)
_LENGTHS = {"month": MONTH, "day": DAY, "hour": HOUR, "minute": HOUR / 60, "second": HOUR / 3600}
_SPELLINGS = {"monthly": "month", "daily": "day", "d": "day", "hourly": "hour", "h": "hour"}
_SPELLINGS |= {"min": "minute"}
# A logger's interval, as opposed to a gap, comes this many times in a row.
_SETTLED = 8


def describe_step(length: pd.Timedelta) -> str:
    name = (
        "month"
        if length == MONTH
        else next(name for name, each in _LENGTHS.items() if name != "month" and not length % each)
    )
    count = length // _LENGTHS[name]
    return f"{count} {name}{'s' * (count > 1)}"


class StepName(str):
    """A step as a spec writes it, such as `day` or `6 hours`."""

    length: pd.Timedelta

    @classmethod
    def parse(cls, given: Any) -> Self:
        parts = re.fullmatch(r"([1-9]\d{0,3})?\s*([a-z]+?)s?", str(given).strip().lower())
        name = _SPELLINGS.get(parts[2], parts[2]) if parts else ""
        if not parts or name not in _LENGTHS or (name == "month" and int(parts[1] or 1) > 1):
            wanted = "month, day, hour, or a length such as '6 hours'"
            raise InputError(f"expected {wanted}, not {describe(given)}")
        length = int(parts[1] or 1) * _LENGTHS[name]
        step = cls(describe_step(length).removeprefix("1 "))
        step.length = length
        return step


Step = Annotated[StepName, PlainValidator(StepName.parse), PlainSerializer(str.__str__)]


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta | None:
    """The commonest interval between times in any order. None if there is only one time."""
    times = times.unique().sort_values()
    if len(times) < 2:
        return None
    return MONTH if is_by_month(times) else pd.Series(times[1:] - times[:-1]).mode().iloc[0]


def clock_change_hint(time: pd.Timestamp, step: pd.Timedelta | None) -> str:
    """For a doubled or skipped time in the small hours of a Sunday in spring or autumn."""
    fits = time.day_name() == "Sunday" and time.hour <= 3 and time.month in (3, 4, 9, 10, 11)
    if not fits or step is None or step >= DAY:
        return ""
    return (
        ". If the file is in local time with daylight saving, give its zone, as in "
        "'timezone: Europe/Vienna'"
    )


def grid(first: pd.Timestamp, last: pd.Timestamp, step: pd.Timedelta) -> pd.DatetimeIndex:
    if (last - first) / step > limits.RECORD_STEPS:
        most = f"{limits.RECORD_STEPS:,} steps of {describe_step(step)}"
        raise InputError(f"the record spans more than the limit of {most}; check its dates")
    return pd.date_range(first, last, freq="MS" if step == MONTH else step, unit="s")


def _month_starts(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return times.to_period("M").to_timestamp().as_unit("s")


def on_grid(values: pd.Series, step: pd.Timedelta) -> pd.Series:
    """With NaN for each step that the series skips."""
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
    """To `step`. A coarse step needs values for the share `coverage` of its length."""

    step: pd.Timedelta
    coverage: float = 1.0
    # The time of day at which the steps begin, such as the 09:00 of a rain day.
    origin: pd.Timedelta = _MIDNIGHT

    def aligned(self, values: pd.Series) -> pd.Series:
        """A series that is no finer. Days are matched by their dates, whatever their hour."""
        times = values.index
        if self.step == MONTH:
            return values
        if self.step == DAY and (times - times.normalize()).nunique() == 1:
            return values.set_axis(times.normalize() + self.origin)
        if DAY % self.step == _MIDNIGHT and self._starts(times[:1])[0] != times[0]:
            fault = f"its times, such as {times[0]}, fall between those of the forcing"
            raise InputError(f"{fault}; check its time zone")
        return values

    def whole_record(self, record: pd.DataFrame, temperatures: Collection[str]) -> pd.DataFrame:
        """Sums, and means of the temperatures."""
        finer = time_step(record.index)
        if finer == self.step:
            return record
        columns = {}
        for name, values in record.items():
            rule = self if name in GAUGED or name in temperatures else replace(self, coverage=1)
            columns[name] = (rule.means if name in temperatures else rule.sums)(values, finer)
        if len(coarse := pd.DataFrame(columns)) < 2:
            raise InputError(
                f"the record holds fewer than two whole steps of {describe_step(self.step)}"
            )
        return coarse

    def check(self, finer: pd.Timedelta) -> None:
        if finer > self.step or (DAY if self.step == MONTH else self.step) % finer:
            raise InputError(
                f"a step of {describe_step(finer)} does not divide into {describe_step(self.step)}"
            )

    def sums(self, values: pd.Series, finer: pd.Timedelta) -> pd.Series:
        """Of a regular series. Steps that it reaches into only in part are left out."""
        self.check(finer)
        groups = values.groupby(self._starts(values.index))
        wanted = self._lengths(groups.size().index) / finer.total_seconds()
        covered = groups.count() >= self.coverage * wanted - 1e-9
        sums = groups.sum() * (wanted / groups.count())
        return sums.where(covered)[groups.size() == wanted]

    def means(self, values: pd.Series, finer: pd.Timedelta) -> pd.Series:
        """Weighted by time, so the logger's interval may change. A value holds until the next."""
        first, last = values.index[[0, -1]]
        edges = self._starts(values.index[[0, -1]])
        whole = grid(edges[0], edges[1], self.step)
        whole = whole[
            int(first - whole[0] >= finer) : len(whole) - int(last + finer < self._ends(whole)[-1])
        ]
        if (values := values.dropna()).empty:
            return values.reindex(whole)
        times, usual = values.index, finer.total_seconds()
        gaps = pd.Series(np.append(np.diff(times.as_unit("s").asi8), usual))
        settled = gaps[gaps.rolling(_SETTLED).std().fillna(1) < 0.5]
        # Each value holds for the interval in force, and no longer if a gap follows.
        earlier, later = (
            fill(settled.reindex(gaps.index)) for fill in (pd.Series.ffill, pd.Series.bfill)
        )
        longest = np.fmax(earlier, later).fillna(usual).clip(upper=self.step.total_seconds())
        held = pd.Series(np.minimum(gaps, longest).to_numpy(), times)
        starts = self._starts(times)
        seconds = held.groupby(starts).sum()
        means = (values * held).groupby(starts).sum() / seconds
        means = means.where(seconds >= self.coverage * self._lengths(means.index) - 1e-6)
        return means.reindex(whole)

    def _starts(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        if self.step == MONTH:
            return _month_starts(times)
        return (times - self.origin).floor(self.step) + self.origin

    def _lengths(self, starts: pd.DatetimeIndex) -> Floats:
        return (self._ends(starts) - starts).total_seconds().to_numpy()

    def _ends(self, starts: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return starts + (durations(starts, MONTH) if self.step == MONTH else self.step)
