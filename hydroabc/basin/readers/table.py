"""Finding the table among a file's rows: its header, its units and its data."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from hydroabc.basin.readers.cells import has_digit, kind_of
from hydroabc.basin.readers.headers import parse_header
from hydroabc.basin.readers.rows import Rows, spread, uncommented
from hydroabc.basin.units import parse_unit
from hydroabc.errors import InputError, spelled_as, unknown

# How far from the data a header may stand, and how many rows like data may come before it.
_HEADER_REACH = 12
_FOOTER_REACH = 30
_SAMPLED_HEAD = 100
_UNIT_CELL = re.compile(r"\([^)]*\)|\[[^\]]*\]|(?:deg )?\S+(?: \S+-[123])*")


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


@dataclass(frozen=True)
class _Shape:
    """What the rows of data have in common."""

    width: int
    # A column that dates the row. Nothing else is sure to be filled.
    column: int
    kind: str

    @classmethod
    def of(cls, rows: Rows) -> "_Shape":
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


def _trimmed(cells: Sequence[str]) -> list[str]:
    filled = [i for i, cell in enumerate(cells) if cell]
    return list(cells[: filled[-1] + 1]) if filled else []


def _is_unit_row(cells: Sequence[str]) -> bool:
    units = [cell for cell in cells if parse_unit(cell) and not parse_header(cell).time_part]
    named = any(parse_header(cell).role for cell in cells if not parse_unit(cell))
    depths = "mm" in cells[1:] and "dd" not in cells and "day" not in cells
    return bool(units or depths) and not named


def _header_cells(rows: Rows, index: int, width: int) -> list[str]:
    line = uncommented(rows.text(index))
    ways = [split(line) for split in rows.header_splitters]
    if rows.separator != " " and len(ways[0]) > 1:
        return ways[0]
    return min(ways, key=lambda cells: abs(len(cells) - width))


def _find_header(
    rows: Rows, shape: _Shape, first: int, expected: Collection[str]
) -> tuple[int | None, list[str]]:
    """The row with most names that are known, and of equals the nearest above the data."""
    best: tuple[tuple[int, ...], int | None, list[str]] = (0,), None, []
    wanted = {name.casefold() for name in expected}
    for index in range(max(first - _HEADER_REACH, 0), min(first + _HEADER_REACH, len(rows.cells))):
        cells = _header_cells(rows, index, shape.width)
        filled = len(_trimmed(cells))
        if shape.fits(rows.cells[index]) or filled < min(2, shape.width):
            continue
        opens_like_one = parse_header(cells[0]).time_part or cells[0].casefold() in wanted
        # Rows of `group,key,value` describe the file, and head no columns.
        neighbours = rows.cells[max(index - 1, 0) : index + 2]
        is_listing = cells[0] and [row[:1] for row in neighbours].count(cells[:1]) > 1
        if not opens_like_one and (_is_unit_row(cells) or is_listing):
            continue
        if "date" in map(kind_of, cells) or kind_of(shape.anchor(cells)) == "number":
            continue
        headers = [parse_header(cell) for cell in cells]
        known = sum(bool(h.role or h.time_part) for h in headers)
        known += sum(cell.casefold() in wanted for cell in cells if not cell.isdecimal())
        whole = abs(filled - shape.width) <= (rows.separator == " ")
        is_comment = not rows.cells[index]
        if (is_comment or index > first) and not (known > 1 and whole):
            continue
        if not whole and known < 2 and len(cells) != shape.width:
            continue
        rank = (1, known + 2 * whole, index < first, index)
        best = max(best, (rank, index, cells), key=lambda each: each[0])
    return best[1], best[2]


def _body(rows: Rows, shape: _Shape, start: int, above: Collection[str]) -> tuple[list[int], int]:
    """The rows of data, and the number of rows in a footer."""
    cells, end = rows.cells, len(rows.cells)
    while end > max(start + 1, len(cells) - _FOOTER_REACH):
        anchor = shape.anchor(cells[end - 1])
        if anchor[:1].isdecimal() or shape.fits(cells[end - 1]):
            break
        end -= 1
    # A header may be repeated where files were joined. Any other row is data, or is reported.
    body = [i for i in range(start, end) if cells[i] and rows.text(i) not in above]
    return body, sum(map(bool, cells[end:]))


def find_table(rows: Rows, expected: Collection[str] = (), after: int = 0) -> Table:
    """`expected` are headers that the spec names. The data start at row `after` or later."""
    shape, cells = _Shape.of(rows), rows.cells

    def first_data(start: int) -> int:
        found = next((i for i in range(start, len(cells)) if shape.fits(cells[i])), None)
        if found is None:
            raise InputError("it has no rows of data")
        return found

    start = first_data(after)
    header, names = (None, []) if after else _find_header(rows, shape, start, expected)
    units: list[str] = []
    if header is not None:
        start = first_data(header + 1)
        for index in (header - 1, *range(header + 1, start)):
            found = _header_cells(rows, max(index, 0), shape.width)
            if rows.separator == " " and '"' not in rows.text(index):
                found = _UNIT_CELL.findall(uncommented(rows.text(index)))
            names = _with_subheads(names, found) if index > header else names
            units = found if index >= 0 and _is_unit_row(found) else units
    # A first row with a slip in its date is data too, and must not pass for a title.
    while start - 1 not in (-1, header, after - 1) and _is_broken_row(cells[start - 1], shape):
        start -= 1
    preamble = [rows.text(i) for i in range(start)]
    body, footer = _body(rows, shape, start, set(preamble))
    table = _laid_out(rows, body, shape, names, units)
    table.preamble = preamble
    if footer:
        table.notes.append(f"{footer} rows below the table have no date, and were left out")
    return table


def _with_subheads(names: list[str], below: Sequence[str]) -> list[str]:
    """A Min and a Max under one header that spans both."""
    names, above = names + [""] * (len(below) - len(names)) * any(map(_is_subhead, below)), ""
    for column, cell in enumerate(below[: len(names)]):
        above = names[column] or above
        names[column] = f"{above} {cell}" if _is_subhead(cell) else names[column]
    return names


def _is_subhead(cell: str) -> bool:
    return cell.casefold().rstrip(".") in ("min", "max", "mean", "minimum", "maximum")


def _is_broken_row(cells: Sequence[str], shape: _Shape) -> bool:
    kinds = [kind_of(cell) for cell in cells]
    anchor = shape.anchor(cells)
    return len(cells) == shape.width > 1 and "number" in kinds[1:] and anchor[:1].isdecimal()


def _laid_out(
    rows: Rows, body: list[int], shape: _Shape, names: list[str], units: list[str]
) -> Table:
    cells, lines = [rows.cells[i] for i in body], [rows.numbers[i] for i in body]
    sample = cells[len(cells) // 2]
    if names and len(names) == len(sample) - 1:
        # One header for a date and its time, or none for R's row numbers and pandas' index.
        has_clock = kind_of(shape.anchor(sample[1:])) == "clock"
        is_numbered = all(row[0] == str(i) for i, row in enumerate(cells, start=1))
        is_indexed = shape.kind == "date" and parse_header(names[0]).role not in (
            None,
            "temperature",
        )
        if has_clock or is_numbered or (rows.separator == " " and is_indexed):
            names.insert(shape.column + 1 if has_clock else 0, "")
    elif len(_trimmed(names)) > shape.width == sum(map(bool, names)) and rows.separator == "\t":
        names = list(filter(None, names))  # Extra tabs only lined the header up.
    width = len(names) or shape.width
    short = []
    for row, line in zip(cells, lines, strict=True):
        # Remarks beside the table do no harm, but a number next to it means shifted cells.
        if len(row) > width and has_digit(row[width]):
            usual = "the header has" if names else "most have"
            hint = "; with decimal commas, separate the cells by semicolons" * (
                rows.separator == ","
            )
            raise InputError(f"line {line} has {len(row)} cells, but {usual} {width}{hint}")
        if len(row) < width and rows.separator:
            short.append(line)
    if short and rows.separator == " " and width > shape.column + 2:
        raise InputError(
            f"line {short[0]} has fewer than {width} cells, and spaces do not show which is "
            "missing; write NA for a missing value"
        )
    if units and rows.separator == " ":
        if len(units) > width:
            raise InputError("its row of units has more cells than the table; put each in brackets")
        units = [""] * (width - len(units)) + units
    columns: list[Sequence[str]] = [
        [row[i] if i < len(row) else "" for row in cells] for i in range(width)
    ]
    padding = [""] * width
    table = Table(
        [], (names + padding)[:width], (units + padding)[:width], columns, lines, rows.separator
    )
    if 0 < len(short) < len(cells) / 2:
        table.notes.append(
            f"{len(short):,} rows, first on line {short[0]}, have too few cells; their last "
            "values were taken as missing"
        )
    return table
