"""From a path to the table in it, whether that is text, a workbook or NetCDF."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from hydroabc.basin.readers.agencies import apply_agency
from hydroabc.basin.readers.date_columns import find_dates
from hydroabc.basin.readers.formats import table_layout, text_layout
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.legends import apply_legend
from hydroabc.basin.readers.netcdf import is_netcdf, netcdf_layout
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
    (b"PAR1",): "Parquet; export it as CSV",
    (b"CDF\x05",): "NetCDF in the 64-bit data format; convert it with 'nccopy -k nc4'",
    (b"GRIB",): "a grid in GRIB; average it over the basin, and save that as CSV or NetCDF",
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


def read_layout(content: bytes, spec: FileSpec, expected: Sequence[str]) -> Layout:
    """Find the table in a file's content, and all that the file and its agency say about it."""
    layout = _bare_layout(content, spec, expected)
    if layout.table.short_lines:
        _settle_short_rows(layout, spec.short_rows)
    apply_agency(layout, spec)
    apply_legend(layout)
    return layout


def _settle_short_rows(layout: Layout, rule: str | None) -> None:
    """Apply the spec's rule to rows with too few cells, or ask for one."""
    table = layout.table
    short = set(table.short_lines)
    whole = [row for row, line in enumerate(table.lines) if line not in short]
    if rule == "skip" and whole:
        layout.table = table.with_rows(whole)
        table.notes.append(f"{len(short):,} rows have too few cells, and were left out")
    elif rule != "pad":
        others = f", as do {len(short) - 1:,} later rows" if len(short) > 1 else ""
        cause = (
            f"line {min(short)} has fewer cells than the table's {len(table.names)} columns{others}"
            ", and the values do not show which are lacking. Mend the file, unless they are "
            "the last"
        )
        rules = ("pad", "skip") if whole else ("pad",)
        layout.questions.append(Question(cause, tuple({"short_rows": each} for each in rules)))


def _bare_layout(content: bytes, spec: FileSpec, expected: Sequence[str]) -> Layout:
    for starts, kind in _OTHER_KINDS.items():
        if content.startswith(starts):
            raise InputError(f"it is {kind}")
    if is_netcdf(content):
        return netcdf_layout(content, spec.station)
    if is_workbook(content):
        return _sheet_layout(content, spec, expected)
    if spec.encoding:
        text = content.decode(spec.encoding, errors="replace").removeprefix("\ufeff")
    else:
        text, _ = decode(content, expected)
    return text_layout(text, spec, expected)


def _sheet_layout(content: bytes, spec: FileSpec, expected: Sequence[str]) -> Layout:
    sheets = read_sheets(content)
    if not sheets:
        raise InputError("it is empty")
    name = spelled_as(spec.sheet, sheets) if spec.sheet else next(iter(sheets))
    if name not in sheets:
        raise InputError(unknown("sheet", name, sheets), "sheet")
    tables = {} if spec.sheet else _dated_tables(sheets, spec, expected)
    table = next(iter(tables.values())) if tables else find_table(sheets[name], expected)
    answers = tuple({"sheet": each} for each in tables)
    layout = table_layout("excel", table, spec)
    if len(tables) > 1:
        layout.questions.append(Question("several sheets hold a record", answers))
    return layout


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
