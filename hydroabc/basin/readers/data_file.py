"""One file, opened: its table, its dates, and its series by role."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.date_columns import find_dates
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.reshaping import refuse_several_stations
from hydroabc.basin.readers.roles import Roles
from hydroabc.basin.readers.series import Series, SeriesReader
from hydroabc.basin.readers.settings import FileSpec, unit_for
from hydroabc.basin.readers.source import read_bytes, read_layout
from hydroabc.basin.readers.timeline import Timeline, read_timeline
from hydroabc.basin.steps import usual_step
from hydroabc.errors import InputError

_CYCLE_LENGTHS = (12, 365, 366)
_MOST_LISTED = 20
# Two columns hold the same flow if they agree to this share, which allows for rounding.
_ALIKE = 0.97


class DataFile:
    """A data file is one entry of `basin.files`, opened and ready to give its series.

    `expected` are further headers to look for. If `signed`, -9 and the like are real values.
    """

    def __init__(self, spec: FileSpec, expected: Sequence[str] = (), signed: bool = False) -> None:
        self.spec = spec
        self.name = spec.path.name
        content = read_bytes(spec.path)
        self.checksum = hashlib.sha256(content).hexdigest()
        with self.named_in_errors():
            self.layout = read_layout(content, spec, [*spec.columns.named, *expected])
            self.questions = self.layout.questions
            self.table = self.layout.table
            self.notes = self.table.notes
            self.timeline, date_columns = self._read_dates()
            self.roles = Roles(self.layout, date_columns, spec.columns, expected)
        # The step stays None for undated values, and for a single row.
        self.step: pd.Timedelta | None = None
        if spec.step:
            self.step = spec.step.length
        elif self.timeline:
            self.step = usual_step(self.timeline.times)
        self.reader = SeriesReader(self.layout, spec, self.roles, self.timeline, self.step, signed)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Put the file's name before any InputError that is raised inside."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}", *error.key) from None

    def _read_dates(self) -> tuple[Timeline | None, list[int]]:
        """Return the rows' times, and the columns that only date or label the rows."""
        table = self.table
        text = find_dates(table, self.spec.columns.dates or self.layout.dates)
        if text is None:
            if len(table.lines) not in _CYCLE_LENGTHS or len(table.names) > 2:
                labels = self._labels(range(len(table.names)))
                raise InputError(
                    "no column holds dates; name it with 'columns: {date: …}'; its columns are "
                    + labels
                )
            self.layout.format = "yearly_cycle"
            # Of two columns, the first numbers the months or the days.
            return None, [0] if len(table.names) == 2 else []
        timeline = read_timeline(self.layout, text, self.spec)
        columns = list(text.columns)
        self.notes += text.notes + timeline.notes
        self.questions += text.questions + timeline.questions
        if timeline.times.has_duplicates:
            refuse_several_stations(table)
        parts = [parse_header(name).time_part for name in table.names]
        columns += [column for column, part in enumerate(parts) if part == "station"]
        return timeline, columns

    @property
    def listing(self) -> str:
        """Name the file's first columns that may hold a series, for a message."""
        columns = self.roles.value_columns or list(range(len(self.table.names)))
        if not any(self.table.names):
            columns = list(range(len(self.table.names)))
        listing = f"its columns are {self._labels(columns)}"
        empty = self.roles.empty_columns()
        return f"{listing}, and there are no numbers in {self._labels(empty)}" if empty else listing

    def _labels(self, columns: Sequence[int]) -> str:
        labels = [repr(self.table.label(column)) for column in columns[:_MOST_LISTED]]
        return ", ".join([*labels, "…"] if len(columns) > _MOST_LISTED else labels)

    def series(self, role: str, like: str | None = None) -> Series:
        """Read the series of a role, or else the column of that header, which is `like` a role."""
        columns = self.roles.candidates(role)
        with self.named_in_errors():
            if role == "discharge" and len(columns) == 2:
                columns = self._one_of_same_flows(columns)
            series = self.reader.read(columns[0], like or role, own_role=like is None)
        if len(columns) > 1:
            labels = [self.table.label(column) for column in columns]
            names = " or ".join(repr(self.table.names[column]) for column in columns)
            answers = tuple({"columns": {role: label}} for label in labels)
            series.questions.insert(0, Question(f"{role} could be {names}", answers, leans=True))
        return series

    def _one_of_same_flows(self, columns: list[int]) -> list[int]:
        """Of one flow as a volume and as a depth, keep the depth, since it needs no area."""
        units = {column: unit_for("discharge", self.roles.unit_text(column)) for column in columns}
        by_kind = {unit.kind: column for column, unit in units.items() if unit}
        if len(by_kind) < 2:
            return columns
        if given := unit_for("discharge", self.spec.units.discharge or ""):
            return [by_kind[given.kind]]
        depths = self.reader.read(by_kind["depth"], "discharge").values
        volumes = self.reader.read(by_kind["volume"], "discharge").values
        both = depths.notna() & volumes.notna()
        if not volumes[both].sum() > 0 or depths.count() < _ALIKE * volumes.count():
            return columns
        scaled = volumes[both] * (depths[both].sum() / volumes[both].sum())
        is_same = np.abs(scaled - depths[both]).sum() <= (1 - _ALIKE) * depths[both].sum()
        return [by_kind["depth"]] if is_same else columns
