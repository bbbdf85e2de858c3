import pandas as pd
import pytest

from hydroabc import InputError
from hydroabc.basin import Periods

DAYS = pd.date_range("2001-01-01", "2001-01-30")


def rows(times=DAYS, **periods):
    dated = {name: [f"2001-01-{day}" for day in days] for name, days in periods.items()}
    return {name: (s.start, s.stop) for name, s in Periods(**dated).rows(times).items()}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, {"calibration": (0, 30)}),
        ({"warmup": (1, 5)}, {"warmup": (0, 5), "calibration": (5, 30)}),
        ({"calibration": (11, 20)}, {"warmup": (0, 10), "calibration": (10, 20)}),
        ({"evaluation": (21, 30)}, {"calibration": (0, 20), "evaluation": (20, 30)}),
        (
            {"warmup": (1, 5), "evaluation": (6, 10)},
            {"warmup": (0, 5), "calibration": (10, 30), "evaluation": (5, 10)},
        ),
    ],
)
def test_defaults(given, expected):
    assert rows(**given) == expected


def test_an_end_date_takes_in_the_whole_day():
    hours = pd.date_range("2001-01-01", periods=96, freq="h")
    assert rows(hours, calibration=(1, 2)) == {"calibration": (0, 48)}
    assert rows(hours, calibration=(1, "2 00:00")) == {"calibration": (0, 25)}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"calibration": (1, 31)}, "outside the record"),
        ({"calibration": (1, 20), "evaluation": (20, 30)}, "overlaps the calibration period"),
        ({"calibration": (1, 20), "warmup": (21, 30)}, "must come before"),
        ({"warmup": (1, 30)}, "none of the record"),
    ],
)
def test_impossible_periods(given, message):
    with pytest.raises(InputError, match=message):
        rows(**given)


def spans(**periods):
    dated = {
        name: [[f"2001-01-{day}" for day in days] for days in given]
        for name, given in periods.items()
    }
    found = Periods(**dated).spans(DAYS)
    return {name: [(span.start, span.stop) for span in each] for name, each in found.items()}


def test_spans_are_put_in_order_and_those_that_touch_become_one():
    found = spans(calibration=[(21, 25), (6, 10), (11, 12)])
    assert found == {"warmup": [(0, 5)], "calibration": [(5, 12), (20, 25)]}


def test_the_calibration_takes_what_several_evaluation_spans_leave():
    assert spans(evaluation=[(6, 10), (21, 25)])["calibration"] == [(0, 5), (10, 20), (25, 30)]


def test_the_warm_up_is_one_span():
    with pytest.raises(ValueError, match="expected one span"):
        spans(warmup=[(1, 2), (4, 5)])
