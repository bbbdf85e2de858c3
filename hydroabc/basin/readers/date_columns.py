"""Which columns of a table date its rows, and their text as one date and one time for each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.dates import (
    ORDERS,
    date_fields,
    from_excel_serial,
    month_named,
    plain,
    split_stamp,
    zone_in,
)
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.rows import spread
from hydroabc.basin.readers.table import Table
from hydroabc.errors import InputError

_CALENDAR = ("year", "month", "day", "hour", "minute")
_SERIALS = 366, 73_050  # These are Excel's day numbers for the years 1901 to 2099.


@dataclass
class DateText:
    """This is the text of each row's date and time of day, and the columns that it came from."""

    columns: list[int]
    days: Sequence[str]
    clocks: Sequence[str]
    # The order of year, month and day is given if the headers leave no doubt of it.
    order: str | None = None
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


def _sample(table: Table, column: int) -> list[str]:
    cells = table.columns[column]
    return [cells[0], *(cells[i] for i in spread(len(cells))), cells[-1]]


def _mostly(table: Table, column: int, kind: str) -> bool:
    """Say whether most cells of a column are of this kind."""
    cells = _sample(table, column) if column < len(table.columns) else []
    return 2 * sum(kind_of(cell) == kind for cell in cells) > len(cells)


def _within(table: Table, column: int, low: float, high: float, whole: bool = True) -> bool:
    """Say whether a sample of the column holds only numbers from `low` to `high`."""
    if column >= len(table.columns):
        return False
    cells = [cell if whole else cell.replace(",", ".") for cell in _sample(table, column)]
    try:
        return all(low <= (int(cell) if whole else float(cell)) <= high for cell in cells)
    except ValueError:
        return False


def _holds_dates(table: Table, column: int) -> bool:
    """Say whether each cell is a date, with or without separators, and not a station's number."""
    if _mostly(table, column, "date"):
        return True
    cells = _sample(table, column)
    if len(set(cells)) < 2 or not all(cell.isdecimal() for cell in cells):
        return False
    days = [_with_day(split_stamp(cell)[0]) for cell in cells]
    return any(2 * sum(bool(date_fields(day, each)) for day in days) > len(days) for each in ORDERS)


def _with_day(digits: str) -> str:
    """Turn a month such as 200112 into its first day, and leave any other text as it is."""
    is_month = len(digits) == 6 and "1800" <= digits[:4] < "2200" and "01" <= digits[4:] <= "12"
    return digits + "01" if is_month else digits


def _without_decimals(cells: Sequence[str]) -> Sequence[str]:
    """Write whole numbers plainly. MATLAB and numpy write even a year as 1952.0000 or 1.952e+03."""
    try:
        numbers = (float(cell.removesuffix(",0")) for cell in cells)
        if not cells[0].isdecimal() and all(number.is_integer() for number in numbers):
            return [f"{float(cell.removesuffix(',0')):.0f}" for cell in cells]
    except ValueError:
        pass
    return cells


def find_dates(table: Table, given: Sequence[str]) -> DateText | None:
    """Find the dates in the `given` columns, or else in any. Return None if there are none."""
    table = replace(table, columns=[_without_decimals(cells) for cells in table.columns])
    parts = [parse_header(name).time_part for name in table.names]
    if given:
        return _from_given(table, given, parts)
    stamps = [i for i, name in enumerate(table.names) if _may_date(name) and _holds_dates(table, i)]
    if stamps:
        return _from_one_of(table, stamps, parts)
    named = {part: parts.index(part) for part in parts if part}
    if "year" in named and {"month", "day", "day_of_year"} & set(named):
        return _from_parts(table, named)
    if "date" in named:
        return _from_stamps(table, named["date"], [], parts)
    return _from_unnamed(table)


def _may_date(name: str) -> bool:
    """Say whether a column of this name may hold whole dates. `t` may be the time."""
    header = parse_header(name)
    if header.time_part in ("year", "minute", "zone", "station"):
        return False
    return not header.role or name in ("t", "T")


