"""Applying what agencies.yaml knows of an agency's files to a table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import yaml

from hydroabc.arrays import Floats
from hydroabc.basin.readers.dates import plain, zone_in
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.missing_codes import depth_codes
from hydroabc.basin.readers.reshaping import days_to_rows, one_station, unstacked
from hydroabc.basin.readers.settings import FileSpec
from hydroabc.basin.readers.table import Table
from hydroabc.basin.units import unescaped

# These are positions in a list of units, such as [0.1 mm, mm, in].
_TENTHS, _METRIC, _IMPERIAL = range(3)
# This many whole numbers in a column are no chance.
_ENOUGH_TO_TELL = 4
_HOTTEST_FAHRENHEIT = 135


@dataclass(frozen=True)
class Agency:
    """An agency is one entry of agencies.yaml. Every header in it is a regular expression."""

    name: str
    # Each header maps to a role and a unit, or to a list of units among which the values decide.
    columns: Mapping[str, tuple[str | None, str | list[str] | None]]
    # A table is the agency's if it has all these headers, and such cells under those in `cells`.
    headers: Sequence[str] = ()
    cells: Mapping[str, str] = field(default_factory=dict)
    # Columns that are not listed have no role, unless this is set.
    others_by_header: bool = False
    date: Sequence[str] = ()
    zone: str = ""
    stamps_end: bool = False
    calendar: str | None = None
    # These are codes for "missing", for no rain, and in a column of flags for no flow.
    missing: Sequence[str] = ()
    zero: Sequence[str] = ()
    zero_flags: str = ""
    # With a row for each value, the `keys` say which series the `value` is of, and in which `unit`.
    stacked: Mapping[str, str | list[str]] = field(default_factory=dict)
    # Of two rows for one month, that with the higher number in this column is read.
    version: str = ""
    # A value under the second header replaces that under the first.
    corrections: Mapping[str, str] = field(default_factory=dict)
    skips_empty_rows: bool = False
    warnings: Mapping[str, str] = field(default_factory=dict)

    def fits(self, table: Table) -> bool:
        """Say whether the table is laid out as this agency's are."""
        if not self.headers or any(_find(table, each) is None for each in self.headers):
            return False
        for header, pattern in self.cells.items():
            column = _find(table, header)
            if column is None or not re.fullmatch(pattern, table.columns[column][0].casefold()):
                return False
        return True

    def entry_for(self, name: str) -> str | None:
        """Return the key under `columns` that matches a column's name, if any does."""
        return next((each for each in self.columns if re.fullmatch(each, _key(name))), None)


@cache
def agencies() -> dict[str, Agency]:
    """Return the entries of agencies.yaml, by name."""
    text = files("hydroabc.basin.readers").joinpath("agencies.yaml").read_text(encoding="utf-8")
    entries = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: Agency(name.partition("/")[0], **entry) for name, entry in entries.items()}


@cache
def _key(name: str) -> str:
    """Write a header as agencies.yaml does."""
    name = re.sub(r"\(.*\)|\[.*\]", " ", unescaped(name[:200]))
    return "_".join(re.findall(r"[^\W_]+", plain(name)))


def _find(table: Table, header: str) -> int | None:
    found = (i for i, name in enumerate(table.names) if re.fullmatch(header, _key(name)))
    return next(found, None)


def _find_all(table: Table, headers: Iterable[str]) -> list[int]:
    return [column for header in headers if (column := _find(table, header)) is not None]


def apply_agency(layout: Layout, spec: FileSpec) -> None:
    """Reshape the table to a row for each time, and add what its agency's customs imply."""
    known = [agencies()["usgs"]] if spec.format == "table" else agencies().values()
    agency = next((each for each in known if each.fits(layout.table)), None)
    if layout.format == "raven":
        agency = agencies()["raven"]
    if layout.format != "netcdf":
        layout.table = one_station(layout.table, spec.station)
    if spec.format != "table":
        version = _find(layout.table, agency.version) if agency and agency.version else None
        layout.table = days_to_rows(layout.table, version)
    if agency is None:
        return
    if layout.format in ("table", "excel") and spec.format != "table":
        layout.format = agency.name
    _mend_cells(layout.table, agency, spec)
    names = _unstack(layout, agency, spec)
    _describe_columns(layout, agency, names)
    if agency.skips_empty_rows:
        cells = [layout.table.columns[i] for i, role in layout.roles.items() if role]
        filled = [row for row, values in enumerate(zip(*cells, strict=True)) if any(values)]
        layout.table = layout.table.with_rows(filled) if filled else layout.table
    layout.dates = [layout.table.label(i) for i in _find_all(layout.table, agency.date)]
    layout.offset = zone_in(agency.zone) if agency.zone else layout.offset
    layout.stamps_end = agency.stamps_end
    layout.calendar = agency.calendar or layout.calendar


