"""A file's table as columns of text."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from hydroabc.errors import InputError, spelled_as, unknown


@dataclass
class Table:
    """A table holds its cells column by column, and the text of the rows above them."""

    preamble: list[str]
    # A name or a unit is empty where the column has none.
    names: list[str]
    units: list[str]
    columns: list[Sequence[str]]
    # Each row came from this line of the file, counted from 1.
    lines: list[int]
    separator: str
    notes: list[str] = field(default_factory=list)
    # This is the text of the rows above and below the table, other than its header.
    legend: list[str] = field(default_factory=list)
    # These lines have too few cells, and their content does not show which are lacking.
    short_lines: list[int] = field(default_factory=list)

    def with_rows(self, rows: Sequence[int]) -> "Table":
        """Return the table with only these rows."""
        columns: list[Sequence[str]] = [[cells[row] for row in rows] for cells in self.columns]
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def label(self, column: int) -> str:
        """Return what a spec can call the column: its header if that is unique, or its position."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else str(column + 1)

    def find(self, wanted: str, *key: str) -> int:
        """Return the column with this header, or else at this position. Errors name `key`."""
        name = spelled_as(wanted.strip(), self.names)
        if self.names.count(name) > 1:
            raise InputError(f"two columns are called {name!r}; give a position instead", *key)
        if name and name in self.names:
            return self.names.index(name)
        if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(self.names):
            return int(wanted) - 1
        raise InputError(unknown("column", wanted, map(self.label, range(len(self.names)))), *key)

    def mistake(self, row: int, column: int, wanted: str) -> InputError:
        """Return the error for a cell that does not hold what is `wanted`."""
        cell = self.columns[column][row][:60]
        place = f"line {self.lines[row]}, column {self.label(column)!r}"
        return InputError(f"{place}: expected {wanted}, not {cell!r}")
