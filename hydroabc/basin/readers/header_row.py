"""Finding the header of a table, and its row of units."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.rows import Rows, spread, uncommented
from hydroabc.basin.readers.shape import Shape
from hydroabc.basin.units import parse_unit

# A header may stand this many rows from the first row that looks like data.
_HEADER_REACH = 12
_UNIT_CELL = re.compile(r"\([^)]*\)|\[[^\]]*\]|(?:deg )?\S+(?: \S+-[123])*")


def trimmed(cells: Sequence[str]) -> list[str]:
    """Return the cells without the empty ones at the end."""
    filled = [i for i, cell in enumerate(cells) if cell]
    return list(cells[: filled[-1] + 1]) if filled else []


def _is_unit_row(cells: Sequence[str]) -> bool:
    units = [cell for cell in cells if parse_unit(cell) and not parse_header(cell).time_part]
    named = any(parse_header(cell).role for cell in cells if not parse_unit(cell))
    depths = "mm" in cells[1:] and "dd" not in cells and "day" not in cells
    return bool(units or depths) and not named


def _header_cells(rows: Rows, index: int, width: int) -> list[str]:
    """Split a row as a header, in the way that comes nearest to the table's width."""
    line = uncommented(rows.text(index))
    ways = [split(line) for split in rows.header_splitters]
    if rows.separator != " " and len(ways[0]) > 1:
        return ways[0]
    return min(ways, key=lambda cells: abs(len(cells) - width))


def find_header(rows: Rows, shape: Shape, first: int, expected: Collection[str]) -> int | None:
    """Return the row with most known names, and of equals the nearest above the data at `first`."""
    ranks = {}
    data = (rows.cells[i] for i in spread(len(rows.cells)))
    filled = max((len(trimmed(row)) for row in data if shape.fits(row)), default=shape.width)
    filled = min(filled, shape.width)
    wanted = {name.casefold() for name in expected}
    for index in range(max(first - _HEADER_REACH, 0), min(first + _HEADER_REACH, len(rows.cells))):
        cells = _header_cells(rows, index, shape.width)
        if not _may_be_header(rows, shape, index, cells, wanted):
            continue
        headers = [parse_header(cell) for cell in cells]
        known = sum(bool(header.role or header.time_part) for header in headers)
        known += sum(cell.casefold() in wanted for cell in cells if not cell.isdecimal())
        # Among spaces, one header may stand over a date and its time.
        slack = 1 if rows.separator == " " else 0
        is_whole = abs(len(trimmed(cells)) - shape.width) <= slack
        # Rows may end in empty cells, and a remark may stand beyond those.
        is_whole |= (
            all(cells[:filled]) and len(cells) >= filled and not any(cells[filled : filled + 1])
        )
        is_comment = not rows.cells[index]
        if (is_comment or index > first) and not (known > 1 and is_whole):
            continue
        if not is_whole and known < 2 and len(cells) != shape.width:
            continue
        score = known + 2 if is_whole else known
        ranks[index] = score, index < first, index
    return max(ranks, key=ranks.__getitem__, default=None)


def _may_be_header(
    rows: Rows, shape: Shape, index: int, cells: list[str], wanted: Collection[str]
) -> bool:
    """Rule out rows of data, rows of units, and rows that describe the file."""
    if shape.fits(rows.cells[index]) or len(trimmed(cells)) < min(2, shape.width):
        return False
    opens_like_one = parse_header(cells[0]).time_part or cells[0].casefold() in wanted
    # Rows of `group,key,value` describe the file, and head no columns.
    neighbours = rows.cells[max(index - 1, 0) : index + 2]
    is_listing = (
        bool(cells[0])
        and [row[:1] for row in neighbours if not shape.fits(row)].count(cells[:1]) > 1
    )
    if not opens_like_one and (_is_unit_row(cells) or is_listing):
        return False
    return "date" not in map(kind_of, cells) and kind_of(shape.anchor(cells)) != "number"


def names_and_units(
    rows: Rows, shape: Shape, header: int, start: int
) -> tuple[list[str], list[str]]:
    """Read names and units from the header, the row above it, and those down to row `start`."""
    names = _header_cells(rows, header, shape.width)
    units: list[str] = []
    for index in range(max(header - 1, 0), start):
        if index == header:
            continue
        found = _header_cells(rows, index, shape.width)
        if rows.separator == " " and '"' not in rows.text(index):
            found = _UNIT_CELL.findall(uncommented(rows.text(index)))
        if index > header:
            names = _with_subheads(names, found)
        if _is_unit_row(found):
            units = found
    return names, units


def _with_subheads(names: list[str], below: Sequence[str]) -> list[str]:
    """Join a Min and a Max to the one header above that spans both."""
    if not any(map(_is_subhead, below)):
        return names
    joined = []
    above = ""
    for name, cell in zip_longest(names, below, fillvalue=""):
        above = name or above
        joined.append(f"{above} {cell}" if _is_subhead(cell) else name)
    return joined


def _is_subhead(cell: str) -> bool:
    return cell.casefold().rstrip(".") in ("min", "max", "mean", "minimum", "maximum")
