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
_MOST_LISTED = 20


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
            self.layout, self.questions = read_layout(
                content, spec, [*spec.columns.named, *expected]
            )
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
        self.reader = SeriesReader(self.table, spec, self.roles, self.timeline, self.step, signed)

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
        text = find_dates(table, self.spec.columns.dates)
        if text is None:
            if len(table.lines) not in _CYCLE_LENGTHS or len(table.names) > 2:
                raise InputError(
                    f"no column holds dates; name it with 'columns: {{date: …}}'; {self.listing}"
                )
            self.layout.format = "yearly_cycle"
            # Of two columns, the first numbers the months or the days.
            return None, [0] if len(table.names) == 2 else []
        timeline = read_timeline(table, text, self.spec)
        columns = list(text.columns)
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
        """Name the file's first columns, for a message."""
        labels = [repr(self.table.label(i)) for i in range(len(self.table.names))]
        if len(labels) > _MOST_LISTED:
            labels = [*labels[:_MOST_LISTED], "…"]
        return f"its columns are {', '.join(labels)}"

    def series(self, role: str, like: str | None = None) -> Series:
        """Read the series of a role, or else the column of that header, which is `like` a role."""
        columns = self.roles.candidates(role)
        with self.named_in_errors():
            series = self.reader.read(columns[0], like or role, own_role=like is None)
        if len(columns) > 1:
            labels = [self.table.label(column) for column in columns]
            names = " or ".join(repr(self.table.names[column]) for column in columns)
            answers = tuple({"columns": {role: label}} for label in labels)
            series.questions.insert(0, Question(f"{role} could be {names}", answers, leans=True))
        return series
