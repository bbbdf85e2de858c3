"""One period's observed flows. Steps without an observation are left out of everything."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats, Indices
from hydroabc.basin.record import DAY, time_step


@dataclass(frozen=True)
class Observations:
    # The record's rows at the observed steps, and their positions in it.
    table: pd.DataFrame
    steps: Indices
    step_days: float
    missing: int

    @classmethod
    def within(cls, record: pd.DataFrame, rows: slice) -> Self:
        present = record["discharge"].iloc[rows].notna().to_numpy()
        steps = rows.start + np.flatnonzero(present)
        return cls(record.iloc[steps], steps, time_step(record.index) / DAY, int((~present).sum()))

    def series(self, role: str) -> Floats:
        """NaN throughout if the record has no such series."""
        return np.array(self.table.get(role, np.full(len(self.steps), np.nan)), dtype=float)

    @cached_property
    def discharge(self) -> Floats:
        return self.series("discharge")

    @cached_property
    def precipitation(self) -> Floats:
        return self.series("precipitation")

    def select(self, series: Floats) -> Floats:
        """These steps of an array whose first axis is time; a view if they have no gaps."""
        first, last = self.steps[0], self.steps[-1]
        unbroken = last - first + 1 == len(self.steps)
        return series[first : last + 1] if unbroken else np.take(series, self.steps, axis=0)
