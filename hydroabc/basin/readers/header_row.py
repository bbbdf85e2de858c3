"""Finding the header of a table, and its row of units."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.rows import Rows, uncommented
from hydroabc.basin.readers.shape import Shape
from hydroabc.basin.units import parse_unit

# How far from the first row that looks like data a header may stand.
_HEADER_REACH = 12
_UNIT_CELL = re.compile(r"\([^)]*\)|\[[^\]]*\]|(?:deg )?\S+(?: \S+-[123])*")


def trimmed(cells: Sequence[str]) -> list[str]:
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


def find_header(rows: Rows, shape: Shape, first: int, expected: Collection[str]) -> int | None:
    """The row with most names that are known, and of equals the nearest above the data."""
    ranks = {}
    wanted = {name.casefold() for name in expected}
    for index in range(max(first - _HEADER_REACH, 0), min(first + _HEADER_REACH, len(rows.cells))):
        cells = _header_cells(rows, index, shape.width)
        filled = len(trimmed(cells))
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
        ranks[index] = known + 2 * whole, index < first, index
    return max(ranks, key=ranks.__getitem__, default=None)


def names_and_units(
    rows: Rows, shape: Shape, header: int, start: int
) -> tuple[list[str], list[str]]:
    """From the header, the row above it, and any between it and the data at `start`."""
    names, units = _header_cells(rows, header, shape.width), list[str]()
    for index in range(max(header - 1, 0), start):
        if index == header:
            continue
        found = _header_cells(rows, index, shape.width)
        if rows.separator == " " and '"' not in rows.text(index):
            found = _UNIT_CELL.findall(uncommented(rows.text(index)))
        names = _with_subheads(names, found) if index > header else names
        units = found if _is_unit_row(found) else units
    return names, units


def _with_subheads(names: list[str], below: Sequence[str]) -> list[str]:
    """A Min and a Max under one header that spans both."""
    if not any(map(_is_subhead, below)):
        return names
    joined, above = [], ""
    for name, cell in zip_longest(names, below, fillvalue=""):
        above = name or above
        joined.append(f"{above} {cell}" if _is_subhead(cell) else name)
    return joined


def _is_subhead(cell: str) -> bool:
    return cell.casefold().rstrip(".") in ("min", "max", "mean", "minimum", "maximum")