def _values(cells: Sequence[str]) -> Floats:
    """Read numbers roughly, with NaN for anything else."""
    text = pd.Series(cells, dtype=object).str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)


def _mend_cells(table: Table, agency: Agency, spec: FileSpec) -> None:
    """Put in the agency's corrections, and 0 where a flag says that the river did not flow."""
    for pair in agency.corrections.items():
        original, corrected = _find_all(table, pair)
        if spec.columns.discharge is None:
            is_given = _values(table.columns[corrected]) >= 0
            cells = np.where(is_given, table.columns[corrected], table.columns[original])
            table.columns[original] = cells.tolist()
    if not agency.zero_flags:
        return
    for column, name in enumerate(table.names):
        flags = _find(table, "qualifiers?" if _key(name) == "value" else f"{_key(name)}_cd")
        if flags is None:
            continue
        marks = set(table.columns[flags])
        dry = [each for each in marks if re.search(agency.zero_flags, each, re.IGNORECASE)]
        if dry:
            is_dry = np.isin(table.columns[flags], dry) & ~(_values(table.columns[column]) >= 0)
            table.columns[column] = np.where(is_dry, "dry", table.columns[column]).tolist()


def _unstack(layout: Layout, agency: Agency, spec: FileSpec) -> list[str]:
    """Give each series of a stacked table a column. Return the name that says what each holds."""
    table = layout.table
    names = list(table.names)
    keys = _find_all(table, agency.stacked.get("keys", ()))
    value = _find(table, str(agency.stacked["value"])) if keys else None
    if value is None:
        return names
    unit = _find(table, str(agency.stacked.get("unit", "unit")))
    parts = zip(*(table.columns[i] for i in keys), strict=True)
    series = ["_".join(part.removesuffix(".0") for part in each if part) for each in parts]
    named = {name.casefold() for name in spec.columns.named}
    if len(set(series)) == 1:
        names = [series[0] if i == value else "" for i in range(len(names))]
        table.units[value] = table.units[value] if unit is None else table.columns[unit][0]
    elif not named & {names[value].casefold(), str(value + 1)}:
        dates = _find_all(table, agency.date or ["date"])
        layout.table = unstacked(table, dates, series, value, unit)
        names = list(layout.table.names)
    return names


def _describe_columns(layout: Layout, agency: Agency, names: Sequence[str]) -> None:
    """Give the columns the agency's roles, units and codes."""
    choices = {}
    for column, name in enumerate(names):
        entry = agency.entry_for(name)
        role, unit = agency.columns[entry] if entry else ("by_header", None)
        if role != "by_header":
            layout.roles[column] = role
            layout.ranks[column] = list(agency.columns).index(entry or "") - len(agency.columns)
        elif not agency.others_by_header:
            layout.roles[column] = None
        layout.missing[column] = agency.missing
        if role == "precipitation":
            layout.zero[column] = agency.zero
        if entry and entry in agency.warnings:
            layout.warnings[column] = agency.warnings[entry]
        if isinstance(unit, list):
            choices[column] = unit
        elif unit:
            layout.units[column] = unit
    system = _system_of_units(layout) if choices else None
    for column, units in choices.items():
        if system is None or len(units) < 3:
            layout.possible_units[column] = units
        else:
            layout.units[column] = units[system]


def _decimals(cells: Sequence[str]) -> int:
    """Return how many decimals the values need, up to 3."""
    values = _values(list(set(cells)))
    values = values[np.isfinite(values) & ~depth_codes(values)]
    fitting = (count for count in range(3) if np.allclose(values, values.round(count), 0, 1e-5))
    return next(fitting, 3)


def _system_of_units(layout: Layout) -> int | None:
    """Tell NOAA's systems apart by their decimals. Return None if the values fit several.

    The archive has whole tenths throughout. `metric` has one decimal, and `standard` has two for
    inches and none for degrees Fahrenheit.
    """
    fitting = {_TENTHS, _METRIC, _IMPERIAL}
    for column, role in layout.roles.items():
        if role in (None, "swe"):
            continue
        cells = layout.table.columns[column]
        values = _values(cells)
        values = values[(values > -999) & (values != 0)]
        decimals = _decimals(cells)
        is_telling = len(set(values.tolist())) >= _ENOUGH_TO_TELL
        if role == "precipitation":
            by_decimals = [{_TENTHS}, {_METRIC}, {_IMPERIAL}, set()]
            allowed = by_decimals[decimals:] if not is_telling else [by_decimals[decimals]]
            fitting &= set().union(*allowed)
        elif decimals:
            fitting &= {_METRIC}
        elif (np.abs(values) > _HOTTEST_FAHRENHEIT).any():
            fitting &= {_TENTHS}
        elif is_telling:
            fitting -= {_METRIC}
    return fitting.pop() if len(fitting) == 1 else None
