"""Flood events cut from a record and laid end to end, for a model that starts afresh in each."""

from typing import Literal

import numpy as np
import pandas as pd

from hydroabc.basin.periods import SCORED, Period, locate, refuse_overlaps
from hydroabc.core.options import Options
from hydroabc.errors import InputError, under

_FEWEST_STEPS = 3


class Events(Options):
    calibration: tuple[Period, ...]
    evaluation: tuple[Period, ...] = ()
    baseflow: Literal["straight_line", "none"] = "straight_line"

    def cut(self, record: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, slice], list[slice]]:
        """The events' record, in which `event` numbers them; each period's rows; each event's."""
        if not self.calibration:
            raise InputError("needs at least one event", "calibration")
        refuse_overlaps(self.calibration + self.evaluation)
        parts: list[pd.DataFrame] = []
        rows, events = {}, [slice(0, 0)]
        for name in SCORED:
            first = events[-1].stop
            for position, period in enumerate(getattr(self, name)):
                with under(name, position):
                    part = self._separated(record.iloc[locate(period, record.index)])
                parts.append(part.assign(event=len(events)))
                events.append(slice(events[-1].stop, events[-1].stop + len(part)))
                rows[name] = slice(first, events[-1].stop)
        return pd.concat(parts), rows, events[1:]

    def _separated(self, event: pd.DataFrame) -> pd.DataFrame:
        """With `discharge` as direct runoff: what lies above a line between its two ends."""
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
