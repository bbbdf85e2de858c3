"""Telling a file's rows of data from its other rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from hydroabc.basin.readers.cells import has_digit, kind_of
from hydroabc.basin.readers.rows import Rows, spread
from hydroabc.errors import InputError

_SAMPLED_HEAD = 100


@dataclass(frozen=True)
class Shape:
    """What the rows of data have in common."""

    width: int
    # A column that dates the row. Nothing else is sure to be filled.
    column: int
    kind: str

    @classmethod
    def of(cls, rows: Rows) -> "Shape":
        filled = [row for row in rows.cells if any(map(has_digit, row))]
        sample = [filled[i] for i in spread(len(filled))]
        sample = [row for row in sample if {"date", "number"} & set(map(kind_of, row))]
        if not sample:
            raise InputError("it has no rows of numbers")
        kinds = [Counter(map(kind_of, cells)) for cells in zip_longest(*sample, fillvalue="")]
        widths = Counter(map(len, sample))
        width = max(widths, key=lambda each: (widths[each], each))
        for kind in ("date", "number"):
            if anchors := [i for i, seen in enumerate(kinds) if 2 * seen[kind] >= len(sample)]:
                # Of several columns of dates, the one that the first rows have too.
                head = [row + [""] * width for row in filled[:_SAMPLED_HEAD] if kind == "date"]
                fullest = max(
                    anchors,
                    key=lambda i: sum(kind_of(row[i]) == kind for row in head if i < len(row)),
                )
                return cls(width, fullest, kind)
        raise InputError("it has no column of dates or numbers")

    def anchor(self, row: Sequence[str]) -> str:
        return row[self.column] if len(row) > self.column else ""

    def fits(self, row: Sequence[str]) -> bool:
        if kind_of(self.anchor(row)) != self.kind:
            return False
        # A lone number above the table, such as the basin's area, is no row of it.
        return self.kind == "date" or len(self.anchor(row)) >= 6 or self.width < 3 or any(row[1:])

    def is_broken(self, row: Sequence[str]) -> bool:
        """Whether a row that does not fit is data all the same, with a slip in its date."""
        has_numbers = "number" in map(kind_of, row[1:])
        return len(row) == self.width and has_numbers and self.anchor(row)[:1].isdecimal()
