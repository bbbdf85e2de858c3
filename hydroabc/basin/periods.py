"""Warm-up, calibration and evaluation periods."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time
from itertools import combinations, pairwise
from typing import Annotated, Any

import pandas as pd
from pydantic import Field, PlainSerializer, PlainValidator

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
    """Return a period's first and last instant. An end without a time takes in that whole day."""
    start, end = period
    if not isinstance(end, datetime):
        end = datetime.combine(end, time(23, 59, 59))
    return pd.Timestamp(start), pd.Timestamp(end).as_unit("s")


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
    """Raise an InputError if any two of the periods share an instant."""
    for first, second in pairwise(sorted(periods, key=instants)):
        if instants(second)[0] <= instants(first)[1]:
            raise InputError(f"the one from {first[0]} overlaps the one from {second[0]}")


class Periods(Options):
    """The model runs through these periods unbroken, from the first start to the last end."""

    warmup: Period | None = Field(
        None,
        description="This period, `[start, end]` with both included, is simulated but not scored.",
        json_schema_extra={"default_text": "the record before the first scored period"},
    )
    calibration: Period | None = Field(
        None,
        description="The model is fitted to the flows of this period.",
        json_schema_extra={
            "default_text": "from the warm-up to the evaluation period, or to the end"
        },
    )
    evaluation: Period | None = Field(
        None, description="This period is predicted and scored, but never fitted."
    )

    def rows(self, times: pd.DatetimeIndex) -> dict[str, slice]:
        """Return each period's rows of the record, with the defaults filled in."""
        rows = {}
        for name, period in self:
            if period is not None:
                with under(name):
                    rows[name] = locate(period, times)
        if "calibration" not in rows:
            rows["calibration"] = _default_calibration(rows, len(times))
        for first, second in combinations(rows, 2):
            later_start = max(rows[first].start, rows[second].start)
            if later_start < min(rows[first].stop, rows[second].stop):
                shared = show_time(times[later_start])
                raise InputError(f"overlaps the {first} period, from {shared}", second)
        first_scored = min(rows[name].start for name in SCORED if name in rows)
        if "warmup" not in rows and first_scored > 0:
            rows["warmup"] = slice(0, first_scored)
        if "warmup" in rows and rows["warmup"].stop > first_scored:
            raise InputError("must come before the other periods", "warmup")
        return {name: rows[name] for name, _ in self if name in rows}


def locate(period: tuple[date, date], times: pd.DatetimeIndex) -> slice:
    """Return the rows whose time stamps lie within a period, which the record must cover."""
    start, end = instants(period)
    if start < times[0].normalize() or end >= (times[-1] + durations(times)[-1]).ceil("D"):
        record = f"{show_time(times[0])} to {show_time(times[-1])}"
        raise InputError(f"{period[0]} to {period[1]} is outside the record ({record})")
    rows = slice(int((times < start).sum()), int((times <= end).sum()))
    if rows.start == rows.stop:
        raise InputError(f"{period[0]} to {period[1]} holds no time step of the record")
    return rows


def _default_calibration(rows: dict[str, slice], length: int) -> slice:
    """Return the rows from the end of the warm-up to the evaluation period, or to the end."""
    start = rows["warmup"].stop if "warmup" in rows else 0
    stop = length
    if "evaluation" in rows:
        if rows["evaluation"].start > start:
            stop = rows["evaluation"].start
        else:
            start = max(start, rows["evaluation"].stop)
    if start >= stop:
        raise InputError("the other periods leave none of the record for calibration")
    return slice(start, stop)
