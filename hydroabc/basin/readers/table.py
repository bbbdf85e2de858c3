"""A file's table as columns of text."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hydroabc.errors import InputError, spelled_as, unknown


@dataclass
class Table:
    preamble: list[str]
    # Empty where a column has no header, or no unit.
    names: list[str]
    units: list[str]
    columns: list[Sequence[str]]
    lines: list[int]
    separator: str
    notes: list[str] = field(default_factory=list)

    def label(self, column: int) -> str:
        """What a spec can call the column."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else str(column + 1)

    def find(self, wanted: str, *key: str) -> int:
        """The column with this header, or else at this position."""
        name = spelled_as(wanted.strip(), self.names)
        if self.names.count(name) > 1:
            raise InputError(f"two columns are called {name!r}; give a position instead", *key)
        if name and name in self.names:
            return self.names.index(name)
        if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(self.names):
            return int(wanted) - 1
        raise InputError(unknown("column", wanted, map(self.label, range(len(self.names)))), *key)

    def mistake(self, row: int, column: int, wanted: str) -> InputError:
        cell = self.columns[column][row][:60]
        place = f"line {self.lines[row]}, column {self.label(column)!r}"
        return InputError(f"{place}: expected {wanted}, not {cell!r}")
