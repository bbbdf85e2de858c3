"""The series that drive a model, checked and laid out for kernels."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.record import DAY, MONTH, refuse_steps, time_step
from hydroabc.errors import InputError

Derived = TypeVar("Derived")


@dataclass(frozen=True)
class Forcing:
    """The forcing holds each series that drives a model, as an array of shape (time,).

    Depths are in mm per step and temperatures in °C. `forcing["pet"]` is the series of that role.
    """

    series: dict[str, Floats]
    times: pd.DatetimeIndex
    step_days: float
    # These are the rows of each stretch that runs without a break. A continuous record has one.
    events: tuple[slice, ...]
    # A model may skip its water balance unless this is set.
    for_water_balance: bool = False
    _derived: dict[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        roles: Sequence[str],
        temperatures: Sequence[str] = ("temperature",),
        events: Sequence[slice] = (),
    ) -> Self:
        """Take the columns `roles` from a frame with a regular DatetimeIndex.

        Every value must be finite, and only the columns in `temperatures` may be negative.
        """
        events = tuple(events) or (slice(0, len(frame)),)
        step_days = time_step(frame.index[events[0]]) / DAY
        series = {role: _checked(frame, role, signed=role in temperatures) for role in roles}
        return cls(series, frame.index, step_days, events)

    def __getitem__(self, role: str) -> Floats:
        return self.series[role]

    @property
    def steps(self) -> int:
        """Return the number of time steps."""
        return len(self.times)

    @property
    def is_monthly(self) -> bool:
        """Say whether each step is a calendar month."""
        return self.step_days == MONTH / DAY

    @property
    def frame(self) -> pd.DataFrame:
        """Return the series as the columns of a DataFrame, indexed by time."""
        return pd.DataFrame(self.series, self.times)

    def part(self, event: slice) -> Self:
        """Return the forcing of these rows alone, as one unbroken stretch."""
        series = {role: values[event] for role, values in self.series.items()}
        whole = slice(0, event.stop - event.start)
        return replace(self, series=series, times=self.times[event], events=(whole,), _derived={})

    def divided(self, rains: Sequence[str]) -> Self:
        """Return the forcing with each step cut into one part for each of these rain series."""
        parts = len(rains)
        series = {role: values.repeat(parts) for role, values in self.series.items()}
        series["precipitation"] = np.column_stack([self[name] for name in rains]).ravel()
        if "pet" in series:
            series["pet"] = series["pet"] / parts
        step_days = self.step_days / parts
        times = pd.date_range(self.times[0], periods=self.steps * parts, freq=step_days * DAY)
        whole = (slice(0, len(times)),)
        return replace(
            self, series=series, times=times, step_days=step_days, events=whole, _derived={}
        )

    def with_roles(self, columns: Mapping[str, Any]) -> Self:
        """Return the forcing in which each role is played by the series that `columns` names."""
        series = {role: self.series[name] for role, name in columns.items() if name in self.series}
        return replace(self, series=series)

    def derived(self, key: Hashable, compute: Callable[[], Derived]) -> Derived:
        """Return `compute()`, worked out once for this forcing instead of once for every block."""
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]


def _checked(frame: pd.DataFrame, role: str, signed: bool) -> Floats:
    if list(frame.columns).count(role) != 1:
        found = ", ".join(map(str, frame.columns)) or "none"
        raise InputError(f"the forcing needs one column {role!r}; its columns are {found}")
    values = np.array(pd.to_numeric(frame[role], errors="coerce").astype(float))
    refuse_steps(pd.Series(~np.isfinite(values), frame.index), f"{role} is missing or not finite")
    if not signed:
        refuse_steps(pd.Series(values < 0, frame.index), f"{role} is negative")
    return values
