"""Flood events cut from a record and laid end to end, for a model that starts afresh in each."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from hydroabc.basin.periods import SCORED, Period, locate, refuse_overlaps
from hydroabc.core.options import Options
from hydroabc.errors import InputError, under

_FEWEST_STEPS = 3


class Events(Options):
    """These are the flood events that a run uses in place of continuous periods."""

    calibration: tuple[Period, ...] = Field(
        description="These events are fitted. Each is `[start, end]`, with both ends included."
    )
    evaluation: tuple[Period, ...] = Field(
        (), description="These events are predicted and scored, but never fitted."
    )
    baseflow: Literal["straight_line", "none"] = Field(
        "straight_line",
        description="With `straight_line`, the flow below a line from an event's first observed "
        "flow to its last is baseflow, and is taken off. With `none`, the whole flow is fitted.",
    )

    def cut(self, record: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, slice], list[slice]]:
        """Return the events laid end to end, the rows of each period and the rows of each event.

        The new record's column `event` numbers the events from 1.
        """
        if not self.calibration:
            raise InputError("needs at least one event", "calibration")
        refuse_overlaps(self.calibration + self.evaluation)
        parts: list[pd.DataFrame] = []
        period_rows = {}
        event_rows = []
        length = 0
        for name in SCORED:
            period_start = length
            for position, period in enumerate(getattr(self, name)):
                with under(name, position):
                    part = self._separated(record.iloc[locate(period, record.index)])
                parts.append(part.assign(event=len(parts) + 1))
                event_rows.append(slice(length, length + len(part)))
                length += len(part)
                period_rows[name] = slice(period_start, length)
        return pd.concat(parts), period_rows, event_rows

    def _separated(self, event: pd.DataFrame) -> pd.DataFrame:
        """Return the event with its direct runoff as `discharge`, and the rest as `baseflow`."""
        if len(event) < _FEWEST_STEPS:
            raise InputError(
                f"an event needs at least {_FEWEST_STEPS} time steps, not {len(event)}"
            )
        flow = event["discharge"].to_numpy()
        present = np.flatnonzero(~np.isnan(flow))
        if self.baseflow == "none" or not len(present):
            return event
        ends = present[[0, -1]]
        baseflow = np.minimum(np.interp(np.arange(len(flow)), ends, flow[ends]), flow)
        return event.assign(discharge=flow - baseflow, baseflow=baseflow)
