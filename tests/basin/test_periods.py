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