def _from_given(table: Table, given: Sequence[str], parts: Sequence[str | None]) -> DateText:
    columns = [table.find(name, "columns", "date") for name in given]
    if len(columns) > len(_CALENDAR):
        raise InputError("expected at most year, month, day, hour, minute", "columns", "date")
    if len(columns) == 1 or _holds_dates(table, columns[0]):
        return _from_stamps(table, columns[0], columns[1:], parts)
    named = {parts[column] or "": column for column in columns}
    if not ("year" in named and {"month", "day_of_year"} & set(named)):
        named = dict(zip(_CALENDAR, columns, strict=False))
    return _from_parts(table, named)


def _from_one_of(table: Table, stamps: list[int], parts: Sequence[str | None]) -> DateText:
    """Take the likeliest of the columns that hold dates, and ask if another differs from it."""
    exact = [i for i in stamps if table.names[i].casefold() == "date"]
    chosen = (exact or stamps)[0]
    text = _from_stamps(table, chosen, [], parts)
    # Large counts, such as a vapour pressure in Pa, can pass for dates without separators.
    others = [i for i in stamps if _mostly(table, i, "date") and len(set(_sample(table, i))) > 1]
    others = [i for i in others if _sample(table, i) != _sample(table, chosen)]
    numeric = [i for i in range(len(parts)) if _mostly(table, i, "number")] or [0]
    answers = tuple({"columns": {"date": table.label(i)}} for i in (chosen, *others))
    if any(numeric[0] < i < numeric[-1] and parts[i] == "date" for i in others):
        cause = (
            "there are tables side by side, with dates of their own. List the file once for each, "
            "and name all of that table's columns"
        )
        text.questions.append(Question(cause, answers))
    elif others and not exact:
        text.questions.append(Question("several columns hold dates", answers, leans=True))
    return text


def _from_stamps(
    table: Table, column: int, clock: Sequence[int], parts: Sequence[str | None]
) -> DateText:
    """Read whole dates from one column, and the time of day from it or from those in `clock`."""
    cells, notes = _stamp_cells(table, column)
    days, clocks = zip(*map(split_stamp, cells), strict=True)
    if all(len(_with_day(day)) == 8 for day in days) and len(days[0]) == 6:
        days = tuple(map(_with_day, days))
    # With one row to a day, a time is only when it was read, and an H is a water level.
    days_repeat = len(set(days)) <= 0.75 * len(days)
    if not clock and not any(clocks) and days_repeat:
        clock = _clock_columns(table, column, parts)
    text = DateText([column, *clock], days, _clocks(table, clock) or clocks, notes=notes)
    if "zone" in parts:
        _add_zones(text, table, parts.index("zone"))
    return text


def _stamp_cells(table: Table, column: int) -> tuple[Sequence[str], list[str]]:
    """Return the cells, with dates for a spreadsheet's day numbers, and a note if so."""
    cells = table.columns[column]
    are_years = _within(table, column, 1800, 2200, whole=False)
    if are_years or not _within(table, column, *_SERIALS, whole=False):
        return cells, []
    # 010131 loses its first zero in a spreadsheet. Day numbers soon pass a "32nd".
    if len(cells) > 31 and all(date_fields(cell.zfill(6), "ymd") for cell in cells[:400]):
        return [cell.zfill(6) for cell in cells], []
    cells = [_serial(cell) for cell in cells]
    return cells, [f"dates were read as Excel's day numbers, so the first is {cells[0]}"]


def _clock_columns(table: Table, date_column: int, parts: Sequence[str | None]) -> list[int]:
    """Find the column of the time of day, or those of the hour and the minute."""
    if _mostly(table, date_column + 1, "clock"):
        clock = [date_column + 1]
    else:
        clock = [i for i, part in enumerate(parts) if part == "hour" and i != date_column][:1]
    if clock and "minute" in parts and _within(table, clock[0], 0, 24):
        clock.append(parts.index("minute"))
    return clock


