"""One period's observed flows. Steps without an observation are left out of everything."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin.periods import rows_in

# Events count as this many steps apart, which is enough for their residuals to be independent.
_BETWEEN_EVENTS = 1000


@dataclass(frozen=True)
class Observations:
    """These are the steps of one period at which discharge was observed."""

    # `table` holds the record's rows at the observed steps, and `rows` their positions in it.
    table: pd.DataFrame
    rows: Indices
    step_days: float
    # This counts the period's steps without an observation.
    missing: int
    # A period of several spans has a break before each of these observations.
    breaks: tuple[int, ...] = ()

    @classmethod
    def within(cls, record: pd.DataFrame, rows: slice | Sequence[slice], step_days: float) -> Self:
        """Collect the observed steps among these rows of the record: one span, or several."""
        spans = [rows] if isinstance(rows, slice) else rows
        inside = rows_in(spans)
        observed = inside[record["discharge"].notna().to_numpy()[inside]]
        firsts = np.unique(np.searchsorted(observed, [span.start for span in spans]))
        breaks = tuple(int(first) for first in firsts if 0 < first < len(observed))
        return cls(record.iloc[observed], observed, step_days, len(inside) - len(observed), breaks)

    def series(self, role: str) -> Floats:
        """Return a series at the observed steps, or NaN throughout if the record lacks it."""
        return np.array(self.table.get(role, np.full(len(self.rows), np.nan)), dtype=float)

    @cached_property
    def discharge(self) -> Floats:
        """Return the observed flows in mm per step, with shape (observations,)."""
        return self.series("discharge")

    @cached_property
    def precipitation(self) -> Floats:
        """Return the precipitation at the observed steps, in mm per step."""
        return self.series("precipitation")

    @cached_property
    def steps(self) -> Indices:
        """Return each observation's place in time, in steps, from which to tell the gaps."""
        return self.rows + _BETWEEN_EVENTS * np.nan_to_num(self.series("event")).astype(np.intp)

    @cached_property
    def events(self) -> list[slice]:
        """Return the observations that belong to each event. A continuous record is one event."""
        starts = np.flatnonzero(np.diff(self.steps - self.rows)) + 1
        return [slice(*ends) for ends in pairwise([0, *starts, len(self.rows)])]

    @cached_property
    def spans(self) -> list[slice]:
        """Return the observations that belong to each of the period's spans."""
        return [slice(*ends) for ends in pairwise([0, *self.breaks, len(self.rows)])]

    @property
    def first_month(self) -> int:
        """Return the month in which the period's years begin, which is its longest span's first."""
        longest = max(self.spans, key=lambda span: span.stop - span.start)
        return int(self.table.index[longest.start].month)

    def select(self, series: Floats) -> Floats:
        """Return the observed rows of an array whose first axis is time, as a view if unbroken."""
        first = self.rows[0]
        last = self.rows[-1]
        unbroken = last - first + 1 == len(self.rows)
        return series[first : last + 1] if unbroken else np.take(series, self.rows, axis=0)
