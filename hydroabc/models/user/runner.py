"""Running a user's model for many members, and keeping count of its failures."""

from threading import Lock

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.execution import Workers
from hydroabc.errors import RunError
from hydroabc.models.user.base import MemberFailure, UserModel

# Fewer failures than this never stop a run, unless none at all is allowed.
_FEWEST_TO_STOP = 10
# A flow below this is a fault, or a code for a missing value.
_LOWEST_FLOW = -1e-6


class UserRunner:
    """A user's model on one forcing. It raises a RunError once too many members have failed."""

    def __init__(self, model: UserModel, forcing: Forcing) -> None:
        self._model = model
        self._forcing = forcing
        self._events = [forcing.part(event) for event in forcing.events]
        self._lock = Lock()
        self._tried = 0
        self._failed = 0
        self.first_failure: str | None = None
        # Bands, scores and signatures all ask for the same members, which may be slow to run.
        self._last_call: tuple[Floats, Floats] = (np.empty(0), np.empty(0))

    def flows(self, values: Floats, workers: Workers) -> Floats:
        """Return the (members, time) flows in mm per step, with NaN for the members that failed."""
        last_values, last_flows = self._last_call
        if np.array_equal(values, last_values):
            return last_flows
        model = self._model
        names = [row.name for row in model.own_rows]
        flows = np.full((len(values), self._forcing.steps), np.nan)

        def run(part: slice) -> None:
            members = pd.DataFrame(values[part, : len(names)], columns=names)
            fault = "its flows were not all finite and non-negative"
            try:
                by_event = [model.call(members, event, workers) for event in self._events]
                flows[part] = np.hstack(by_event)
                flows[part][flows[part] < _LOWEST_FLOW] = np.nan
            except MemberFailure as failure:
                fault = str(failure)
                if len(members) > 1 and not workers.cancelled.is_set():
                    # Find the culprits, so that a member's fate does not depend on its batch.
                    middle = (part.start + part.stop) // 2
                    run(slice(part.start, middle))
                    run(slice(middle, part.stop))
                    return
            if not workers.cancelled.is_set():
                has_failed = ~np.isfinite(flows[part]).all(axis=1)
                self._count(members, members[has_failed], fault)

        workers.each(len(values), model.members_per_call(len(values), workers.count), run)
        self._last_call = (values, flows)
        return flows

    def _count(self, members: pd.DataFrame, failed: pd.DataFrame, fault: str) -> None:
        """Note the outcome of one call, and stop the run if too many members have now failed."""
        with self._lock:
            self._tried += len(members)
            self._failed += len(failed)
            if len(failed) and self.first_failure is None:
                first = failed.iloc[0]
                settings = ", ".join(f"{name} {value:.6g}" for name, value in first.items())
                self.first_failure = f"The first failure was with {settings}: {fault}"
            allowed_share = self._model.max_failed_share
            fewest_to_stop = _FEWEST_TO_STOP if allowed_share > 0 else 1
            if self._failed > allowed_share * self._tried and self._failed >= fewest_to_stop:
                raise RunError(
                    f"{self._failed:,} of {self._tried:,} runs of {self._model.code} failed, "
                    f"which is more than max_failed_share allows. {self.first_failure}"
                )
