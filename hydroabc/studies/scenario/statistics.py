"""The statistics of a hydrograph that a study asks for. All are in mm per step."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.core.execution import Stream
from hydroabc.runs.diagnostics.regime import MONTHS
from hydroabc.studies.scenario.floods import FEWEST_MAXIMA, fitted_floods
from hydroabc.studies.scenario.years import Years

FEWEST_YEARS_FOR_FLOODS = 5
_LOW_FLOW_DAYS = 7
# A year counts as observed if the gauge has this share of its steps.
_OBSERVED_SHARE = 0.95


@dataclass(frozen=True)
class Samples:
    """Each array is (samples, years), and says how often each sample has each year."""

    water: Indices
    floods: Indices
    low_flows: Indices

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.water[rows], self.floods[rows], self.low_flows[rows])


def flood_name(return_period: float) -> str:
    """Return the name of a flood's row in the tables, such as flood_10."""
    return f"flood_{return_period:g}"


def steps_in_a_week(forcing: Forcing) -> int | None:
    """Return how many steps make up the 7-day low flow, or None if no whole number does."""
    steps = _LOW_FLOW_DAYS / forcing.step_days
    return round(steps) if abs(steps - round(steps)) < 1e-6 else None


@dataclass(frozen=True)
class Measurer:
    """This measures hydrographs over one record's years.

    Water years begin in the dry season and low-flow years in the wet one, so that no flood or
    drought counts in two years.
    """

    forcing: Forcing
    water_years: Years
    low_flow_years: Years
    return_periods: Floats

    @property
    def names(self) -> list[str | int]:
        """The statistics in their order. The MONTHS come first, and the floods last."""
        low_flows = ["q95", "low_7day"] if steps_in_a_week(self.forcing) else ["q95"]
        return [*MONTHS, "mean", *low_flows, *map(flood_name, self.return_periods)]

    def resamples(self, count: int, stream: Stream) -> Samples:
        """Draw so many resamples of the years."""
        return Samples(
            self.water_years.resampled(count, stream),
            self.water_years.resampled(count, stream, FEWEST_MAXIMA),
            self.low_flow_years.resampled(count, stream),
        )

    def __call__(self, flow: Floats, samples: Samples) -> Floats:
        """Return the (samples, statistics) of one hydrograph, which covers the whole record."""
        totals = _sum_over(samples.water, self._by_year_and_month(flow[self.water_years.rows]))
        steps = _sum_over(samples.water, self._steps_by_year_and_month)
        columns = [totals / steps, totals.sum(axis=1) / steps.sum(axis=1)]

        years = self.low_flow_years
        columns.append(years.quantile(flow, 0.05, samples.low_flows))
        week = steps_in_a_week(self.forcing)
        if week:
            lowest = years.each(np.fmin, _centred_means(flow, week))
            columns.append(_sum_over(samples.low_flows, lowest) / samples.low_flows.sum(axis=1))
        if len(self.return_periods):
            columns.append(fitted_floods(self.maxima(flow), samples.floods, self.return_periods))
        return np.column_stack(columns)

    def maxima(self, flow: Floats) -> Floats:
        """Return the largest flow of each water year."""
        return self.water_years.each(np.maximum, flow)

    def of_gauge(self, gauge: Floats) -> tuple[Floats, Floats]:
        """Return the statistics and the annual maxima of the years that are nearly all observed.

        Their short gaps are interpolated. A statistic that has too few such years is NaN.
        """
        is_observed = np.isfinite(gauge).astype(float)
        water = (self.water_years.means(is_observed) >= _OBSERVED_SHARE).astype(np.intp)
        low_flows = (self.low_flow_years.means(is_observed) >= _OBSERVED_SHARE).astype(np.intp)
        floods = water if water.sum() >= FEWEST_YEARS_FOR_FLOODS else np.zeros_like(water)
        flow = pd.Series(gauge).interpolate(limit_direction="both").to_numpy()
        with np.errstate(invalid="ignore"):
            statistics = self(flow, Samples(water[None], floods[None], low_flows[None]))[0]
        return statistics, self.maxima(flow)[water > 0]

    def _by_year_and_month(self, series: Floats) -> Floats:
        """Sum a series of the water years' steps, as (years, months)."""
        size = len(self.water_years) * len(MONTHS)
        return np.bincount(self._cells, series, size).astype(float).reshape(-1, len(MONTHS))

    @cached_property
    def _cells(self) -> Indices:
        years = self.water_years
        month = self.forcing.times[years.rows].month.to_numpy() - 1
        return len(MONTHS) * years.numbers + month

    @cached_property
    def _steps_by_year_and_month(self) -> Floats:
        return self._by_year_and_month(np.ones(len(self._cells)))


def _sum_over(counts: Indices, by_year: Floats) -> Floats:
    # einsum, unlike BLAS, rounds alike on any number of threads.
    return np.einsum("ij,j...->i...", counts, by_year)


def _centred_means(flow: Floats, steps: int) -> Floats:
    """Return the mean of so many steps around each one, or NaN where the record ends too soon."""
    totals = np.append(0, np.cumsum(flow))
    means = np.full(len(flow), np.nan)
    first = steps // 2
    means[first : first + len(flow) - steps + 1] = (totals[steps:] - totals[:-steps]) / steps
    return means
