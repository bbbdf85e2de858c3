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


def _inside(name: str) -> str:
    path = PurePath(name)
    if not path.parts or path.anchor or ".." in path.parts or "\0" in name:
        raise InputError(f"{name!r} must be a path inside the evaluation's own folder")
    return name


LocalPath = Annotated[str, AfterValidator(_inside)]


class Output(Options):
    """A table with a row for each time step."""

    path: LocalPath
    # A header, or a position counted from 1. By default the last column.
    column: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    skip_rows: WholeNumber = 0
    unit: Literal["mm", "m3/s"] = "mm"
    area_km2: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.unit == "m3/s") != (self.area_km2 is not None):
            raise InputError("'unit: m3/s' needs 'area_km2', which has no other use")
        if self.column and self.column.isdecimal() and int(self.column) == 0:
            raise InputError("columns are counted from 1", "column")
        return self

    def read(self, folder: Path, forcing: Forcing) -> Floats:
        rows = self._rows(folder)
        if self.column is None or self.column.isdecimal():
            position = int(self.column or 0) - 1
        elif rows and self.column in rows[0]:
            position = rows.pop(0).index(self.column)
        else:
            raise MemberFailure(f"its {self.path} has no header {self.column!r}")
        flows = np.empty(len(rows))
        for i, row in enumerate(rows):
            try:
                # A comma that is left is a decimal one, and Fortran writes 1.0D+00.
                flows[i] = float(row[position].lower().replace("d", "e").replace(",", "."))
            except (ValueError, IndexError):
                raise MemberFailure(
                    f"its {self.path} has no flow in {' '.join(row)[:80]!r}"
                ) from None
        flows = checked_flows(flows, 1, forcing.steps)
        if self.area_km2 is None:
            return flows
        return (
            unit_named("m3/s")
            .convert(pd.Series(flows[0], forcing.times), self.area_km2)
            .to_numpy()[None]
        )

    def _rows(self, folder: Path) -> list[list[str]]:
        """Cut at one separator: semicolons if it has any, else commas, else tabs, else blanks."""
        try:
            text = (folder / self.path).read_text("utf-8-sig", "replace")
        except OSError as error:
            raise MemberFailure(f"its {self.path} cannot be read: {error.strerror}") from None
        lines = [line.strip() for line in text.splitlines()[self.skip_rows :] if line.strip()]
        last = lines[-1] if lines else ""
        decimal_commas = re.search(r"[^\s,]\s+-?\d+,\d", last)
        separator = next(
            (each for each in (";\t" if decimal_commas else ";,\t") if each in last), None
        )
        cells = csv.reader(lines, delimiter=separator) if separator else map(str.split, lines)
        rows = [[cell.strip().strip('"') for cell in row] for row in cells]
        for line, row in zip(lines, rows, strict=False):
            if len(row) != len(rows[-1]):
                fault = f"has {len(rows[-1])} cells in its last row but {len(row)} in {line[:80]!r}"
                raise MemberFailure(f"its {self.path} {fault}; see output.skip_rows")
        return rows
