"""A basin: the series that a run uses, parted into periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from hydroabc.basin.forcing import Forcing
from hydroabc.basin.observations import Observations
from hydroabc.basin.periods import SCORED, extent
from hydroabc.basin.record import show_time


@dataclass(frozen=True)
class Basin:
    """A basin holds the series that a run uses, in mm per step and °C.

    `record` runs from the start of the first period to the end of the last, or else holds the
    events end to end. `rows` gives each period's rows in it, from its first step to its last.
    `spans` leaves out any breaks.
    """

    title: str
    credit: str
    checksums: dict[str, str]
    record: pd.DataFrame
    rows: dict[str, slice]
    forcing: Forcing
    # The area and latitude are the spec's, or else those in a file's header.
    area_km2: float | None = None
    latitude: float | None = None
    # This names the file, column and unit of each series from the user's files.
    origins: Mapping[str, str] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    # These are the rows of each period's spans. A period that is not listed has one.
    split: Mapping[str, Sequence[slice]] = field(default_factory=dict)

    def spans(self, period: str) -> Sequence[slice]:
        """Return the rows of each of a period's spans, in order of time."""
        return self.split.get(period, [self.rows[period]])

    def span(self, period: str) -> tuple[str, str]:
        """Return the first and last time stamp of a period, as a spec would write them."""
        return self._ends(self.rows[period])

    def dates(self, period: str) -> list[tuple[str, str]]:
        """Return the first and last time stamp of each of a period's spans."""
        return [self._ends(rows) for rows in self.spans(period)]

    def _ends(self, rows: slice) -> tuple[str, str]:
        times = self.record.index[rows]
        write = show_time if self.forcing.step_days >= 1 else pd.Timestamp.isoformat
        return write(times.min()), write(times.max())

    @cached_property
    def observations(self) -> dict[str, Observations]:
        """Return the observed flows of each scored period, by the period's name."""
        return {
            name: Observations.within(self.record, self.spans(name), self.forcing.step_days)
            for name in SCORED
            if name in self.rows
        }


def extents(spans: Mapping[str, Sequence[slice]]) -> dict[str, slice]:
    """Return a basin's `rows`, given the spans of each period."""
    return {name: extent(parts) for name, parts in spans.items()}
