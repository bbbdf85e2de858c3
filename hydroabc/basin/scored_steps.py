"""Steps that are scored as a whole, though the model takes several steps in each."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin.forcing import Forcing
from hydroabc.basin.gaps import runs
from hydroabc.basin.periods import SCORED
from hydroabc.basin.record import DAY, durations, time_step
from hydroabc.basin.steps import Coarsening, describe_step
from hydroabc.errors import InputError


@dataclass(frozen=True)
class ScoredSteps:
    """These are the whole months, or other coarse steps, among a model's finer steps.

    Scored step i begins at `times[i]`, and takes the model's steps from `edges[i]` up to
    `edges[i + 1]`. Any model steps before the first edge are simulated but not scored.
    """

    times: pd.DatetimeIndex
    edges: Indices

    @classmethod
    def at(cls, times: pd.DatetimeIndex, model_times: pd.DatetimeIndex) -> Self:
        """Find the model's steps in each of the scored steps, which begin at `times`."""
        end = times[-1:] + durations(times)[-1:]
        return cls(times, model_times.tz_localize(None).searchsorted(times.append(end)))

    @classmethod
    def within(cls, model_times: pd.DatetimeIndex, coarsening: Coarsening) -> Self:
        """Find the coarse steps that the model's steps cover from end to end."""
        steps = pd.DataFrame({"steps": 1.0}, model_times.tz_localize(None))
        return cls.at(coarsening.whole_record(steps, ()).index, model_times)

    def sums(self, series: Floats) -> Floats:
        """Sum an array whose first axis is the model's time, over the scored steps that it has."""
        edges = self.edges[self.edges <= len(series)]
        return np.add.reduceat(series[: edges[-1]], edges[:-1])

    def means(self, series: Floats) -> Floats:
        """Average an array as `sums` sums it."""
        sums = self.sums(series)
        return (sums.T / np.diff(self.edges)[: len(sums)]).T

    def spread(self, totals: pd.Series) -> Floats:
        """Share each scored step's total among its model steps. Any before the first get NaN."""
        counts = np.diff(self.edges)
        means = np.repeat(totals.to_numpy() / counts, counts)
        return np.append(np.full(self.edges[0], np.nan), means)

    def part(self, rows: slice) -> Self:
        """Return the scored steps that lie in these rows of the model, counted from the first."""
        inside = np.flatnonzero((rows.start <= self.edges) & (self.edges <= rows.stop))
        first = inside[0]
        last = inside[-1]
        return type(self)(self.times[first:last], self.edges[first : last + 1] - rows.start)

    def forcing(self, finer: Forcing, temperatures: Collection[str]) -> Forcing:
        """Return the forcing by scored steps, with `temperatures` averaged and the rest summed."""
        series = {
            name: self.means(values) if name in temperatures else self.sums(values)
            for name, values in finer.series.items()
        }
        whole = slice(0, len(self.times))
        return Forcing(series, self.times, time_step(self.times) / DAY, (whole,))

    def rows(self, spans: Sequence[slice]) -> list[slice]:
        """Return the scored steps that lie wholly within these spans of the model's steps."""
        is_inside = np.zeros(len(self.times), dtype=bool)
        for span in spans:
            is_inside |= (span.start <= self.edges[:-1]) & (self.edges[1:] <= span.stop)
        return runs(pd.Series(is_inside))

    def trimmed(
        self, spans: Mapping[str, list[slice]], model_times: pd.DatetimeIndex
    ) -> dict[str, list[slice]]:
        """Cut the spans of the scored periods, which are of the model's steps, to whole steps."""
        trimmed = dict(spans)
        for name in SCORED:
            if name not in spans:
                continue
            rows = self.rows([self._as_meant(span, model_times) for span in spans[name]])
            if not rows:
                step = describe_step(time_step(self.times))
                raise InputError(f"holds no whole step of {step}, so nothing can be scored", name)
            edges = self.edges.tolist()
            trimmed[name] = [slice(edges[each.start], edges[each.stop]) for each in rows]
        return trimmed

    def _as_meant(self, span: slice, model_times: pd.DatetimeIndex) -> slice:
        """Extend a span that ends on a step's own date, such as 1 May, to that step's end."""
        last_day = model_times[span.stop - 1].normalize()
        named = np.flatnonzero(self.times.normalize() == last_day)
        if time_step(self.times) > DAY and len(named):
            return slice(span.start, int(self.edges[named[0] + 1]))
        return span
