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
_ROUNDING = -1e-6


class UserRunner:
    def __init__(self, model: UserModel, forcing: Forcing) -> None:
        self._model, self._forcing, self._lock = model, forcing, Lock()
        self._events = [forcing.part(event) for event in forcing.events]
        self._tried = self._failed = 0
        self.first_failure: str | None = None
        # Bands, scores and signatures all ask for the same members, which may be slow to run.
        self._last: tuple[Floats, Floats] = np.empty(0), np.empty(0)

    def flows(self, values: Floats, workers: Workers) -> Floats:
        """A (members, time) array for the whole record, with NaN for the members that failed."""
        if np.array_equal(values, self._last[0]):
            return self._last[1]
        model, names = self._model, [row.name for row in self._model.own_rows]
        flows = np.full((len(values), self._forcing.steps), np.nan)

        def run(part: slice) -> None:
            members = pd.DataFrame(values[part, : len(names)], columns=names)
            fault = "its flows were not all finite and non-negative"
            try:
                flows[part] = np.hstack(
                    [model.call(members, each, workers) for each in self._events]
                )
                flows[part][flows[part] < _ROUNDING] = np.nan
            except MemberFailure as failure:
                fault = str(failure)
                if len(members) > 1 and not workers.cancelled.is_set():
                    # Find the culprits, so that a member's fate does not depend on its batch.
                    middle = (part.start + part.stop) // 2
                    run(slice(part.start, middle))
                    run(slice(middle, part.stop))
                    return
            if not workers.cancelled.is_set():
                self._count(members, members[~np.isfinite(flows[part]).all(axis=1)], fault)

        workers.each(len(values), model.members_per_call(len(values), workers.count), run)
        self._last = values, flows
        return flows

    def _count(self, members: pd.DataFrame, failed: pd.DataFrame, fault: str) -> None:
        with self._lock:
            self._tried, self._failed = self._tried + len(members), self._failed + len(failed)
            if len(failed) and self.first_failure is None:
                settings = ", ".join(
                    f"{name} {value:.6g}" for name, value in failed.iloc[0].items()
                )
                self.first_failure = f"The first failure was with {settings}: {fault}"
            allowed = self._model.max_failed_share
            if self._failed > allowed * self._tried and (
                self._failed >= _FEWEST_TO_STOP or not allowed
            ):
                raise RunError(
                    f"{self._failed:,} of {self._tried:,} runs of {self._model.code} failed, "
                    f"which is more than max_failed_share allows. {self.first_failure}"
                )
