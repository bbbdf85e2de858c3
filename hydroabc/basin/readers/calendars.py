"""The calendars of climate models and of Daymet, which lack some of the real days."""

import calendar as gregorian
import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.readers.dates import Fields, clock_fields, describe_offset
from hydroabc.basin.record import DAY
from hydroabc.errors import InputError

CALENDAR_NAMES = {
    "noleap": "a 365-day calendar, without 29 February",
    "daymet": "a 365-day calendar, without 31 December in leap years",
    "360_day": "a 360-day calendar, which was spread evenly over each year",
}
_CF_CALENDARS = {"noleap": "noleap", "365_day": "noleap", "360_day": "360_day"}
_CF_STANDARD = ("", "standard", "gregorian", "proleptic_gregorian")
_CF_TIME = re.compile(r"(\w+?)s? since +(\d{1,4})-(\d\d?)-(\d\d?)[ T]*(.*)")
_SECONDS = {"day": 86_400, "d": 86_400, "hour": 3600, "hr": 3600, "h": 3600, "minute": 60}
_SECONDS |= {"min": 60, "second": 1, "sec": 1}
_MONTH_LENGTHS = {"noleap": [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], "360_day": [30] * 12}


def cf_calendar(name: str) -> str | None:
    """Return the calendar that a CF file names, or None for the real one."""
    name = name.casefold()
    if name not in (*_CF_STANDARD, *_CF_CALENDARS):
        raise InputError(f"its calendar is {name!r}; convert it to the standard calendar first")
    return _CF_CALENDARS.get(name)


def cf_stamps(numbers: Floats, units: str, calendar: str | None) -> list[str]:
    """Write the times of a CF axis, such as `hours since 1900-01-01`, as dates with their zone."""
    parts = _CF_TIME.fullmatch(units.strip())
    # CF allows 0:0:0 and a space before the zone, and takes a time without a zone for UTC.
    clock = re.sub(r"(?<=:)(\d)(?!\d)", r"0\1", parts[5]) if parts else ""
    fields = clock_fields(f"0:00 {clock}" if clock.isalpha() else clock)
    if not parts or not fields or parts[1].lower() not in (*_SECONDS, "month"):
        raise InputError(f"its times are in {units!r}, and not in days or hours since a date")
    if not np.isfinite(numbers).all():
        raise InputError("some of its times are missing")
    year, month, day = (int(each) for each in parts.groups()[1:4])
    if parts[1].lower() == "month":
        months = np.datetime64(f"{year:04}-{month:02}") + np.floor(numbers).astype(int)
        return months.astype("datetime64[D]").astype(str).tolist()
    seconds = numbers.astype(float) * _SECONDS[parts[1].lower()] + fields[0]
    days, minutes = np.divmod(np.round(seconds / 60).astype(np.int64), 1440)
    if calendar is None:
        first = np.datetime64(f"{year:04}-{month:02}-{day:02}")
        dates = (first + days).astype(str).tolist()
    else:
        starts = np.cumsum([0, *_MONTH_LENGTHS[calendar]])
        years, days = np.divmod(days + starts[month - 1] + day - 1, starts[-1])
        months = np.asarray(np.searchsorted(starts, days, side="right"))
        triples = zip(year + years, months, days - starts[months - 1] + 1, strict=True)
        dates = [f"{y:04}-{m:02}-{d:02}" for y, m, d in triples]
    zone = describe_offset(fields[1] or 0)
    pairs = zip(dates, minutes.tolist(), strict=True)
    return [f"{each} {minute // 60:02}:{minute % 60:02} {zone}" for each, minute in pairs]


def has_360_days(dates: Sequence[Fields]) -> bool:
    """Say whether the dates run through 29 and 30 February, and through no 31st."""
    days = {(month, day) for _, month, day in dates}
    return {(2, 29), (2, 30)} <= days and all(day <= 30 for _, day in days)


def refuse_366_days(dates: Sequence[Fields]) -> None:
    """Raise an InputError if February has 29 days in several common years."""
    years = {year for year, *day in dates if day == [2, 29] and not gregorian.isleap(year)}
    if len(years) > 1:
        raise InputError(
            "it has 29 February in years that had none, as in a 366-day calendar; remove those rows"
        )


def _spread_day(year: int, day_of_360: int) -> date:
    length = 366 if gregorian.isleap(year) else 365
    return date(year, 1, 1) + timedelta(round(day_of_360 * length / 360) - 1)


def spread_over_year(fields: Fields) -> Fields:
    """Return the real date that is as far through the year as this one of a 360-day calendar."""
    year, month, day = fields
    real = _spread_day(year or 2000, 30 * (month - 1) + day)
    return year, real.month, real.day


def calendar_of(days: pd.DatetimeIndex) -> str | None:
    """Name the 365-day calendar that the days follow, if they lack just what it does."""
    days = days.unique()
    span = (days.max() - days.min()) // DAY + 1
    if not 0 < span - len(days) <= span // 1461 + 1 or span < 365:
        return None
    for name in ("noleap", "daymet"):
        lacking = days_lacking(days, name)
        if (lacking < days.max()).sum() == span - len(days) and not lacking.isin(days).any():
            return name
    return None


def days_lacking(days: pd.DatetimeIndex, calendar: str) -> pd.DatetimeIndex:
    """Return the real days that the calendar lacks, from the first of `days` to just past them."""
    real = pd.date_range(days.min(), days.max() + DAY, unit="s")
    if calendar == "noleap":
        return real[(real.month == 2) & (real.day == 29)]
    if calendar == "daymet":
        return real[real.day_of_year == 366]
    kept = [_spread_day(year, day + 1) for year in set(real.year) for day in range(360)]
    return real[~real.isin(pd.DatetimeIndex(kept))]
