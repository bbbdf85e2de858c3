"""Converts the files' columns to hydroabc's units and to one time step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from hydroabc.basin.gaps import Fill
from hydroabc.basin.needs import Request
from hydroabc.basin.readers import DataFile
from hydroabc.basin.record import DAY, EXTREMES, GAUGED, MONTH, refuse_negative
from hydroabc.basin.steps import Coarsening, describe_step, on_grid
from hydroabc.basin.units import Unit
from hydroabc.errors import InputError

# Reanalyses count dew as negative evaporation, of up to this many mm a day.
_MOST_DEW = 2


@dataclass(frozen=True)
class Column:
    """A column holds one file's values of one series, in the file's unit and at its step."""

    file: DataFile
    # This is the file's place in the spec's list, from 0.
    position: int
    label: str
    values: pd.Series
    unit: Unit

    @property
    def step(self) -> pd.Timedelta:
        """Return the time step of the column's file."""
        assert self.file.step
        return self.file.step


def common_step(dated: Mapping[str, Sequence[Column]], request: Request) -> Coarsening:
    """Choose the record's step: the forcing's coarsest, or the discharge's if the spec allows."""
    needed = {name: parts for name, parts in dated.items() if name in request.needed}
    driving = [column for name in needed if name not in GAUGED for column in dated[name]]
    if not driving:
        driving = [column for parts in (needed or dated).values() for column in parts]
    step = max(column.step for column in driving)
    for column in dated.get("discharge", ()):
        if column.step in (DAY, MONTH) and step < column.step <= (request.step or step):
            driving.append(column)
            step = column.step
    first_times = [column.values.index[0] for column in driving if column.step == step]
    origins = {(time - time.normalize()) % step for time in first_times}
    if len(origins) == 1 and step != MONTH:
        return Coarsening(step, request.coverage, origins.pop())
    return Coarsening(step, request.coverage)


@dataclass(frozen=True)
class Converter:
    """A converter brings columns to mm per step or °C, at the record's time step."""

    request: Request
    coarsening: Coarsening
    area_km2: float | None
    # The converter adds a sentence for each change that it makes to the values.
    notes: list[str]

    def converted(self, name: str, column: Column, fill: Fill) -> pd.Series:
        """Return the column in mm per step or °C, at the record's step and with gaps filled."""
        values = self._cleaned(name, column)
        unit = column.unit
        step = column.step
        coarsening = self.coarsening
        area = self.area_km2
        if step > coarsening.step and name not in GAUGED:
            raise InputError(f"its step of {describe_step(step)} is coarser than the record's")
        if step >= coarsening.step:
            values = self.filled(name, coarsening.aligned(values), coarsening.step, fill, [column])
            return unit.convert(values, area, coarsening.step)
        if unit.kind != "temperature" and not self.request.signed:
            refuse_negative(values if unit.scale > 0 else -values, name)  # A sum would hide them.
        if name in GAUGED and unit.per:
            return unit.convert(coarsening.means(values, step), area, coarsening.step)
        values = unit.convert(self.filled(name, values, step, fill, [column]), area, step)
        if unit.kind == "temperature":
            return coarsening.means(values, step)
        rule = coarsening if name in GAUGED else replace(coarsening, coverage=1)
        return rule.sums(values, step)

    def state(self, column: Column) -> pd.Series:
        """Return a store's depth in mm, averaged over each of the record's steps.

        Surveys at longer intervals stay at their own steps. A negative depth is missing.
        """
        depths = column.values.where(column.values >= 0) * column.unit.factor
        if column.step < self.coarsening.step:
            return self.coarsening.means(depths, column.step)
        if self.coarsening.step == DAY:
            # Days are matched by their dates, whatever their hour.
            depths = depths.set_axis(depths.index.normalize() + self.coarsening.origin)
        return depths.groupby(self.coarsening.starts(depths.index)).mean()

    def filled(
        self, name: str, values: pd.Series, step: pd.Timedelta, fill: Fill, parts: Sequence[Column]
    ) -> pd.Series:
        """Return the series with a row for every step, and gaps filled where `fill` says how.

        Forcing is also given the days that the calendars of its `parts` lack.
        """
        header, like = self.request.series[name]
        values, note = fill.apply(on_grid(values, step), like or header, name)
        if note:
            self.notes.append(note)
        for part in parts:
            timeline = part.file.timeline
            if timeline and len(timeline.days_lacking) and name not in GAUGED and step <= DAY:
                is_lacking = values.isna() & values.index.normalize().isin(timeline.days_lacking)
                day_before = values.shift(1, freq=DAY).reindex(values.index)
                is_rain = (like or header) == "precipitation"
                values = values.mask(is_lacking, 0.0 if is_rain else day_before)
        return values

    def _cleaned(self, name: str, column: Column) -> pd.Series:
        """Return the values, with temperature extremes of the whole day and PET without dew."""
        values = column.values
        unit = column.unit
        step = column.step
        if name in EXTREMES and step < DAY <= self.coarsening.step:
            extreme = name.removeprefix("temperature_")
            return values.groupby(values.index.normalize()).transform(extreme)
        if name == "pet" and unit.kind == "depth":
            most_dew = _MOST_DEW * ((unit.per or step) / DAY)
            dew = (values * unit.factor).between(-most_dew, 0, "neither")
            if dew.any():
                note = f"{dew.sum():,} slightly negative values of PET were taken as 0"
                self.notes.append(f"{column.file.name}: {note}")
                return values.mask(dew, 0.0)
        return values
