"""One period's observed flows. Steps without an observation are left out of everything."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices

# Events count as this many steps apart, which is enough for their residuals to be independent.
_BETWEEN_EVENTS = 1000


@dataclass(frozen=True)
class Observations:
    # The record's rows at the observed steps, and their positions in it.
    table: pd.DataFrame
    rows: Indices
    step_days: float
    missing: int

    @classmethod
    def within(cls, record: pd.DataFrame, rows: slice, step_days: float) -> Self:
        present = record["discharge"].iloc[rows].notna().to_numpy()
        observed = rows.start + np.flatnonzero(present)
        return cls(record.iloc[observed], observed, step_days, int((~present).sum()))

    def series(self, role: str) -> Floats:
        """NaN throughout if the record has no such series."""
        return np.array(self.table.get(role, np.full(len(self.rows), np.nan)), dtype=float)

    @cached_property
    def discharge(self) -> Floats:
        return self.series("discharge")

    @cached_property
    def precipitation(self) -> Floats:
        return self.series("precipitation")

    @cached_property
    def steps(self) -> Indices:
        """Each observation's place in time, from which to tell the gaps between them."""
        return self.rows + _BETWEEN_EVENTS * np.nan_to_num(self.series("event")).astype(np.intp)

    @cached_property
    def events(self) -> list[slice]:
        """The observations of each event. A continuous record is one."""
        starts = np.flatnonzero(np.diff(self.steps - self.rows)) + 1
        return [slice(*ends) for ends in pairwise([0, *starts, len(self.rows)])]

    def select(self, series: Floats) -> Floats:
        """These rows of an array whose first axis is time; a view if they have no gaps."""
        first, last = self.rows[0], self.rows[-1]
        unbroken = last - first + 1 == len(self.rows)
        return series[first : last + 1] if unbroken else np.take(series, self.rows, axis=0)
