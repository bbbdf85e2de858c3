"""A record's water years, and the four sets of them that are each calibrated on."""

import calendar
from numbers import Integral

import numpy as np
import pandas as pd

from hydroabc.basin import Basin
from hydroabc.basin.periods import SCORED, rows_in
from hydroabc.basin.record import durations, show_time
from hydroabc.errors import InputError

# Each set is calibrated on, and then predicts its partner.
PARTNERS = {
    "first half": "second half",
    "second half": "first half",
    "dry years": "wet years",
    "wet years": "dry years",
}

_OCTOBER = 10
_APRIL = 4
_FEWEST_YEARS = 4
# A year needs this share of the flows that the most fully observed one has.
_LEAST_OBSERVED = 0.5


def check_first_month(month: int | None) -> None:
    """Refuse a first month of the water year that is given, but is no month."""
    if month is not None and (not isinstance(month, Integral) or not 1 <= month <= 12):
        raise InputError("--water-year must be the number of its first month, from 1 to 12")


def water_years(basin: Basin, first_month: int | None) -> pd.DataFrame:
    """Return the usable water years of the scored periods, by the year in which each ends.

    The columns are the `start` and `end`, the `precipitation` in mm, and the sets that the year is
    in: `half` and `climate`. By default a year begins in October, or south of the equator in April.
    """
    if first_month is None:
        first_month = _APRIL if (basin.latitude or 0) < 0 else _OCTOBER
    years = _usable_years(basin, first_month)
    if len(years) < _FEWEST_YEARS:
        raise InputError(
            f"a split-sample test needs at least {_FEWEST_YEARS} whole water years with observed "
            f"flows, but the calibration and evaluation periods hold {len(years)}. These years "
            f"begin in {calendar.month_name[first_month]}, which --water-year changes"
        )
    if years["precipitation"].nunique() < 2:
        raise InputError(
            "a split-sample test tells dry years from wet by their precipitation, but the record "
            "has none that varies"
        )

    # Of an odd number, the second half has one more, and the median year is neither dry nor wet.
    size = len(years) // 2
    years["half"] = np.where(np.arange(len(years)) < size, "first half", "second half")
    driest_first = years["precipitation"].sort_values(kind="stable").index
    years["climate"] = ""
    years.loc[driest_first[:size], "climate"] = "dry years"
    years.loc[driest_first[-size:], "climate"] = "wet years"
    return years


def _usable_years(basin: Basin, first_month: int) -> pd.DataFrame:
    """Return the years that lie wholly in the scored periods, and have enough observed flows."""
    spans = [span for period in SCORED if period in basin.rows for span in basin.spans(period)]
    record = basin.record.reindex(columns=["precipitation", "discharge"])
    record = record.assign(duration=durations(record.index)).iloc[np.sort(rows_in(spans))]
    times = record.index
    shortest_step = record["duration"].min()

    rows = {}
    for begun, steps in record.groupby(times.year - (times.month < first_month)):
        start = pd.Timestamp(begun, first_month, 1)
        following = start + pd.DateOffset(years=1)
        if steps["duration"].sum() > following - start - shortest_step:
            rows[(following - pd.Timedelta(days=1)).year] = (
                steps.index[0],
                steps.index[-1],
                steps["precipitation"].sum(),
                steps["discharge"].count(),
            )
    years = pd.DataFrame.from_dict(
        rows, orient="index", columns=["start", "end", "precipitation", "flows"]
    )
    flows = years.pop("flows")
    return years[(flows > 0) & (flows >= _LEAST_OBSERVED * flows.max())].rename_axis("year")


def years_in(years: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the rows of the years that are in the set of this name."""
    return years[(years["half"] == name) | (years["climate"] == name)]


def spans_of(years: pd.DataFrame) -> list[list[str]]:
    """Write the years as a spec's period."""
    return [[show_time(year.start), show_time(year.end)] for year in years.itertuples()]
