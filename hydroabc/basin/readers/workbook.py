"""The sheets of an Excel workbook as rows of text, so that they are read like any other table."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any

from hydroabc.basin.readers.rows import Rows, split_at, uncommented
from hydroabc.core import limits
from hydroabc.errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
Sheets = Iterator[tuple[str, Iterable[Sequence[Any]]]]


def is_workbook(content: bytes) -> bool:
    """Say whether the content starts as that of an .xlsx or .xls file does."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(content: bytes) -> dict[str, Rows]:
    """Return the sheets that hold anything, by name. A formula gives the value saved with it."""
    try:
        with warnings.catch_warnings():
            # The warnings are of styles and extensions, which do not matter here.
            warnings.simplefilter("ignore")
            sheets = _xlsx(content) if content.startswith(_ZIP) else _xls(content)
            tables = {name: _rows(values) for name, values in sheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Both libraries raise whatever their parsers meet.
        raise InputError(f"it is a damaged or protected workbook ({error})") from None
    return {name: rows for name, rows in tables.items() if rows.cells}


def _xlsx(content: bytes) -> Sheets:
    import openpyxl

    parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not any(part.filename == "xl/workbook.xml" for part in parts):
        raise InputError("it is a ZIP archive but no .xlsx workbook; unpack it, or save it as CSV")
    if sum(part.file_size for part in parts) > limits.WORKBOOK_BYTES:
        raise InputError(f"it unpacks to more than the limit of {limits.WORKBOOK_BYTES:,} bytes")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs declare too few rows.
        yield sheet.title, sheet.iter_rows(values_only=True)


def _xls(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype != xlrd.XL_CELL_DATE:
            return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
        stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return stamp.time() if cell.value < 1 else stamp

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _text(value: Any) -> str:
    if isinstance(value, float):
        # With an exponent, the point cannot be taken for a thousands separator.
        return str(int(value)) if value.is_integer() else f"{value:.16e}"
    if isinstance(value, datetime):
        # Excel keeps times as fractions of a day, which fall just short of whole seconds.
        return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    if isinstance(value, timedelta):  # Excel keeps 24:00 as a duration.
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours}:{minutes:02}"
    if isinstance(value, time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).split())


def _rows(values: Iterable[Sequence[Any]]) -> Rows:
    numbers = []
    rows = []
    count = 0
    for number, row in enumerate(values, start=1):
        count += len(row) + 1
        limits.refuse_cells(count)
        cells = [_text(value) for value in row]
        if any(cells):
            numbers.append(number)
            rows.append(cells)
    cells_or_comments = [row if uncommented(row[0]) == row[0] else [] for row in rows]
    return Rows(numbers, cells_or_comments, lambda i: "\t".join(rows[i]), [partial(split_at, "\t")])