def _add_zones(text: DateText, table: Table, column: int) -> None:
    """Append each row's zone, such as EST, to its time. A name like Europe/Vienna is no offset."""
    zones = table.columns[column]
    if "/" not in zones[0]:
        text.columns.append(column)
        pairs = zip(text.clocks, zones, strict=True)
        text.clocks = [f"{time} {zone}" if time and zone else time for time, zone in pairs]


def _serial(cell: str) -> str:
    try:
        return from_excel_serial(float(cell.replace(",", ".")))
    except (ValueError, OverflowError):
        return cell


def _clocks(table: Table, columns: Sequence[int]) -> list[str]:
    """Write times of day from a column of times, of hours or of 1330, or from hours and minutes."""
    if not columns:
        return []
    hours, *minutes = (table.columns[column] for column in columns)
    if minutes:
        return [f"{hour}:{minute:0>2}" for hour, minute in zip(hours, minutes[0], strict=True)]
    if all(map(str.isdecimal, hours)) and max(map(len, hours)) > 2:
        return [cell.zfill(4) for cell in hours]
    return list(hours)


def _from_parts(table: Table, named: dict[str, int]) -> DateText:
    """Put dates together from the columns that `named` gives for year, month, day and so on."""
    if "month" in named:
        used = [named[part] for part in _CALENDAR[:3] if part in named]
        days = list(map("-".join, zip(*(table.columns[i] for i in used), strict=True)))
    else:
        used = [named["year"], named.get("day_of_year", named.get("day", 0))]
        pairs = zip(*(table.columns[i] for i in used), strict=True)
        days = [f"{year}-{day:0>3}" for year, day in pairs]
    is_finer = "hour" in named and len(set(days)) < len(days)
    clock = [named[part] for part in _CALENDAR[3:] if part in named and is_finer]
    if clock and not _within(table, clock[0], 0, 24):
        clock = clock[:1]  # The hour's column has the minutes too.
    text = DateText(used + clock, days, _clocks(table, clock) or [""] * len(days), "ymd")
    zones = [i for i, name in enumerate(table.names) if parse_header(name).time_part == "zone"]
    if zones and zone_in(table.columns[zones[0]][0]) is not None:
        _add_zones(text, table, zones[0])
    return text


def _from_unnamed(table: Table) -> DateText | None:
    """Look for three columns in a row that hold a year, a month and a day, and then the hour."""

    def is_part(column: int) -> bool:
        if column >= len(table.columns):
            return False
        names_month = month_named(plain(table.columns[column][0])) is not None
        return names_month or _within(table, column, 1, 31)

    year = next((i for i in range(len(table.names)) if _within(table, i, 1700, 2300)), None)
    if year is None:
        return None
    if year >= 2 and is_part(year - 2) and is_part(year - 1):
        used = [year - 2, year - 1, year]
        order = None
    elif _within(table, year + 1, 1, 366) and not _within(table, year + 1, 1, 31):
        return _from_parts(table, {"year": year, "day_of_year": year + 1})
    elif is_part(year + 1):
        used = [year, year + 1]
        order = "ymd"
        # By month, the third column is a series already, which may have small whole numbers too.
        months = set(zip(*table.columns[year : year + 2], strict=True))
        if len(months) < len(table.lines) and is_part(year + 2):
            used.append(year + 2)
    else:
        return None
    days = list(map("/".join, zip(*(table.columns[i] for i in used), strict=True)))
    clock = []
    after = used[-1] + 1
    if _mostly(table, after, "clock"):
        clock = [after]
    elif 2 * len(set(days)) <= len(days) and _within(table, after, 0, 2400):
        finer = 2 * len(set(zip(days, table.columns[after], strict=True))) <= len(days)
        clock = [after, after + 1] if finer and _within(table, after + 1, 0, 59) else [after]
    return DateText(used + clock, days, _clocks(table, clock) or [""] * len(days), order)
