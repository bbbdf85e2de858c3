"""A file's table, with what its format, its legend or its agency's customs say about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.table import Table


@dataclass
class Layout:
    """A layout is a file's table, and all that is known of it besides its headers."""

    format: str
    table: Table
    # These give a column's role (None for none) and unit, where its header does not.
    roles: dict[int, str | None] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    # Of several columns with one role, that of the lowest rank is read. The usual rank is 0.
    ranks: dict[int, int] = field(default_factory=dict)
    # A column here is in one of these units, and the file does not show which.
    possible_units: dict[int, Sequence[str]] = field(default_factory=dict)
    # These are a column's own codes for "missing" and for "none", and a warning about using it.
    missing: dict[int, Sequence[str]] = field(default_factory=dict)
    zero: dict[int, Sequence[str]] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)
    # These columns date the rows, as under `columns.date` in a spec.
    dates: Sequence[str] = ()
    # The times are this many seconds east of UTC.
    offset: int | None = None
    stamps_end: bool = False
    # This is `noleap`, `360_day` or `daymet`, if the file says so.
    calendar: str | None = None
    area_km2: float | None = None
    latitude: float | None = None
    questions: list[Question] = field(default_factory=list)
