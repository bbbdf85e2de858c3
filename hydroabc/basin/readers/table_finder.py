"""Finding the table among a file's rows, and laying it out in columns."""

import re
from collections.abc import Collection, Sequence

from hydroabc.basin.readers.cells import has_digit, kind_of
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.header_row import find_header, names_and_units, trimmed
from hydroabc.basin.readers.rows import Rows
from hydroabc.basin.readers.shape import Shape
from hydroabc.basin.readers.short_rows import unsettled_rows
from hydroabc.basin.readers.table import Table
from hydroabc.errors import InputError

# A footer has at most this many rows.
_FOOTER_REACH = 30


def _body(rows: Rows, shape: Shape, start: int, above: Collection[str]) -> tuple[list[int], int]:
    """Return the rows of data, and the number of rows in a footer."""
    cells = rows.cells
    end = len(cells)
    while end > max(start + 1, len(cells) - _FOOTER_REACH):
        anchor = shape.anchor(cells[end - 1])
        if anchor[:1].isdecimal() or shape.fits(cells[end - 1]):
            break
        end -= 1
    # A header may be repeated where files were joined. Any other row is data, or is reported.
    body = [i for i in range(start, end) if cells[i] and rows.text(i) not in above]
    return body, sum(map(bool, cells[end:]))


def find_table(rows: Rows, expected: Collection[str] = (), after: int = 0) -> Table:
    """Find the header and the data, and lay them out in columns.

    `expected` are headers that the spec names. The data start at row `after` or later.
    """
    shape = Shape.of(rows)
    cells = rows.cells

    def first_data(start: int) -> int:
        found = next((i for i in range(start, len(cells)) if shape.fits(cells[i])), None)
        if found is None:
            raise InputError("it has no rows of data")
        return found

    start = first_data(after)
    header = None if after else find_header(rows, shape, start, expected)
    names: list[str] = []
    units: list[str] = []
    if header is not None:
        start = first_data(header + 1)
        names, units = names_and_units(rows, shape, header, start)
    # A first row with a slip in its date is data too, and must not pass for a title.
    while start - 1 not in (-1, header, after - 1) and shape.is_broken(cells[start - 1]):
        start -= 1
    preamble = [rows.text(i) for i in range(start)]
    body, footer = _body(rows, shape, start, set(preamble))
    table = _laid_out(rows, body, shape, names, units)
    table.preamble = preamble
    table.legend = [line for i, line in enumerate(preamble) if i != header]
    table.legend += [rows.text(i) for i in range(max(body, default=start) + 1, len(cells))]
    if footer:
        table.notes.append(f"{footer} rows below the table have no date, and were left out")
    return table


def _lined_up(names: list[str], cells: list[list[str]], shape: Shape, separator: str) -> list[str]:
    """Mend a header that has one cell too few for a known reason, or too many tabs."""
    sample = cells[len(cells) // 2]
    if names and len(names) == len(sample) - 1:
        # One header may stand over a date and its time.
        if kind_of(shape.anchor(sample[1:])) == "clock":
            return [*names[: shape.column + 1], "", *names[shape.column + 1 :]]
        # R's row numbers have no header, and nor has pandas' index. `t` may be the time.
        is_numbered = all(row[0] == str(i) for i, row in enumerate(cells, start=1))
        opens_with_series = parse_header(names[0]).role not in (None, "temperature")
        if is_numbered or (separator == " " and shape.kind == "date" and opens_with_series):
            return ["", *names]
    if len(names) == len(sample) + 1 and ":" in shape.anchor(sample):
        # A date and its time may have a header each, and share a cell.
        after = shape.column + 1
        if parse_header(names[after]).time_part == "hour" and names[after].casefold() != "h":
            return [*names[:after], *names[after + 1 :]]
    if separator == "\t" and len(trimmed(names)) > shape.width == sum(map(bool, names)):
        return list(filter(None, names))
    return names


def _laid_out(
    rows: Rows, body: list[int], shape: Shape, names: list[str], units: list[str]
) -> Table:
    """Turn the rows of data into columns, and refuse rows whose cells seem to have shifted."""
    cells = [rows.cells[i] for i in body]
    lines = [rows.numbers[i] for i in body]
    names = _lined_up(names, cells, shape, rows.separator)
    width = len(names) or shape.width
    short = []
    for row, line in zip(cells, lines, strict=True):
        # Remarks beside the table do no harm, but a number next to it means shifted cells.
        if len(row) > width and has_digit(row[width]) and not re.match(r"[^\W\d]{3}", row[width]):
            usual = "the header has" if names else "most have"
            fault = f"line {line} has {len(row)} cells, but {usual} {width}"
            hint = "; with decimal commas, separate the cells by semicolons"
            raise InputError(fault + hint if rows.separator == "," else fault)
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
    if short:
        table.short_lines = [lines[row] for row in unsettled_rows(cells, table.names)]
    if 0 < len(short) < len(cells) / 2 and not table.short_lines:
        table.notes.append(
            f"{len(short):,} rows, first on line {short[0]}, have too few cells; their last "
            "values were taken as missing"
        )
    return table
