"""The water that a band's members carry by month and by year, and their flow duration curves.

A band's edges cannot be summed or sorted, since no member stays on an edge. So each member is
measured, at the steps that have an observation, and the intervals are of those measurements.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Observations
from hydroabc.core.stats import weighted
from hydroabc.models.simulator import Visitor
from hydroabc.runs.diagnostics.scores import band_scores

MONTHS = np.arange(1, 13)
# These are shares of the time. They lie closer together at the ends, where the curve bends.
EXCEEDANCES = (1 - np.cos(np.linspace(0, np.pi, 51))) / 2
YEARLY_SCORES = ("nse", "crpss", "pbias", "cr")
# A year with fewer days of observations than this is not scored.
_FEWEST_DAYS = 180


@dataclass(frozen=True)
class Regime:
    """This holds one period's tables, of flows in mm per step.

    Each has the `observed` value, and the members' `lower`, `median` and `upper`.
    """

    # This is the mean flow in each of the MONTHS.
    months: pd.DataFrame
    # This is the flow at each of the EXCEEDANCES.
    duration: pd.DataFrame
    # This is each year's mean flow and YEARLY_SCORES, by the year's first day.
    years: pd.DataFrame


class _Measurer:
    """This measures hydrographs over one period."""

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        times = observations.table.index
        self.months = [np.flatnonzero(times.month == month) for month in MONTHS]
        self.years = _years(observations)
        self.size = len(MONTHS) + len(self.years) + len(EXCEEDANCES)
        self._ranks = np.rint((1 - EXCEEDANCES) * (len(times) - 1)).astype(np.intp)

    def __call__(self, flows: Floats) -> Floats:
        """Return a row of measurements for each row of (members, observed steps) flows."""
        means = [
            flows[:, rows].mean(axis=1) if len(rows) else np.full(len(flows), np.nan)
            for rows in (*self.months, *self.years.values())
        ]
        return np.column_stack([*means, np.sort(flows, axis=1)[:, self._ranks]])


def _years(observations: Observations) -> dict[pd.Timestamp, Indices]:
    """Return the positions in each year. Years begin in the month in which the period does."""
    times = observations.table.index
    first_month = observations.first_month
    year_of = times.year - (times.month < first_month)
    years = {}
    for year in np.unique(year_of):
        rows = np.flatnonzero(year_of == year)
        if len(rows) * observations.step_days >= _FEWEST_DAYS:
            years[pd.Timestamp(year, first_month, 1)] = rows
    return years


def regimes(
    visit: Callable[[Visitor], None],
    members: int,
    band: pd.DataFrame,
    periods: dict[str, Observations],
    climatology: Floats,
    level: float,
) -> dict[str, Regime]:
    """Return each period's regime, from equally likely members that `visit` shows to a visitor.

    `band` is that of the members, and `climatology` the CRPS to beat. Both cover the whole record.
    """
    measurers = {period: _Measurer(observations) for period, observations in periods.items()}
    measured = {period: np.empty((members, each.size)) for period, each in measurers.items()}

    def measure(numbers: Indices, parameters: Floats, flow: Floats) -> None:
        for period, measurer in measurers.items():
            flows = measurer.observations.select(flow)[:, : len(numbers)]
            measured[period][numbers] = measurer(np.ascontiguousarray(flows.T))

    visit(measure)
    return {
        period: _regime(measurer, measured[period], band, climatology, level)
        for period, measurer in measurers.items()
    }


def _regime(
    measurer: _Measurer, measured: Floats, band: pd.DataFrame, climatology: Floats, level: float
) -> Regime:
    observations = measurer.observations
    weights = np.full(len(measured), 1 / len(measured))
    table = pd.DataFrame(weighted.Ranked(measured.T, weights).interval(level))
    table.insert(0, "observed", measurer(observations.discharge[None])[0])

    scores = []
    for positions in measurer.years.values():
        rows = observations.rows[positions]
        observed = observations.discharge[positions]
        scores.append(band_scores(band.iloc[rows], observed, climatology[rows]))
    years = table.iloc[len(MONTHS) : -len(EXCEEDANCES)].set_axis(pd.DatetimeIndex(measurer.years))
    return Regime(
        months=table.iloc[: len(MONTHS)].set_axis(MONTHS),
        duration=table.iloc[-len(EXCEEDANCES) :].set_axis(EXCEEDANCES),
        years=years.join(pd.DataFrame(scores, years.index, YEARLY_SCORES, dtype=float)),
    )
