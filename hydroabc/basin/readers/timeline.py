"""The time of every row: day or month first, two-digit years, and daylight saving."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydroabc.arrays import Indices
from hydroabc.basin.readers import calendars
from hydroabc.basin.readers.date_columns import DateText
from hydroabc.basin.readers.dates import (
    ORDERS,
    Fields,
    clock_fields,
    date_fields,
    first_century,
    zone_in,
)
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.mistyped_years import refuse_mistyped_year
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.settings import FileSpec
from hydroabc.basin.readers.table import Table
from hydroabc.basin.record import is_by_month, show_time
from hydroabc.errors import InputError

_ORDER_NAMES = {"ymd": "year first", "dmy": "day first", "mdy": "month first"}
# Up to twelve dates can run as evenly by month as by day.
_ENOUGH_TO_TELL = 13


@dataclass
class Timeline:
    """A timeline gives the time of each row of a table."""

    # The times are in the order of the rows, and without daylight saving.
    times: pd.DatetimeIndex
    # They are this many seconds east of UTC, if the file or the spec tells.
    offset: int | None = None
    # This is set if a time marks the end of its step.
    stamps_end: bool = False
    # These are the real days that the file's calendar does not have.
    days_lacking: pd.DatetimeIndex = field(default_factory=lambda: pd.DatetimeIndex([]))
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


def _distinct(cells: Sequence[str]) -> tuple[Indices, Sequence[str]]:
    """Return each cell's position among the distinct cells, and those, to parse each only once."""
    return pd.factorize(np.array(cells, dtype=object))


def _days(fields: Sequence[Fields], century: int | None) -> pd.DatetimeIndex:
    years, months, days = np.array(fields).T
    short = years < 100
    if short.any():
        first, century = first_century(years[short].tolist(), century)
        years = np.where(short, century + first + (years - first) % 100, years)
    starts = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
    return pd.DatetimeIndex((starts.astype("datetime64[D]") + days - 1).astype("datetime64[s]"))


def _is_even(times: pd.DatetimeIndex) -> bool:
    """Say whether the times run without a gap, forwards or backwards."""
    numbers = times.year * 12 + times.month if is_by_month(times) else times.asi8
    return len(times) >= _ENOUGH_TO_TELL and len(np.unique(np.diff(numbers))) == 1


def _in_order(times: pd.DatetimeIndex) -> bool:
    return bool(times.is_monotonic_increasing or times.is_monotonic_decreasing)


def read_timeline(layout: Layout, text: DateText, spec: FileSpec) -> Timeline:
    """Parse the dates and times of day, in the one order of day and month that fits them all."""
    table = layout.table
    codes, cells = _distinct(text.days)
    valid, calendar = _readings(layout, text, spec.date_order or text.order)
    seconds, offsets = _clocks(table, text)
    days = {order: _days(fields, spec.century) for order, fields in valid.items()}
    order, questions = _choose_order(days, cells)
    _refuse_mixed_orders(days[order], order, cells)
    timeline = Timeline(days[order][codes] + seconds.astype("timedelta64[s]"), questions=questions)
    if not questions:
        refuse_mistyped_year(timeline.times, text.days, table.lines)
    has_2400 = bool(seconds.max() == 86_400)
    timeline.stamps_end = spec.stamps == "end" if spec.stamps else has_2400 or layout.stamps_end
    if spec.century is None and valid[order][0][0] < 100:
        span = f"{timeline.times.min().year} to {timeline.times.max().year}"
        timeline.notes.append(f"two-digit years were read as {span}; 'century: 1900' changes that")
    if not is_by_month(days[order]):
        _note_calendar(timeline, days[order], calendar or calendars.calendar_of(days[order]))
    if offsets is None and spec.timezone is None:
        stated = zone_in(" ".join(f"{table.names[i]} {table.units[i]}" for i in text.columns))
        offset = layout.offset if stated is None else stated
        offsets = None if offset is None else np.full(len(codes), offset)
    _to_standard_time(timeline, offsets, spec.timezone)
    return timeline


def _readings(
    layout: Layout, text: DateText, given_order: str | None
) -> tuple[dict[str, list[Fields]], str | None]:
    """Return the distinct dates in each order that fits them all, and the file's calendar."""
    codes, cells = _distinct(text.days)
    orders = [given_order] if given_order else ORDERS
    readings = {order: [date_fields(cell, order) for cell in cells] for order in orders}
    valid = {order: list(filter(None, each)) for order, each in readings.items() if all(each)}
    if valid and layout.calendar != "360_day":
        return valid, layout.calendar
    order = min(readings, key=lambda each: readings[each].count(None))
    dates = [date for cell in cells if (date := date_fields(cell, order, long_february=True))]
    if len(dates) == len(cells):
        if layout.calendar == "360_day" or calendars.has_360_days(dates):
            is_monthly = len({date[:2] for date in dates}) == len(dates)
            if is_monthly:
                return {order: [(year, month, 1) for year, month, _ in dates]}, None
            return {order: list(map(calendars.spread_over_year, dates))}, "360_day"
        calendars.refuse_366_days(dates)
    row = int(np.argmax(codes == readings[order].index(None)))
    raise InputError(
        f"line {layout.table.lines[row]}: expected a date with the {_ORDER_NAMES[order]}, like the "
        f"others, not {text.days[row][:60]!r}"
    )


