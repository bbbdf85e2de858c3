"""Warm-up, calibration and evaluation periods."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time
from itertools import combinations, pairwise, product
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PlainSerializer, PlainValidator

from hydroabc.arrays import Indices
from hydroabc.basin.gaps import runs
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


def _is_list_of_spans(given: Any) -> bool:
    return isinstance(given, list | tuple) and any(isinstance(each, list | tuple) for each in given)


def _parse_period(given: Any) -> tuple[date, date]:
    if _is_list_of_spans(given):
        raise InputError("expected one span, [start, end], not a list of them")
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


def _parse_spans(given: Any) -> tuple[date, date] | tuple[tuple[date, date], ...]:
    """Read one span or a list of them. A list of one is that span."""
    if not _is_list_of_spans(given):
        return _parse_period(given)
    spans = []
    for position, span in enumerate(given):
        with under(position):
            spans.append(_parse_period(span))
    refuse_overlaps(spans)
    return spans[0] if len(spans) == 1 else tuple(spans)


def _write_spans(spans: Any) -> list[Any]:
    return [list(span) for span in spans] if _is_list_of_spans(spans) else list(spans)


Spans = Annotated[
    tuple[date, date] | tuple[tuple[date, date], ...],
    PlainValidator(_parse_spans),
    PlainSerializer(_write_spans),
]


class Periods(Options):
    """The model runs through these periods unbroken, from the first start to the last end."""

    warmup: Period | None = Field(
        None,
        description="This period, `[start, end]` with both included, is simulated but not scored.",
        json_schema_extra={"default_text": "the record before the first scored period"},
    )
    calibration: Spans | None = Field(
        None,
        description="The model is fitted to the flows of this period. It is one span, "
        "`[start, end]`, or a list of spans.",
        json_schema_extra={
            "default_text": "from the warm-up to the evaluation period, or to the end; or all "
            "that an evaluation period of several spans leaves"
        },
    )
    evaluation: Spans | None = Field(
        None,
        description="This period, of one span or several, is predicted and scored, but never "
        "fitted.",
    )

    def rows(self, times: pd.DatetimeIndex) -> dict[str, slice]:
        """Return each period's rows of the record, from its first step to its last."""
        return {name: extent(spans) for name, spans in self.spans(times).items()}

    def spans(self, times: pd.DatetimeIndex) -> dict[str, list[slice]]:
        """Return the rows of each period's spans in order of time, with the defaults filled in."""
        spans = {}
        for name, period in self:
            if period is not None:
                with under(name):
                    spans[name] = _locate_spans(period, times)
        if "calibration" not in spans:
            spans["calibration"] = _default_calibration(spans, len(times))
        for first, second in combinations(spans, 2):
            for one, other in product(spans[first], spans[second]):
                later_start = max(one.start, other.start)
                if later_start < min(one.stop, other.stop):
                    shared = show_time(times[later_start])
                    raise InputError(f"overlaps the {first} period, from {shared}", second)
        first_scored = min(spans[name][0].start for name in SCORED if name in spans)
        if "warmup" not in spans and first_scored > 0:
            spans["warmup"] = [slice(0, first_scored)]
        if "warmup" in spans and spans["warmup"][0].stop > first_scored:
            raise InputError("must come before the other periods", "warmup")
        return {name: spans[name] for name, _ in self if name in spans}


def extent(spans: Sequence[slice]) -> slice:
    """Return the rows from the first of any span to the last."""
    return slice(min(span.start for span in spans), max(span.stop for span in spans))


def rows_in(spans: Sequence[slice]) -> Indices:
    """Return the position of every row that lies in one of the spans."""
    return np.concatenate([np.arange(span.start, span.stop) for span in spans])


def _locate_spans(period: Any, times: pd.DatetimeIndex) -> list[slice]:
    """Return the rows of each span, in order. Spans with no step between them become one."""
    if not _is_list_of_spans(period):
        return [locate(period, times)]
    is_inside = np.zeros(len(times), dtype=bool)
    for position, span in enumerate(period):
        with under(position):
            is_inside[locate(span, times)] = True
    return runs(pd.Series(is_inside))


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


def _default_calibration(spans: dict[str, list[slice]], length: int) -> list[slice]:
    """Return what the other periods leave, or just its first span if the evaluation has one."""
    is_free = np.ones(length, dtype=bool)
    if "warmup" in spans:
        is_free[: spans["warmup"][0].stop] = False
    evaluation = spans.get("evaluation", [])
    for span in evaluation:
        is_free[span] = False
    free = runs(pd.Series(is_free))
    if not free:
        raise InputError("the other periods leave none of the record for calibration")
    return free if len(evaluation) > 1 else free[:1]
