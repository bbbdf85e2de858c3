"""Reading the flows from a table that an external program wrote."""

import csv
import re
from pathlib import Path, PurePath
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.basin.units import unit_named
from hydroabc.core.options import Options, Positive, WholeNumber
from hydroabc.errors import InputError
from hydroabc.models.user.base import MemberFailure, checked_flows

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
    """A table with a row for each time step."""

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
        """Return the (1, time) flows in mm per step from a folder, or raise a MemberFailure."""
        rows = self._rows(folder)
        if self.column is None:
            position = -1
        elif self.column.isdecimal():
            position = int(self.column) - 1
        elif rows and self.column in rows[0]:
            header = rows.pop(0)
            position = header.index(self.column)
        else:
            raise MemberFailure(f"its {self.path} has no header {self.column!r}")
        flows = np.array([self._flow_in(row, position) for row in rows])
        flows = checked_flows(flows, 1, forcing.steps)
        if self.area_km2 is None:
            return flows
        depths = unit_named("m3/s").convert(pd.Series(flows[0], forcing.times), self.area_km2)
        return depths.to_numpy()[None]

    def _flow_in(self, row: list[str], position: int) -> float:
        try:
            # A comma that is left is a decimal one, and Fortran writes 1.0D+00.
            return float(row[position].lower().replace("d", "e").replace(",", "."))
        except (ValueError, IndexError):
            quoted = " ".join(row)[:_QUOTED_CHARACTERS]
            raise MemberFailure(f"its {self.path} has no flow in {quoted!r}") from None

    def _rows(self, folder: Path) -> list[list[str]]:
        """Read the table's cells. Every row must have as many as the last."""
        try:
            text = (folder / self.path).read_text("utf-8-sig", "replace")
        except OSError as error:
            raise MemberFailure(f"its {self.path} cannot be read: {error.strerror}") from None
        lines = [line.strip() for line in text.splitlines()[self.skip_rows :] if line.strip()]
        if not lines:
            return []
        separator = _separator_of(lines[-1])
        cells = csv.reader(lines, delimiter=separator) if separator else map(str.split, lines)
        rows = [[cell.strip().strip('"') for cell in row] for row in cells]
        for line, row in zip(lines, rows, strict=False):
            if len(row) != len(rows[-1]):
                raise MemberFailure(
                    f"its {self.path} has {len(rows[-1])} cells in its last row but {len(row)} "
                    f"in {line[:_QUOTED_CHARACTERS]!r}; see output.skip_rows"
                )
        return rows


def _separator_of(line: str) -> str | None:
    """Choose semicolons if the line has any, else commas, else tabs. None stands for blanks."""
    has_decimal_commas = re.search(r"[^\s,]\s+-?\d+,\d", line)
    candidates = ";\t" if has_decimal_commas else ";,\t"
    for separator in candidates:
        if separator in line:
            return separator
    return None
