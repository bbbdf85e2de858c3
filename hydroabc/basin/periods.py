"""Warm-up, calibration and evaluation periods."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from itertools import combinations, pairwise
from typing import Annotated, Any

import pandas as pd
from pydantic import PlainSerializer, PlainValidator

from hydroabc.basin.record import durations, show_time
from hydroabc.core.options import Options, describe
from hydroabc.errors import InputError, under

SCORED = ("calibration", "evaluation")

_ISO = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d))?)?")


def _parse_time(given: Any) -> date:
    match = _ISO.fullmatch(str(given).strip())
    if not match:
        raise InputError(f"expected a date as YYYY-MM-DD, not {describe(given)}")
    fields: list[Any] = [int(field) for field in match.groups() if field]
    try:
        return date(*fields) if len(fields) == 3 else datetime(*fields)
    except ValueError:
        raise InputError(f"there is no such date as {given}") from None


def instants(period: tuple[date, date]) -> tuple[pd.Timestamp, pd.Timestamp]:
    """A period's first and last instant. An end without a time of day takes in that whole day."""
    start, end = period
    rest_of_day = pd.Timedelta(seconds=0 if isinstance(end, datetime) else 86_399)
    return pd.Timestamp(start), pd.Timestamp(end).as_unit("s") + rest_of_day.as_unit("s")


def _parse_period(given: Any) -> tuple[date, date]:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"expected [start, end], not {describe(given)}")
    period = _parse_time(given[0]), _parse_time(given[1])
    start, end = instants(period)
    if start > end:
        raise InputError(f"the dates are reversed: {period[0]} is after {period[1]}")
    return period


Period = Annotated[tuple[date, date], PlainValidator(_parse_period), PlainSerializer(list)]


def refuse_overlaps(periods: Sequence[tuple[date, date]]) -> None:
    for first, second in pairwise(sorted(periods, key=instants)):
        if instants(second)[0] <= instants(first)[1]:
            raise InputError(f"the one from {first[0]} overlaps the one from {second[0]}")


class Periods(Options):
    """All are inclusive. The model runs without a break from the first start to the last end."""

    warmup: Period | None = None
    calibration: Period | None = None
    evaluation: Period | None = None

    def rows(self, times: pd.DatetimeIndex) -> dict[str, slice]:
        """Each period's rows of the record, with the defaults filled in."""
        rows = {}
        for name, period in self:
            if period is not None:
                with under(name):
                    rows[name] = locate(period, times)
        if "calibration" not in rows:
            rows["calibration"] = _default_calibration(rows, len(times))
        for (first, a), (second, b) in combinations(rows.items(), 2):
            if max(a.start, b.start) < min(a.stop, b.stop):
                shared = show_time(times[max(a.start, b.start)])
                raise InputError(f"overlaps the {first} period, from {shared}", second)
        first_scored = min(rows[name].start for name in SCORED if name in rows)
        if "warmup" not in rows and first_scored > 0:
            rows["warmup"] = slice(0, first_scored)
        if "warmup" in rows and rows["warmup"].stop > first_scored:
            raise InputError("must come before the other periods", "warmup")
        return {name: rows[name] for name, _ in self if name in rows}


def locate(period: tuple[date, date], times: pd.DatetimeIndex) -> slice:
    start, end = instants(period)
    if start < times[0].normalize() or end >= (times[-1] + durations(times)[-1]).ceil("D"):
        record = f"{show_time(times[0])} to {show_time(times[-1])}"
        raise InputError(f"{period[0]} to {period[1]} is outside the record ({record})")
    rows = slice(int((times < start).sum()), int((times <= end).sum()))
    if rows.start == rows.stop:
        raise InputError(f"{period[0]} to {period[1]} holds no time step of the record")
    return rows


def _default_calibration(rows: dict[str, slice], length: int) -> slice:
    """From the end of the warm-up to the evaluation period, or to the end of the record."""
    start, stop = rows["warmup"].stop if "warmup" in rows else 0, length
    if "evaluation" in rows:
        if rows["evaluation"].start > start:
            stop = rows["evaluation"].start
        else:
            start = max(start, rows["evaluation"].stop)
    if start >= stop:
        raise InputError("the other periods leave none of the record for calibration")
    return slice(start, stop)
