"""One column as a dated series with a unit, and all that is doubtful about it."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hydroabc.basin.readers.dates import month_named, plain
from hydroabc.basin.readers.numbers import Numbers, read_numbers, sentinels, suspect_tops
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.roles import Roles
from hydroabc.basin.readers.settings import FileSpec, unit_for, unit_key, usual_units
from hydroabc.basin.readers.table import Table
from hydroabc.basin.readers.timeline import Timeline
from hydroabc.basin.record import DAY, HIGHEST_MEANS, show_time
from hydroabc.basin.steps import clock_change_hint
from hydroabc.basin.units import Unit, parse_unit, unit_named
from hydroabc.errors import InputError


@dataclass
class Series:
    """A series is one column's values, with their unit and whatever is doubtful about them."""

    column: int
    # The values are in the file's unit, with each time once. Undated values are by position.
    values: pd.Series
    unit: Unit | None
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


@dataclass
class SeriesReader:
    """A series reader turns the columns of one table into series."""

    table: Table
    spec: FileSpec
    roles: Roles
    # A yearly cycle has no timeline.
    timeline: Timeline | None
    step: pd.Timedelta | None
    # If this is set, -9 and the like are real values.
    signed: bool
    _parsed: dict[tuple[int, bool], Numbers] = field(default_factory=dict)

    def read(self, column: int, role: str, own_role: bool = True) -> Series:
        """Read a column as a series of this role.

        If the column is only like the role, and has not its `own_role`, a unit in its header
        overrules the spec's.
        """
        numbers = self._numbers(column, role)
        values = pd.Series(numbers.values, copy=True)
        series = Series(column, values, None, list(numbers.notes), list(numbers.questions))
        if not self.signed:
            self._mask_codes(series, role)
        if self.timeline:
            self._date(series, self.timeline.times)
        elif len(self.table.columns) > 1:
            series.values = series.values.iloc[self._cycle_order()].reset_index(drop=True)
        self._settle_unit(series, role, own_role)
        return series

    def _numbers(self, column: int, role: str) -> Numbers:
        """Parse a column once, since its values also bear on the others' codes and units."""
        is_rain = role == "precipitation"
        if (column, is_rain) not in self._parsed:
            self._parsed[column, is_rain] = read_numbers(self.table, column, self.spec, is_rain)
        return self._parsed[column, is_rain]

    @cached_property
    def _codes_elsewhere(self) -> set[float]:
        codes: set[float] = set()
        for role in ("precipitation", "pet", "discharge"):
            for column in self.roles.candidates(role)[:1]:
                with suppress(InputError):
                    values = self._numbers(column, role).values
                    codes.update(values[sentinels(values, False, ())].tolist())
        return codes

    def _mask_codes(self, series: Series, role: str) -> None:
        """Replace the codes for "missing" by NaN."""
        values = series.values.to_numpy()
        label = self.table.label(series.column)
        is_temperature = unit_key(role) == "temperature"
        elsewhere = self._codes_elsewhere if is_temperature and (values < -9.995).any() else ()
        values = np.where(sentinels(values, is_temperature, elsewhere), np.nan, values)
        tops, are_codes = suspect_tops(values, is_temperature)
        if self.spec.missing is None and tops:
            values = np.where(np.isin(values, tops), np.nan, values)
            shown = " and ".join(f"{top:g}" for top in tops)
            if are_codes:
                series.notes.append(f"in column {label!r}, {shown} was taken as missing")
            else:
                cause = f"{shown} stands out at the top of column {label!r}, and may mean missing"
                series.questions.append(Question(cause, ({"missing": tops}, {"missing": []})))
        series.values = pd.Series(values)

    def _cycle_order(self) -> list[int]:
        """Return the rows from January on. A cycle may be listed by water year."""
        cells = self.table.columns[0]
        places = [
            int(cell) if cell.isdecimal() else month_named(plain(cell)) or 0 for cell in cells
        ]
        if sorted(places) != list(range(1, len(cells) + 1)):
            raise InputError(
                f"a yearly cycle's first column must number its rows 1 to {len(cells)}"
            )
        return np.argsort(places).tolist()

    def _date(self, series: Series, times: pd.DatetimeIndex) -> None:
        """Index the series by time, and ask about times that come twice with different values."""
        values = series.values.set_axis(times)
        if not times.has_duplicates:
            series.values = values.sort_index()
            return
        groups = values.groupby(level=0)
        series.values = groups.agg(self.spec.duplicates or "first")
        differs = groups.nunique() > 1
        if self.spec.duplicates is None and differs.any():
            first = differs.idxmax()
            lines = [self.table.lines[row] for row in np.flatnonzero(times == first)[:2]]
            others = f", as do {differs.sum() - 1:,} later dates" if differs.sum() > 1 else ""
            cause = (
                f"{show_time(first)} has conflicting duplicates in column "
                f"{self.table.label(series.column)!r}, on lines {lines[0]} and {lines[1]}{others}"
            )
            answers = tuple({"duplicates": rule} for rule in ("first", "last", "mean"))
            if clock_change_hint(first, self.step) and self.spec.timezone is None:
                cause += ". The clocks may have gone back from daylight saving"
                answers = ({"timezone": "Europe/Vienna"}, *answers[:1])
            series.questions.append(Question(cause, answers))

    def _settle_unit(self, series: Series, role: str, own_role: bool) -> None:
        """Give the series the spec's unit, or else the file's, or else the usual one."""
        key = unit_key(role)
        text = self.roles.unit_text(series.column)
        label = self.table.label(series.column)
        stated = unit_for(role, text)
        given = getattr(self.spec.units, key)
        if given and (own_role or not stated):
            series.unit = unit_named(given)
            if stated and (stated.kind, stated.factor) != (series.unit.kind, series.unit.factor):
                series.notes.append(f"column {label!r} is in {text}, but the spec says {given}")
            return
        usual = usual_units(role)
        series.unit = stated
        if not stated and role != "discharge":
            series.unit = unit_named(usual[0])
        # Brackets may hold anything, such as a station's name. Units have a slash or a scale.
        unclear = not stated and bool(parse_unit(text) or set(text) & set("/°%³"))
        if series.unit is None or unclear:
            said = f"{text!r} is no unit of {key} that hydroabc knows" if text else "none is given"
            answers = tuple({"units": {key: name}} for name in usual[:4])
            cause = f"the unit of {key} in column {label!r} is unknown: {said}"
            series.questions.append(Question(cause, answers))
        elif stated and stated == self._miswritten_rate:
            series.unit = stated.per_step
            cause = f"column {label!r} is headed {text}, but the values are totals for each step"
            answer = {"units": {key: series.unit.name}}
            series.questions.append(Question(cause, (answer,), leans=True))
        elif (text and not stated) or label.lower().endswith("_in"):
            series.notes.append(f"column {label!r} was taken to be in {series.unit.name}")

    @cached_property
    def _miswritten_rate(self) -> Unit | None:
        """Find a rate in the headers that cannot be meant, such as mm/d over monthly totals."""
        for role, most in HIGHEST_MEANS.items():
            for column in self.roles.candidates(role)[:1]:
                unit = unit_for(role, self.roles.unit_text(column))
                if not (unit and unit.per and self.step and self.step > unit.per):
                    continue
                with suppress(InputError):
                    values = self._numbers(column, role).values
                    mean = unit.factor * pd.Series(values[values >= 0]).mean()
                    is_long = len(values) * self.step > 90 * DAY
                    if is_long and mean * (DAY / self.step) < most < mean * (DAY / unit.per):
                        return unit
        return None
