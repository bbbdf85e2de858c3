"""The user's own records: tidy CSV files, joined by date. Nothing about them is guessed."""

import hashlib
import io
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from hydroabc.basin.record import discharge_as_depth, is_by_month, refuse_steps
from hydroabc.errors import InputError, under, unknown
from hydroabc.options import FilePath, Options

_MOST_STEPS = 10_000_000


class Columns(Options):
    """The header of each role's column, where that is not the role's own name."""

    date: str | None = None
    precipitation: str | None = None
    pet: str | None = None
    temperature: str | None = None
    discharge: str | None = None


class Units(Options):
    """`mm` is per time step."""

    precipitation: Literal["mm"] | None = None
    pet: Literal["mm"] | None = None
    discharge: Literal["mm", "m3/s"] | None = None


class FileSpec(Options):
    path: FilePath
    columns: Columns = Columns()
    units: Units = Units()

    def content(self) -> bytes:
        try:
            return self.path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}", "path") from None

    def read(self, content: bytes, others: Mapping[str, str]) -> pd.DataFrame:
        """The file's roles, and those of `others` (name: header) that it has, in its own units."""
        text = self._cells(content)
        headers = {}
        for role, header in self.columns:
            if header is not None and header not in text:
                raise InputError(unknown("column", header, text.columns), "columns", role)
            if (header or role) in text:
                headers[role] = header or role
        if "date" not in headers:
            raise InputError(
                f"{self.path.name} has no column 'date' among {', '.join(map(repr, text))}. It "
                "must be separated by commas; name another column with 'columns: {date: …}'"
            )
        if "discharge" in headers and self.units.discharge is None:
            raise InputError(
                "give the unit: 'units: {discharge: mm}' or 'units: {discharge: m3/s}'"
            )
        headers |= {
            name: header
            for name, header in others.items()
            if header in text and name not in dict(self.columns)
        }
        times = self._times(text[headers.pop("date")])
        columns = {role: self._numbers(text[header]) for role, header in headers.items()}
        return pd.DataFrame(columns, text.index).set_index(times)

    def _cells(self, content: bytes) -> pd.DataFrame:
        try:
            cells = pd.read_csv(io.BytesIO(content), header=None, dtype=str, skipinitialspace=True)
        except ValueError as error:
            reason = " ".join(str(error).split())
            raise InputError(
                f"{self.path.name} is not a UTF-8 CSV file: {reason}", "path"
            ) from None
        headers = cells.iloc[0].str.strip().dropna()
        if headers.duplicated().any():
            raise InputError(
                f"{self.path.name} has two columns {headers[headers.duplicated()].iloc[0]!r}"
            )
        return cells.iloc[1:][headers.index].set_axis(list(headers), axis=1).dropna(how="all")

    def _times(self, text: pd.Series) -> pd.DatetimeIndex:
        plain = text.str.strip().str.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", na=False)
        times = pd.to_datetime(text.str.strip().where(plain), format="ISO8601", errors="coerce")
        self._refuse(text[times.isna()], "a date as YYYY-MM-DD or YYYY-MM-DD HH:MM")
        self._refuse(text[times.duplicated()], "each date only once")
        return pd.DatetimeIndex(times).as_unit("s")

    def _numbers(self, text: pd.Series) -> pd.Series:
        numbers = pd.to_numeric(text, errors="coerce").astype(float)
        self._refuse(text[text.notna() & ~np.isfinite(numbers)], "a number, a blank or NA")
        return numbers

    def _refuse(self, cells: pd.Series, wanted: str) -> None:
        if len(cells):
            place = f"{self.path.name}, data row {cells.index[0]}, column {cells.name!r}"
            raise InputError(f"{place}: expected {wanted}, not {cells.iloc[0]!r}")


def read_files(
    files: Sequence[FileSpec], area_km2: float | None, others: Mapping[str, str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The record in hydroabc's units, and each file's checksum."""
    series: dict[str, pd.Series] = {}
    checksums, in_cubic_metres = {}, False
    for position, file in enumerate(files):
        with under(position):
            content = file.content()
            checksums[str(file.path)] = hashlib.sha256(content).hexdigest()
            for role, values in file.read(content, others).items():
                if role in series:
                    raise InputError(f"an earlier file has {role} too")
                series[role] = values
                in_cubic_metres |= role == "discharge" and file.units.discharge == "m3/s"
    if not series:
        raise InputError("no file has a column for any role; name them under 'columns'")
    record = _on_a_regular_grid(pd.concat(series, axis=1, sort=True))
    if in_cubic_metres:
        if area_km2 is None:
            raise InputError(
                "discharge in m3/s needs the basin's area; add 'area_km2:' under 'basin'"
            )
        for role in {"discharge", "limit"} & set(record):
            record[role] = discharge_as_depth(record[role], area_km2)
    return record, checksums


def _on_a_regular_grid(record: pd.DataFrame) -> pd.DataFrame:
    """With a row of missing values for each step that the files skip."""
    if len(record) < 2:
        raise InputError("the record needs at least two rows")
    times = record.index
    if is_by_month(times):
        return record.set_axis(times.to_period("M").to_timestamp().as_unit("s")).asfreq("MS")
    step = pd.Series(times[1:] - times[:-1]).mode().iloc[0]
    off_grid = pd.Series((times - times[0]) % step != pd.Timedelta(0), times)
    refuse_steps(off_grid, f"the time step must be fixed, and is mostly {step}, but not")
    if (times[-1] - times[0]) / step > _MOST_STEPS:
        raise InputError(f"the record spans more than {_MOST_STEPS:,} steps of {step}")
    return record.asfreq(step)
