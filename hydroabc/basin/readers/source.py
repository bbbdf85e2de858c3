"""From a path to the table in it, whether that is text or a workbook."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from hydroabc.basin.readers.date_columns import find_dates
from hydroabc.basin.readers.formats import Layout, table_layout, text_layout
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.rows import Rows
from hydroabc.basin.readers.settings import FileSpec
from hydroabc.basin.readers.table import Table
from hydroabc.basin.readers.table_finder import find_table
from hydroabc.basin.readers.workbook import is_workbook, read_sheets
from hydroabc.core import limits
from hydroabc.core.encodings import decode
from hydroabc.errors import InputError, spelled_as, unknown

_OTHER_KINDS = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ"): "compressed; unpack it first",
    (b"CDF\x01", b"CDF\x02", b"\x89HDF", b"PAR1"): "NetCDF, HDF5 or Parquet; export it as CSV",
    (b"<!DOCTYPE", b"<!doctype", b"<html", b"<?xml"): "a web page or XML, not a table",
    (b"version https://git-lfs",): "a Git LFS pointer; fetch the real file with 'git lfs pull'",
}


def read_bytes(path: Path) -> bytes:
    """Return the content of a data file, or raise an InputError that says why not."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file", "path")
        size = path.stat().st_size
        if size > limits.FILE_BYTES:
            raise InputError(
                f"{path} has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}; cut it down "
                "to the basin and the years that you need",
                "path",
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}", "path") from None


def read_layout(
    content: bytes, spec: FileSpec, expected: Sequence[str]
) -> tuple[Layout, list[Question]]:
    """Find the table in a file's content, and return it with any question about which to read."""
    for starts, kind in _OTHER_KINDS.items():
        if content.startswith(starts):
            raise InputError(f"it is {kind}")
    if is_workbook(content):
        return _sheet_layout(content, spec, expected)
    if spec.encoding:
        text = content.decode(spec.encoding, errors="replace").removeprefix("\ufeff")
    else:
        text, _ = decode(content, expected)
    return text_layout(text, spec, expected), []


def _sheet_layout(
    content: bytes, spec: FileSpec, expected: Sequence[str]
) -> tuple[Layout, list[Question]]:
    sheets = read_sheets(content)
    if not sheets:
        raise InputError("it is empty")
    name = spelled_as(spec.sheet, sheets) if spec.sheet else next(iter(sheets))
    if name not in sheets:
        raise InputError(unknown("sheet", name, sheets), "sheet")
    tables = {} if spec.sheet else _dated_tables(sheets, spec, expected)
    table = next(iter(tables.values())) if tables else find_table(sheets[name], expected)
    answers = tuple({"sheet": each} for each in tables)
    questions = [Question("several sheets hold a record", answers)] if len(tables) > 1 else []
    return table_layout("excel", table, spec), questions


def _dated_tables(
    sheets: Mapping[str, Rows], spec: FileSpec, expected: Sequence[str]
) -> dict[str, Table]:
    """Return the table of each sheet that holds a record, and pass over sheets of notes."""
    tables = {}
    for name, rows in sheets.items():
        with suppress(InputError):
            table = find_table(rows, expected)
            if find_dates(table, spec.columns.dates):
                tables[name] = table
    return tables
