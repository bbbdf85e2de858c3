"""Reading the flows from a table that an external program wrote."""

import csv
from itertools import chain
from pathlib import Path, PurePath
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.basin.units import unit_named
from hydroabc.core.options import Count, Options, Positive, WholeNumber
from hydroabc.errors import InputError
from hydroabc.models.user import fields
from hydroabc.models.user.base import MemberFailure, NumbersLost, checked_flows
from hydroabc.models.user.fields import Rows
from hydroabc.models.user.numbers import is_number, read_number

# A message quotes no more of a line than this.
_QUOTED_CHARACTERS = 80


def _inside(name: str) -> str:
    """Return a relative path, or raise an InputError if it leaves the evaluation's folder."""
    path = PurePath(name)
    if not path.parts or path.anchor or ".." in path.parts or "\0" in name:
        raise InputError(f"{name!r} must be a path inside the evaluation's own folder")
    return name


LocalPath = Annotated[str, AfterValidator(_inside)]


class Output(Options):
    """A table with a row for each time step, or the flows alone on any number of lines."""

    path: LocalPath = Field(
        description="The program writes this table, with a row for each step, warm-up included."
    )
    column: Annotated[str, Field(coerce_numbers_to_str=True)] | None = Field(
        None,
        description="The flow is in the column with this header, or at this position from 1.",
        json_schema_extra={"default_text": "the last column"},
    )
    skip_rows: WholeNumber = Field(
        0, description="This many lines are skipped before the header or the data."
    )
    widths: tuple[Count, ...] | None = Field(
        None,
        description="The columns are this many characters wide, from the left. It settles fields "
        "that run together.",
        json_schema_extra={"default_text": "found from separators and alignment"},
    )
    unit: Literal["mm", "m3/s"] = Field(
        "mm", description="The flows are in mm per step, or in m³/s, which needs `area_km2`."
    )
    area_km2: Positive | None = Field(
        None,
        description="This is the basin's area in km², by which m³/s are converted to mm.",
        json_schema_extra={"default_text": "required with m3/s"},
    )

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if (self.unit == "m3/s") != (self.area_km2 is not None):
            raise InputError("'unit: m3/s' needs 'area_km2', which has no other use")
        if self.column and self.column.isdecimal() and int(self.column) == 0:
            raise InputError("columns are counted from 1", "column")
        return self

    def read(self, folder: Path, forcing: Forcing) -> Floats:
        """Return the (1, time) flows in mm per step from a folder.

        A program that gave up, and wrote no file or too few flows, is a MemberFailure. Output that
        cannot be understood says nothing about the parameters, and raises NumbersLost.
        """
        try:
            cells = self._flow_cells(self._lines(folder), forcing.steps)
        except csv.Error as error:
            raise NumbersLost(f"its {self.path} is not a table: {error}") from None
        flows = np.array([self._flow_in(cell) for cell in cells])
        if len(flows) > forcing.steps:
            raise NumbersLost(
                f"its {self.path} has {len(flows):,} flows for {forcing.steps:,} time steps"
            )
        flows = checked_flows(flows, 1, forcing.steps)
        if self.area_km2 is None:
            return flows
        depths = unit_named("m3/s").convert(pd.Series(flows[0], forcing.times), self.area_km2)
        return depths.to_numpy()[None]

    def _lines(self, folder: Path) -> list[str]:
        """Read the lines that are neither skipped nor blank."""
        try:
            text = (folder / self.path).read_text("utf-8-sig", "replace")
        except OSError as error:
            raise MemberFailure(f"its {self.path} cannot be read: {error.strerror}") from None
        text = text.removesuffix("\x1a")  # DOS programs end a file with this.
        if "\0" in text:
            raise NumbersLost(f"its {self.path} is binary, and must be text")
        return [line for line in text.splitlines()[self.skip_rows :] if line.strip()]

    def _flow_cells(self, lines: list[str], steps: int) -> list[str]:
        """Pick the cell that holds each step's flow."""
        has_header = self.column is not None and not self.column.isdecimal()
        data = lines[1:] if has_header else lines
        if not data:
            return []
        separator = fields.separator_of(data)
        rows = _unwrapped(self._rows(data, separator, lines[0] if has_header else ""), steps)
        header = self._header(lines[0], separator) if has_header else []
        position = header.index(self.column or "") if header else int(self.column or 0) - 1
        could_be_series = len(header) <= 1 and position <= 0 and len(rows) < steps
        if could_be_series and (series := _series_in(rows, steps)):
            return series
        self._check_table(header, rows, position)
        if separator is None and not self.widths:
            self._check_fields_are_apart(rows, position)
        return [row[position] for row in rows]

    def _rows(self, lines: list[str], separator: str | None, header: str) -> Rows:
        """Cut the lines of data into cells."""
        if self.widths:
            return fields.cut_at_widths(lines, self.widths)
        may_be_one_column = separator == "," and "," not in header and self.column != "2"
        if may_be_one_column and fields.is_one_column_with_decimal_commas(lines):
            return fields.cut_at_separator(lines, None)
        rows = (
            fields.cut_at_separator(lines, separator) if separator else fields.cut_at_blanks(lines)
        )
        has_repeats = any("*" in line for line in lines)
        return fields.with_repeats_written_out(rows) if has_repeats else rows

    def _header(self, line: str, separator: str | None) -> list[str]:
        """Cut the header into names, one of which must be `column`."""
        (names,) = fields.cut_at_separator([line], separator)
        if self.widths and len(names) != len(self.widths):
            (names,) = fields.cut_at_widths([line], self.widths)
        if self.column not in names:
            raise NumbersLost(f"its {self.path} has no header {self.column!r}")
        return names

    def _check_table(self, header: list[str], rows: Rows, position: int) -> None:
        """Raise NumbersLost unless the flow is certain to be at this position in every row."""
        width = len(rows[-1])
        for row in [header, *rows] if header else rows:
            if len(row) != width:
                raise NumbersLost(
                    f"its {self.path} has {width} cells in its last row but {len(row)} in "
                    f"{_quoted(row)}; see output.skip_rows, or output.widths if fields run together"
                )
        if position >= width:
            raise NumbersLost(
                f"its {self.path} has no column {self.column} in {_quoted(rows[-1])}; if fields "
                f"run together, give output.widths"
            )
        if not any(row[position] for row in rows):
            raise MemberFailure(f"its {self.path} has no flows in that column; see output.column")

    def _check_fields_are_apart(self, rows: Rows, position: int) -> None:
        """Raise NumbersLost if the flow's cell, or one that is counted before it, is several."""
        for each in range(position + 1) if position >= 0 else [position]:
            if fields.runs_together([row[each] for row in rows]):
                raise NumbersLost(
                    f"the fields of its {self.path} run together in {_quoted(rows[-1])}; give "
                    "output.widths"
                )

    def _flow_in(self, cell: str) -> float:
        try:
            return read_number(cell)
        except ValueError:
            if cell.strip("*"):
                fault = f"{_quoted([cell])} for a flow; see output.column and output.skip_rows"
            else:
                fault = (
                    "asterisks for a flow that overflowed its field; have the program write a "
                    "wider format, such as ES15.7"
                )
            raise NumbersLost(f"its {self.path} has {fault}") from None


def _quoted(row: list[str]) -> str:
    return repr(" ".join(row)[:_QUOTED_CHARACTERS])


def _unwrapped(rows: Rows, steps: int) -> Rows:
    """Join the lines of each step, where list-directed output wrapped them at a margin."""
    lines_per_step, remainder = divmod(len(rows), steps)
    if remainder or lines_per_step < 2 or len(rows[lines_per_step - 1]) >= len(rows[0]):
        return rows
    starts = range(0, len(rows), lines_per_step)
    return [list(chain(*rows[start : start + lines_per_step])) for start in starts]


def _series_in(rows: Rows, steps: int) -> list[str] | None:
    """Return all the cells if they are the flows alone, several to a line, and otherwise None."""
    cells = [cell for row in rows for cell in row if cell]
    if len(cells) > steps or not all(is_number(cell) or not cell.strip("*") for cell in cells):
        return None
    # A table that stopped early may have as many cells as the series should.
    if len(rows) > 1 and fields.is_a_count([row[0] for row in rows]):
        return None
    return cells
