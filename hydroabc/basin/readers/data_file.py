"""One file's series by role, with all that is doubtful about each."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.date_columns import find_dates
from hydroabc.basin.readers.dates import month_named, plain
from hydroabc.basin.readers.headers import parse_header
from hydroabc.basin.readers.numbers import read_numbers, sentinels, suspect_tops
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.settings import (
    ROLES,
    USUAL_UNITS,
    FileSpec,
    unit_for,
    unit_key,
    unit_kinds,
)
from hydroabc.basin.readers.source import read_bytes, read_layout
from hydroabc.basin.readers.timeline import Timeline, read_timeline
from hydroabc.basin.record import DAY, show_time
from hydroabc.basin.steps import clock_change_hint, usual_step
from hydroabc.basin.units import Unit, parse_unit, unit_named
from hydroabc.errors import InputError

CYCLE_LENGTHS = (12, 365, 366)
# How firmly a column holds its role: the spec names it, it has the role's name, or it seems to.
NAMED, EXACT, LIKELY = range(3)
# In mm a day. No basin averages more.
_MOST_PET, _MOST_RAIN = 15, 40


@dataclass
class Series:
    column: int
    # In the file's own unit, by time and with each time once. Undated values are by position.
    values: pd.Series
    unit: Unit | None
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


class DataFile:
    """`expected` are further headers to look for. If `signed`, -9 and the like are real values."""

    def __init__(self, spec: FileSpec, expected: Sequence[str] = (), signed: bool = False) -> None:
        self.spec, self.name, self._signed = spec, spec.path.name, signed
        self._spoken_for = {name.casefold() for name in expected}
        content = read_bytes(spec.path)
        self.checksum = hashlib.sha256(content).hexdigest()
        self.timeline: Timeline | None = None
        self._date_columns: list[int] = []
        with self.blamed():
            self.layout, self.questions = read_layout(
                content, spec, [*spec.columns.named, *expected]
            )
            self.table, self.notes = self.layout.table, self.layout.table.notes
            self._read_dates()
            self._named = {
                role: self.table.find(name, "columns", role)
                for role in ROLES
                if (name := getattr(spec.columns, role)) is not None
            }

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """A mistake raised inside is put down to this file."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}", *error.key) from None

    def _read_dates(self) -> None:
        table = self.table
        text = find_dates(table, self.spec.columns.dates)
        if text is None:
            if len(table.lines) not in CYCLE_LENGTHS or len(table.names) > 2:
                raise InputError(
                    f"no column holds dates; name it with 'columns: {{date: …}}'; {self.listing}"
                )
            # Of two columns, the first numbers the months or the days.
            self._date_columns = [0] * (len(table.names) - 1)
            self.layout.format = "yearly_cycle"
            return
        self._date_columns = text.columns
        self.timeline = read_timeline(table, text, self.spec)
        self.notes += text.notes + self.timeline.notes
        self.questions += text.questions + self.timeline.questions
        for column, name in enumerate(table.names):
            if parse_header(name).time_part == "station":
                self._date_columns.append(column)
                if self.timeline.times.has_duplicates and len(set(table.columns[column])) > 1:
                    raise InputError(f"column {name!r} shows several stations; keep one to a file")

    @property
    def listing(self) -> str:
        labels = [repr(self.table.label(i)) for i in range(len(self.table.names))]
        return f"its columns are {', '.join(labels[:20])}{', …' * (len(labels) > 20)}"

    @cached_property
    def step(self) -> pd.Timedelta | None:
        """None for undated values, or a single row."""
        if self.spec.step:
            return self.spec.step.length
        return self.timeline and usual_step(self.timeline.times)

    @cached_property
    def value_columns(self) -> list[int]:
        """Those with any number in them."""
        return [
            column
            for column, cells in enumerate(self.table.columns)
            if column not in self._date_columns and any(kind_of(c) == "number" for c in cells)
        ]

    def _unit_text(self, column: int) -> str:
        own = parse_header(self.table.names[column]).unit or self.table.units[column]
        given = own if parse_unit(own) else self.layout.units.get(column, own)
        return given.strip("-()[] ")

    def _likely_role(self, column: int) -> str | None:
        if column in self.layout.roles:
            return self.layout.roles[column]
        role = parse_header(self.table.names[column]).role
        unit = parse_unit(self._unit_text(column))
        is_flow = unit and unit.kind == "volume" and unit.per and len(self.value_columns) == 1
        return role or ("discharge" if is_flow else None)

    def candidates(self, role: str) -> tuple[int, list[int]]:
        """How firm the claim is, and the columns that could fill the role, the likeliest first."""
        if role in self._named:
            return NAMED, [self._named[role]]
        free = [i for i in range(len(self.table.names)) if i not in self._date_columns]
        exact = [i for i in free if self.table.names[i].casefold() == role.casefold()]
        exact = [i for i in exact if self.table.names[i] == role] or exact
        if role not in ROLES:
            return NAMED, exact
        free = [i for i in free if i not in self._named.values()]
        if exact := [i for i in exact if i in free]:
            return EXACT, exact
        free = [i for i in free if self.table.names[i].casefold() not in self._spoken_for]
        likely = [i for i in free if self._likely_role(i) == role]
        return LIKELY, [i for i in likely if i in self.value_columns] or likely

    def rivals(self, role: str) -> list[int]:
        """The other columns that seem to have the role."""
        chosen = self.candidates(role)[1]
        seeming = [i for i in self.value_columns if self._likely_role(i) == role]
        return [i for i in dict.fromkeys(chosen + seeming) if i not in chosen[:1]]

    def series(self, role: str, like: str | None = None) -> Series:
        """Of a role, or of the column with that header, whose unit is then `like` a role's."""
        _, columns = self.candidates(role)
        with self.blamed():
            series = self.column_series(columns[0], like or role, own_role=like is None)
        if len(columns) > 1:
            labels = [self.table.label(column) for column in columns]
            names = " or ".join(repr(self.table.names[column]) for column in columns)
            answers = tuple({"columns": {role: label}} for label in labels)
            series.questions.insert(0, Question(f"{role} could be {names}", answers, leans=True))
        return series

    def column_series(self, column: int, role: str, own_role: bool = True) -> Series:
        numbers = read_numbers(self.table, column, self.spec, role == "precipitation")
        series = Series(column, pd.Series(numbers.values), None, numbers.notes, numbers.questions)
        if not self._signed:
            self._mask_codes(series, role)
        if self.timeline:
            self._date(series, self.timeline.times)
        elif self._date_columns:
            series.values = series.values.iloc[self._cycle_order()].reset_index(drop=True)
        self._settle_unit(series, role, own_role)
        return series

    @cached_property
    def _codes_elsewhere(self) -> set[float]:
        codes: set[float] = set()
        for role in ("precipitation", "pet", "discharge"):
            for column in self.candidates(role)[1][:1]:
                with suppress(InputError):
                    values = read_numbers(self.table, column, self.spec).values
                    codes.update(values[sentinels(values, False, ())].tolist())
        return codes

    def _mask_codes(self, series: Series, role: str) -> None:
        values, label = series.values.to_numpy(), self.table.label(series.column)
        is_temperature = unit_key(role) == "temperature"
        elsewhere = self._codes_elsewhere if is_temperature and (values < -9.995).any() else ()
        values = np.where(sentinels(values, is_temperature, elsewhere), np.nan, values)
        tops, are_codes = suspect_tops(values, is_temperature)
        if self.spec.missing is None and tops:
            values, shown = (
                np.where(np.isin(values, tops), np.nan, values),
                " and ".join(f"{top:g}" for top in tops),
            )
            if are_codes:
                series.notes.append(f"in column {label!r}, {shown} was taken as missing")
            else:
                cause = f"{shown} stands out at the top of column {label!r}, and may mean missing"
                series.questions.append(Question(cause, ({"missing": tops}, {"missing": []})))
        series.values = pd.Series(values)

    def _cycle_order(self) -> list[int]:
        """The rows from January on. A cycle may be listed by water year."""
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
        key, text = unit_key(role), self._unit_text(series.column)
        label, stated = self.table.label(series.column), unit_for(role, text)
        given = getattr(self.spec.units, key)
        if given and (own_role or not stated):
            series.unit = unit_named(given)
            if stated and (stated.kind, stated.factor) != (series.unit.kind, series.unit.factor):
                series.notes.append(f"column {label!r} is in {text}, but the spec says {given}")
            return
        usual = [name for kind in unit_kinds(role) for name in USUAL_UNITS[kind]]
        series.unit = stated or (None if role == "discharge" else unit_named(usual[0]))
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
        """A rate in the headers that cannot be meant, such as mm/d over monthly totals."""
        for role, most in (("pet", _MOST_PET), ("precipitation", _MOST_RAIN)):
            for column in self.candidates(role)[1][:1]:
                unit = unit_for(role, self._unit_text(column))
                if not (unit and unit.per and self.step and self.step > unit.per):
                    continue
                with suppress(InputError):
                    values = read_numbers(self.table, column, self.spec).values
                    mean = unit.factor * pd.Series(values[values >= 0]).mean()
                    is_long = len(values) * self.step > 90 * DAY
                    if is_long and mean * (DAY / self.step) < most < mean * (DAY / unit.per):
                        return unit
        return None
