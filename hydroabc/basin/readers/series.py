"""One column as a dated series with a unit, and all that is doubtful about it."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.readers.dates import month_named, plain
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.missing_codes import depth_codes, suspect_tops, temperature_codes
from hydroabc.basin.readers.numbers import Numbers, read_numbers
from hydroabc.basin.readers.questions import Question, flow_line
from hydroabc.basin.readers.roles import Roles
from hydroabc.basin.readers.series_checks import (
    are_whole,
    negative_pet_doubt,
    refuse_running_totals,
    temperature_doubt,
    trace_doubt,
)
from hydroabc.basin.readers.settings import FileSpec, unit_for, unit_key, usual_units
from hydroabc.basin.readers.table import Table
from hydroabc.basin.readers.timeline import Timeline
from hydroabc.basin.record import DAY, EXTREMES, HIGHEST_MEANS, show_time
from hydroabc.basin.steps import clock_change_hint
from hydroabc.basin.units import Unit, hints_at_scale, parse_unit, unit_named
from hydroabc.errors import InputError

# Few basins average more mm of rain a day than this.
_VERY_WET = 12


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

    layout: Layout
    spec: FileSpec
    roles: Roles
    # A yearly cycle has no timeline.
    timeline: Timeline | None
    step: pd.Timedelta | None
    # If this is set, -9 and the like are real values.
    signed: bool
    _parsed: dict[tuple[int, str], Numbers] = field(default_factory=dict)

    @property
    def table(self) -> Table:
        """Return the table that is read."""
        return self.layout.table

    def read(self, column: int, role: str, own_role: bool = True) -> Series:
        """Read a column as a series of this role.

        If the column is only like the role, and has not its `own_role`, a unit in its header
        overrules the spec's.
        """
        numbers = self._numbers(column, role)
        values = pd.Series(numbers.values, copy=True)
        series = Series(column, values, None, list(numbers.notes), list(numbers.questions))
        is_assumed = self._settle_unit(series, role, own_role)
        if column in self.layout.warnings:
            warning = self.layout.warnings[column]
            series.notes.append(f"column {self.table.label(column)!r} {warning}")
        if not self.signed:
            self._mask_codes(series, role, is_assumed)
        if role == "precipitation" and is_assumed:
            self._doubt_tenths_of_rain(series)
        # What stands out at the top can be judged only once the scale is known.
        asks_for_scale = role != "discharge" and any(
            "units" in q.answers[0] for q in series.questions
        )
        if not self.signed and not asks_for_scale:
            self._mask_tops(series, role)
        if role == "discharge" and self.spec.negative_flows:
            self._replace_negative_flows(series)
        if self.timeline:
            self._date(series, self.timeline.times)
            if role == "precipitation":
                refuse_running_totals(series.values, self.table.label(column))
        elif len(self.table.columns) > 1:
            series.values = series.values.iloc[self._cycle_order()].reset_index(drop=True)
        return series

    def _numbers(self, column: int, role: str) -> Numbers:
        """Parse a column once, since its values also bear on the others' codes and units."""
        if (column, role) not in self._parsed:
            missing = self.layout.missing.get(column, ())
            zero = self.layout.zero.get(column, ())
            numbers = read_numbers(self.table, column, self.spec, role, missing, zero)
            self._parsed[column, role] = numbers
        return self._parsed[column, role]

    @cached_property
    def _codes_elsewhere(self) -> set[float]:
        codes: set[float] = set()
        for role in ("precipitation", "pet", "discharge"):
            for column in self.roles.candidates(role)[:1]:
                with suppress(InputError):
                    values = self._numbers(column, role).values
                    codes.update(values[depth_codes(values)].tolist())
        return codes

    def _mask_codes(self, series: Series, role: str, is_assumed: bool) -> None:
        """Replace the codes for "missing" by NaN, and ask if the values belie their unit."""
        written = series.values.to_numpy()
        label = self.table.label(series.column)
        unit = series.unit or unit_named("mm")
        is_temperature = unit_key(role) == "temperature"
        doubt = None
        if is_temperature:
            elsewhere = self._codes_elsewhere if (written < -9.995).any() else ()
            masked = temperature_codes(written, unit.scale, elsewhere)
            doubt = temperature_doubt(written, masked, unit, is_assumed, label)
        else:
            masked = depth_codes(written)
        if unit.scale < 0:
            masked &= np.abs(written) > 90  # With the sign reversed, -1 is an ordinary value.
        values: Floats = np.where(masked, np.nan, written)
        if role == "pet":
            doubt = negative_pet_doubt(values, unit, label)
        elif role == "precipitation":
            doubt = trace_doubt(written, label)
        if doubt:
            series.questions.append(doubt)
        series.values = pd.Series(values)

    def _mask_tops(self, series: Series, role: str) -> None:
        """Replace largest values such as 9999 by NaN, and ask if they may be real."""
        values = series.values.to_numpy()
        label = self.table.label(series.column)
        scale = series.unit.scale if series.unit else 1
        tops, are_codes = suspect_tops(values, scale, unit_key(role) == "temperature")
        if self.spec.missing is None and tops:
            values = np.where(np.isin(values, tops), np.nan, values)
            shown = " and ".join(f"{top:g}" for top in tops)
            if are_codes:
                series.notes.append(f"in column {label!r}, {shown} was taken as missing")
            else:
                cause = f"{shown} stands out at the top of column {label!r}, and may mean missing"
                series.questions.append(Question(cause, ({"missing": tops}, {"missing": []})))
        series.values = pd.Series(values)

    def _replace_negative_flows(self, series: Series) -> None:
        is_negative = series.values < 0
        rule = self.spec.negative_flows
        series.values = series.values.mask(is_negative, 0.0 if rule == "zero" else np.nan)
        if is_negative.any():
            series.notes.append(f"{is_negative.sum():,} negative flows were taken as {rule}")

    def _doubt_tenths_of_rain(self, series: Series) -> None:
        """Doubt whole numbers without a unit, if they are large or the temperature is in tenths."""
        values = series.values.to_numpy()
        if not are_whole(values) or not (values > 0).any():
            return
        label = self.table.label(series.column)
        answers = tuple({"units": {"precipitation": name}} for name in ("0.1 mm", "mm"))
        if self._has_tenths_of_degrees:
            cause = (
                f"column {label!r} has whole numbers and no unit, and may be in tenths like the "
                "temperature"
            )
            series.questions.append(Question(cause, answers))
        elif self.step and self.step >= DAY and len(values) * self.step > 20 * DAY:
            mean = np.nanmean(values) * (DAY / self.step)
            if mean > _VERY_WET:
                series.notes.append(
                    f"column {label!r} has whole numbers that average {mean:.0f} mm a day. If they "
                    f"are tenths, add '{flow_line(answers[0])}' to the file's entry"
                )

    @cached_property
    def _has_tenths_of_degrees(self) -> bool:
        for role in ("temperature", *EXTREMES):
            for column in self.roles.candidates(role)[:1]:
                with suppress(InputError):
                    series = self.read(column, role)
                    tenths = {"units": {"temperature": "0.1 degC"}}
                    if any(each.answers[0] == tenths for each in series.questions):
                        return True
                    if series.unit and series.unit.scale < 1:
                        return True
        return False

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

    def _settle_unit(self, series: Series, role: str, own_role: bool) -> bool:
        """Give the series the spec's unit, or else the file's, or else the usual one.

        Return whether the unit was merely assumed.
        """
        key = unit_key(role)
        text = self.roles.unit_text(series.column)
        label = self.table.label(series.column)
        stated = unit_for(role, text)
        given = getattr(self.spec.units, key)
        if given and (own_role or not stated):
            series.unit = unit_named(given)
            if stated and (stated.kind, stated.factor) != (series.unit.kind, series.unit.factor):
                series.notes.append(f"column {label!r} is in {text}, but the spec says {given}")
            return False
        if possible := self._possible_units(series, role, stated):
            series.unit = unit_named(possible[0])
            cause = f"the values in column {label!r} do not show its unit: {' or '.join(possible)}"
            answers = tuple({"units": {key: name}} for name in possible)
            series.questions.append(Question(cause, answers))
            return False
        usual = usual_units(role)
        series.unit = stated
        if not stated and role != "discharge":
            series.unit = unit_named(usual[0])
        # Brackets may hold anything, such as a station's name. Units have a slash or a scale.
        unclear = not stated and bool(parse_unit(text) or set(text) & set("/°%³"))
        if not stated and hints_at_scale(text):
            unclear = True
            usual = [f"0.1 {usual[0]}", *usual]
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
        return not stated and not unclear

    def _possible_units(self, series: Series, role: str, stated: Unit | None) -> list[str]:
        """Return the units between which the file leaves a choice, if it does."""
        values = series.values.to_numpy()
        is_whole = are_whole(values[~depth_codes(values)])
        if stated and self.roles.states_unit(series.column):
            # The header says mm, and the legend or the agency's custom says tenths.
            elsewhere = self.layout.units.get(series.column, "")
            other = unit_for(role, elsewhere)
            is_scaled = other.scale < 1 if other else hints_at_scale(elsewhere)
            if stated.scale == 1 and is_whole and is_scaled:
                return [(other or stated.scaled(0.1)).name, stated.name]
            return []
        # Tenths are whole numbers, so someone may have converted these and kept the legend.
        if stated and stated.scale < 1 and not is_whole:
            return [stated.name.partition(" ")[2], stated.name]
        possible = self.layout.possible_units.get(series.column, ())
        return [name for name in possible if unit_for(role, name)]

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
