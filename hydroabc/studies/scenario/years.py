"""The whole years of a record, and resamples of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.core.execution import Stream

# Fewer years than this tell nothing of how years vary, and are not resampled.
FEWEST_TO_RESAMPLE = 3


@dataclass(frozen=True)
class Years:
    """These are whole years, end to end. `edges` has each one's first row, and the last's end."""

    times: pd.DatetimeIndex
    edges: Indices

    @classmethod
    def within(cls, forcing: Forcing, first_row: int, first_month: int) -> Self:
        """Find the whole years from `first_row` on. Each begins with the month `first_month`."""
        times = forcing.times[first_row:]
        year = times.year - (times.month < first_month)
        _, starts, lengths = np.unique(year, return_index=True, return_counts=True)
        is_whole = lengths >= (12 if forcing.is_monthly else int(365 / forcing.step_days))
        edges = np.union1d(starts[is_whole], (starts + lengths)[is_whole])
        return cls(forcing.times, first_row + edges)

    def __len__(self) -> int:
        return max(len(self.edges) - 1, 0)

    def __str__(self) -> str:
        first = self.times[self.edges[0]]
        last = self.times[self.edges[-1] - 1]
        count = "1 year" if len(self) == 1 else f"{len(self)} years"
        return f"{count}, {first:%B %Y} to {last:%B %Y}"

    @property
    def rows(self) -> slice:
        """The record's rows that lie in these years."""
        return slice(self.edges[0], self.edges[-1])

    @property
    def lengths(self) -> Indices:
        """The number of steps in each year."""
        return np.diff(self.edges)

    @cached_property
    def numbers(self) -> Indices:
        """The year of each of the `rows`, counted from 0."""
        return np.arange(len(self)).repeat(self.lengths)

    def each(self, reduction: np.ufunc, series: Floats) -> Floats:
        """Reduce a series of the whole record to a value a year, as by `np.maximum`."""
        return reduction.reduceat(series[self.rows], self.edges[:-1] - self.edges[0])

    def means(self, series: Floats) -> Floats:
        """Return each year's mean of a series of the whole record."""
        return self.each(np.add, series) / self.lengths

    def quantile(self, series: Floats, probability: float, counts: Indices) -> Floats:
        """Return what `np.quantile` would of each sample's pooled steps, for a low `probability`.

        `counts` is (samples, years), and says how often each sample has each year.
        """
        values = series[self.rows]
        # No sample's quantile lies above this, so only the values up to it need sorting.
        beyond = int(probability * self.lengths.max()) + 2
        years = np.split(values, self.edges[1:-1] - self.edges[0])
        ceiling = max(np.partition(year, beyond)[beyond] for year in years)
        # A gauge without any flow has NaN throughout, which must be kept.
        low = np.flatnonzero(~(values > ceiling))
        low = low[np.argsort(values[low])]
        at_or_below = np.cumsum(counts[:, self.numbers[low]], axis=1)
        position = probability * (counts @ self.lengths - 1)
        rank = np.floor(position)
        below, above = (
            values[low[(at_or_below > each[:, None]).argmax(axis=1)]] for each in (rank, rank + 1)
        )
        return np.where(counts.any(axis=1), below + (position - rank) * (above - below), np.nan)

    def resampled(self, samples: int, stream: Stream, fewest: int = 1) -> Indices:
        """Draw years with replacement, and return how often each is drawn, as (samples, years).

        Records with the same number of years get the same draws. A sample's size is itself drawn,
        from χ² with n - 1 degrees of freedom, and is at least `fewest`. Its mean then scatters as
        Student's t does, whereas samples of n years would give too narrow an interval.
        """
        count = len(self)
        if count < FEWEST_TO_RESAMPLE:
            return np.ones((samples, count), dtype=np.intp)
        random = np.random.default_rng([*stream.key("years").tolist(), count])
        sizes = np.rint(random.chisquare(count - 1, samples)).astype(np.intp)
        return random.multinomial(np.maximum(sizes, fewest), np.full(count, 1 / count))