def _note_calendar(timeline: Timeline, days: pd.DatetimeIndex, calendar: str | None) -> None:
    if calendar is None:
        return
    timeline.days_lacking = calendars.days_lacking(days, calendar).difference(days)
    if count := (timeline.days_lacking < days.max()).sum():
        timeline.notes.append(
            f"it has {calendars.CALENDAR_NAMES[calendar]}. Days that it lacks ({count:,}) get no "
            "precipitation, and the temperature and PET of the day before"
        )


def _clocks(table: Table, text: DateText) -> tuple[Indices, Indices | None]:
    """Return each row's seconds after midnight, and its seconds east of UTC if zones are given."""
    codes, cells = _distinct(text.clocks)
    fields = []
    for i, cell in enumerate(cells):
        clock = clock_fields(cell)
        if clock is None:
            line = table.lines[int(np.argmax(codes == i))]
            raise InputError(f"line {line}: expected a time of day, not {cell[:60]!r}")
        fields.append(clock)
    seconds, offsets = zip(*fields, strict=True)
    if None in offsets and set(offsets) != {None}:
        line = table.lines[int(np.argmax(codes == offsets.index(None)))]
        raise InputError(f"line {line}: the time has no zone, though others have one")
    return np.array(seconds)[codes], None if None in offsets else np.array(offsets)[codes]


def _choose_order(
    days: dict[str, pd.DatetimeIndex], cells: Sequence[str]
) -> tuple[str, list[Question]]:
    """Return the likeliest order of day and month, and a question if another fits too."""
    orders = [order for order in days if _is_even(days[order])] or list(days)
    if all(days[order].equals(days[orders[0]]) for order in orders):
        return orders[0], []
    orders.sort(key=lambda order: (not _in_order(days[order]), np.ptp(days[order].asi8)))
    row = int(np.argmax(np.any([days[each] != days[orders[0]] for each in orders], axis=0)))
    meanings = " or ".join(f"{days[order][row]:%d %B %Y}".lstrip("0") for order in orders)
    answers = tuple({"date_order": order} for order in orders)
    cause = f"it is not clear whether the day or the month comes first: {cells[row]} is {meanings}"
    return orders[0], [Question(cause, answers)]


def _refuse_mixed_orders(days: pd.DatetimeIndex, order: str, cells: Sequence[str]) -> None:
    """Refuse dates of which a spreadsheet set for another country has swapped the first 12 days."""
    if _in_order(days) or days.year.min() < 100:
        return
    fields = [(t.year, t.day, t.month) if t.day <= 12 else (t.year, t.month, t.day) for t in days]
    swapped = _days(fields, None)
    if len(days) >= _ENOUGH_TO_TELL and _in_order(swapped):
        row = int(np.argmax(swapped != days))
        raise InputError(
            f"day and month seem to be swapped wherever the day is 12 or less, as a spreadsheet "
            f"does: {cells[row]} stands where {show_time(swapped[row])} belongs. Export the dates "
            "again, as YYYY-MM-DD"
        )


def _to_standard_time(timeline: Timeline, offsets: Indices | None, zone: str | None) -> None:
    """Take daylight saving out of the times, in place, by the rows' offsets or the spec's zone."""
    times = timeline.times
    if offsets is not None and zone:
        local = (times - offsets.astype("timedelta64[s]")).tz_localize("UTC").tz_convert(zone)
        times = local.tz_localize(None)
        offsets = _offsets(local)
    # Days keep their dates, whatever the clocks did.
    if (times - times.normalize()).nunique() == 1:
        timeline.times = times
        return
    if offsets is None and zone:
        offsets = _offsets(_localized(times, zone))
    if offsets is not None:
        timeline.offset = _standard_offset(zone, times[0].year) if zone else int(offsets.min())
        timeline.times = times + (timeline.offset - offsets).astype("timedelta64[s]")


def _standard_offset(zone: str, year: int) -> int:
    return int(_offsets(pd.DatetimeIndex([f"{year}-01-15", f"{year}-07-15"], tz=zone)).min())


def _offsets(local: pd.DatetimeIndex) -> Indices:
    ahead = local.tz_localize(None) - local.tz_convert("UTC").tz_localize(None)
    return ahead.total_seconds().to_numpy().astype(np.intp)


def _localized(times: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """Attach a zone. Of the hour that comes twice in autumn, the earlier rows are summer time."""
    is_summer = ~times.duplicated(keep="first" if times[0] < times[-1] else "last")
    local = times.tz_localize(zone, ambiguous=is_summer, nonexistent="NaT")
    if local.hasnans:
        raise InputError(
            f"the clocks of {zone} skipped {times[local.isna()][0]}, so the file is not in its "
            "local time; remove 'timezone'",
            "timezone",
        )
    return local
