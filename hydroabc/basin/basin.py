"""A basin: the series that a run uses, parted into periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from hydroabc.basin.forcing import Forcing
from hydroabc.basin.observations import Observations
from hydroabc.basin.periods import SCORED, extent
from hydroabc.basin.record import DAY, show_time, time_step
from hydroabc.basin.scored_steps import ScoredSteps


@dataclass(frozen=True)
class Basin:
    """A basin holds the series that a run uses, in mm per step and °C.

    `record` runs from the start of the first period to the end of the last, or else holds the
    events end to end. `rows` gives each period's rows in it, from its first step to its last.
    `spans` leaves out any breaks.

    `record` is by the steps that are scored, and `forcing` by those of the model. Where these
    differ, as for a daily model on monthly flows, `at_model_step` has the finer record.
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
    # This is the same basin at the model's step, if that is finer than the record's.
    finer: "Basin | None" = None

    @property
    def step(self) -> pd.Timedelta:
        """Return the length of the record's steps, or MONTH for calendar months."""
        return time_step(self.record.index[self.forcing.events[0]])

    @property
    def at_model_step(self) -> "Basin":
        """Return the basin with a row for each of the model's steps. It may have no flows."""
        return self.finer or self

    @cached_property
    def scored_steps(self) -> ScoredSteps | None:
        """Say which of the model's steps make up each row of the record, unless it is just one."""
        return ScoredSteps.at(self.record.index, self.forcing.times) if self.finer else None

    def scored_on(self, record: pd.DataFrame) -> "Basin":
        """Return this basin with a coarser record, which has the whole steps that it covers."""
        steps = ScoredSteps.at(record.index, self.forcing.times)
        spans = {name: rows for name in self.rows if (rows := steps.rows(self.spans(name)))}
        return replace(self, record=record, rows=extents(spans), split=spans, finer=self)

    def spans(self, period: str) -> Sequence[slice]:
        """Return the rows of each of a period's spans, in order of time."""
        return self.split.get(period, [self.rows[period]])

    def span(self, period: str) -> tuple[str, str]:
        """Return the first and last time stamp of a period, as a spec would write them."""
        return self._ends(self.at_model_step.rows[period])

    def dates(self, period: str) -> list[tuple[str, str]]:
        """Return the first and last time stamp of each of a period's spans."""
        return [self._ends(rows) for rows in self.at_model_step.spans(period)]

    def _ends(self, rows: slice) -> tuple[str, str]:
        times = self.at_model_step.record.index[rows]
        write = show_time if self.forcing.step_days >= 1 else pd.Timestamp.isoformat
        return write(times.min()), write(times.max())

    @cached_property
    def observations(self) -> dict[str, Observations]:
        """Return the observed flows of each scored period, by the period's name."""
        step_days = self.step / DAY
        return {
            name: Observations.within(self.record, self.spans(name), step_days)
            for name in SCORED
            if name in self.rows
        }


def extents(spans: Mapping[str, Sequence[slice]]) -> dict[str, slice]:
    """Return a basin's `rows`, given the spans of each period."""
    return {name: extent(parts) for name, parts in spans.items()}
