"""Telling a file's rows of data from its other rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

from hydroabc.basin.readers.cells import has_digit, kind_of
from hydroabc.basin.readers.rows import Rows, spread
from hydroabc.errors import InputError

_SAMPLED_HEAD = 100


@dataclass(frozen=True)
class Shape:
    """The shape is what the rows of data have in common."""

    width: int
    # This column dates the row, with cells of this kind. No other is sure to be filled.
    column: int
    kind: str

    @classmethod
    def of(cls, rows: Rows) -> "Shape":
        """Find the shape from a sample of the later rows."""
        filled = [row for row in rows.cells if any(map(has_digit, row))]
        sample = [filled[i] for i in spread(len(filled))]
        sample = [row for row in sample if {"date", "number"} & set(map(kind_of, row))]
        if not sample:
            raise InputError("it has no rows of numbers")
        kinds = [Counter(map(kind_of, cells)) for cells in zip_longest(*sample, fillvalue="")]
        widths = Counter(map(len, sample))
        width = max(widths, key=lambda each: (widths[each], each))
        for kind in ("date", "number"):
            anchors = [i for i, seen in enumerate(kinds) if 2 * seen[kind] >= len(sample)]
            if anchors and kind == "date":
                # Of several columns of dates, take the one that the first rows have too.
                fullest = max(anchors, key=partial(_count_dates, filled[:_SAMPLED_HEAD]))
                return cls(width, fullest, kind)
            if anchors:
                return cls(width, anchors[0], kind)
        raise InputError("it has no column of dates or numbers")

    def anchor(self, row: Sequence[str]) -> str:
        """Return the cell that should date the row."""
        return row[self.column] if len(row) > self.column else ""

    def fits(self, row: Sequence[str]) -> bool:
        """Say whether the row is one of data."""
        if kind_of(self.anchor(row)) != self.kind:
            return False
        # A lone number above the table, such as the basin's area, is no row of it.
        return self.kind == "date" or len(self.anchor(row)) >= 6 or self.width < 3 or any(row[1:])

    def is_broken(self, row: Sequence[str]) -> bool:
        """Say whether a row that does not fit is data all the same, with a slip in its date."""
        has_numbers = "number" in map(kind_of, row[1:])
        return len(row) == self.width and has_numbers and self.anchor(row)[:1].isdecimal()


def _count_dates(rows: Sequence[Sequence[str]], column: int) -> int:
    return sum(kind_of(row[column]) == "date" for row in rows if column < len(row))
