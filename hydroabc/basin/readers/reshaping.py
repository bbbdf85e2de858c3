"""Tables of other shapes, brought to one station, a row for each time and a column for a series."""

import calendar
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.date_columns import find_dates
from hydroabc.basin.readers.dates import ORDERS, date_fields
from hydroabc.basin.readers.table import Table
from hydroabc.core import limits
from hydroabc.errors import InputError, spelled_as, unknown

_MOST_LISTED = 5


def find_station(wanted: str, names: Sequence[str]) -> int:
    """Return the place from 0 of the station with this name, or else at this position from 1."""
    name = spelled_as(wanted, names)
    # YAML reads a number such as 01013500 without its first zero.
    alike = [i for i, each in enumerate(names) if each.lstrip("0") == name.lstrip("0")]
    if name in names or alike:
        return names.index(name) if name in names else alike[0]
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names):
        return int(wanted) - 1
    hint = f"; or give a position from 1 to {len(names)}"
    raise InputError(unknown("station", wanted, names[:50]) + hint, "station")


def _station_column(table: Table) -> int | None:
    for column, name in enumerate(table.names):
        if parse_header(name).time_part == "station":
            return column
    # Some agencies head their stations `ID`, which elsewhere numbers the rows.
    ids = [i for i, name in enumerate(table.names) if name.casefold() == "id"]
    return next((i for i in ids if 2 * len(set(table.columns[i])) <= len(table.lines)), None)


def one_station(table: Table, wanted: str | None) -> Table:
    """Return the rows of the wanted station, or all the rows if none is wanted."""
    if wanted is None:
        return table
    column = _station_column(table)
    if column is None:
        raise InputError("it has no column of stations; name a column under 'columns'", "station")
    names = list(dict.fromkeys(table.columns[column]))
    name = names[find_station(wanted, names)]
    return table.with_rows([row for row, cell in enumerate(table.columns[column]) if cell == name])


def refuse_several_stations(table: Table) -> None:
    """Raise an InputError that lists the stations, if the table has more than one."""
    column = _station_column(table)
    names = [] if column is None else list(dict.fromkeys(table.columns[column]))
    if column is not None and len(names) > 1:
        raise InputError(
            f"column {table.names[column]!r} shows several stations "
            f"({', '.join(names[:_MOST_LISTED])}); choose one with 'station: \"{names[0]}\"'"
        )


def unstacked(
    table: Table, dates: Sequence[int], series: Sequence[str], value: int, unit: int | None
) -> Table:
    """Give each series a column of its own. `series` names that of each row's value."""
    refuse_several_stations(table)
    units: dict[str, str] = {}
    # A time that a series has twice gets a second row, so that it is seen to be a duplicate.
    repeats: dict[tuple[tuple[str, ...], str], int] = defaultdict(int)
    rows: dict[tuple[tuple[str, ...], int], dict[str, str]] = {}
    lines = []
    for row, name in enumerate(series):
        stamp = tuple(table.columns[i][row] for i in dates)
        key = stamp, repeats[stamp, name]
        repeats[stamp, name] += 1
        if key not in rows:
            rows[key] = {}
            lines.append(table.lines[row])
        rows[key][name] = table.columns[value][row]
        units.setdefault(name, "" if unit is None else table.columns[unit][row])
    limits.refuse_cells(len(rows) * len(units))
    columns: list[Sequence[str]] = [[stamp[i] for stamp, _ in rows] for i in range(len(dates))]
    columns += [[cells.get(name, "") for cells in rows.values()] for name in units]
    return replace(
        table,
        names=[*(table.names[i] for i in dates), *units],
        units=[*[""] * len(dates), *units.values()],
        columns=columns,
        lines=lines,
    )


def _day_columns(table: Table) -> dict[str, list[int]]:
    """Find each set of headers such as Flow1 to Flow31, and return its columns under `Flow`."""
    numbered: dict[str, dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        if parts := re.fullmatch(r"(\D+?)[ _]?(\d\d?)", name):
            numbered[parts[1]][int(parts[2])] = column
    days = list(range(1, 32))
    return {
        stem: [columns[day] for day in days]
        for stem, columns in numbered.items()
        if sorted(columns) == days
    }


def _months(table: Table) -> list[tuple[int, int]] | None:
    """Return each row's year and month, or None unless every row is dated by a month."""
    text = find_dates(table, ())
    if text is None:
        return None
    for order in [text.order] if text.order else ORDERS:
        dates = [date_fields(day, order) for day in text.days]
        months = [date[:2] for date in dates if date and date[2] == 1]
        if len(months) == len(dates):
            return months
    return None


def days_to_rows(table: Table, version: int | None) -> Table:
    """Give each day a row, if the table has a month to a row and a day to a column.

    Of several rows for one month, those with the highest number in the column `version` are read.
    """
    stems = _day_columns(table)
    months = _months(table) if stems else None
    if months is None:
        return table
    # Thirty-one gauges or members by month have values for 31 February too.
    beyond = {
        table.columns[columns[-1]][row]
        for columns in stems.values()
        for row, month in enumerate(months)
        if month[1] in (2, 4, 6, 9, 11)
    }
    if len(beyond) > 2 + len(stems):
        return table
    if len(set(months)) < len(months):
        refuse_several_stations(table)
    versions = [""] * len(months) if version is None else table.columns[version]
    latest: dict[tuple[int, int], str] = {}
    for month, each in zip(months, versions, strict=True):
        latest[month] = max(each, latest.get(month, ""))
    places = [
        (row, day)
        for row, (year, month) in enumerate(months)
        if versions[row] == latest[year, month]
        for day in range(calendar.monthrange(year, month)[1])
    ]
    dates = [f"{months[row][0]:02}-{months[row][1]:02}-{day + 1:02}" for row, day in places]
    values = [[table.columns[each[day]][row] for row, day in places] for each in stems.values()]
    return replace(
        table,
        names=["date", *stems],
        units=["", *(table.units[columns[0]] for columns in stems.values())],
        columns=[dates, *values],
        lines=[table.lines[row] for row, _ in places],
    )
