"""One file, opened: its table, its dates, and its series by role."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pandas as pd

from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.date_columns import find_dates
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.roles import Roles
from hydroabc.basin.readers.series import Series, SeriesReader
from hydroabc.basin.readers.settings import FileSpec
from hydroabc.basin.readers.source import read_bytes, read_layout
from hydroabc.basin.readers.timeline import Timeline, read_timeline
from hydroabc.basin.steps import usual_step
from hydroabc.errors import InputError

_CYCLE_LENGTHS = (12, 365, 366)


class DataFile:
    """`expected` are further headers to look for. If `signed`, -9 and the like are real values."""

    def __init__(self, spec: FileSpec, expected: Sequence[str] = (), signed: bool = False) -> None:
        self.spec, self.name = spec, spec.path.name
        content = read_bytes(spec.path)
        self.checksum = hashlib.sha256(content).hexdigest()
        with self.blamed():
            self.layout, self.questions = read_layout(
                content, spec, [*spec.columns.named, *expected]
            )
            self.table, self.notes = self.layout.table, self.layout.table.notes
            self.timeline, date_columns = self._read_dates()
            self.roles = Roles(self.layout, date_columns, spec.columns, expected)
        # None for undated values, or a single row.
        self.step: pd.Timedelta | None = (
            spec.step.length if spec.step else self.timeline and usual_step(self.timeline.times)
        )
        self.reader = SeriesReader(self.table, spec, self.roles, self.timeline, self.step, signed)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """A mistake raised inside is put down to this file."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}", *error.key) from None

    def _read_dates(self) -> tuple[Timeline | None, list[int]]:
        """With the columns that date or label the rows, and so hold no series."""
        table = self.table
        text = find_dates(table, self.spec.columns.dates)
        if text is None:
            if len(table.lines) not in _CYCLE_LENGTHS or len(table.names) > 2:
                raise InputError(
                    f"no column holds dates; name it with 'columns: {{date: …}}'; {self.listing}"
                )
            self.layout.format = "yearly_cycle"
            # Of two columns, the first numbers the months or the days.
            return None, [0] * (len(table.names) - 1)
        timeline, columns = read_timeline(table, text, self.spec), list(text.columns)
        self.notes += text.notes + timeline.notes
        self.questions += text.questions + timeline.questions
        for column, name in enumerate(table.names):
            if parse_header(name).time_part == "station":
                columns.append(column)
                if timeline.times.has_duplicates and len(set(table.columns[column])) > 1:
                    raise InputError(f"column {name!r} shows several stations; keep one to a file")
        return timeline, columns

    @property
    def listing(self) -> str:
        labels = [repr(self.table.label(i)) for i in range(len(self.table.names))]
        return f"its columns are {', '.join(labels[:20])}{', …' * (len(labels) > 20)}"

    def series(self, role: str, like: str | None = None) -> Series:
        """Of a role, or of the column with that header, whose unit is then `like` a role's."""
        columns = self.roles.candidates(role)
        with self.blamed():
            series = self.reader.read(columns[0], like or role, own_role=like is None)
        if len(columns) > 1:
            labels = [self.table.label(column) for column in columns]
            names = " or ".join(repr(self.table.names[column]) for column in columns)
            answers = tuple({"columns": {role: label}} for label in labels)
            series.questions.insert(0, Question(f"{role} could be {names}", answers, leans=True))
        return series
