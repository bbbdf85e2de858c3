"""Running a user's model for many members, and keeping count of its failures."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from threading import Lock

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.execution import Workers
from hydroabc.core.priors import Prior
from hydroabc.core.user_random import seed_for
from hydroabc.errors import RunError
from hydroabc.models.user.base import (
    BatchIsRandom,
    MemberFailure,
    NumbersLost,
    OwnSeries,
    UserModel,
)

# Fewer failures than this never stop a run, unless none at all is allowed.
_FEWEST_TO_STOP = 10
# A flow below this is a fault, or a code for a missing value.
_LOWEST_FLOW = -1e-6


class UserRunner:
    """A user's model on one forcing. It raises a RunError once too many members have failed."""

    def __init__(self, model: UserModel, forcing: Forcing) -> None:
        self._model = model
        self._forcing = forcing
        inputs = forcing.with_roles({name: name for name in model.inputs})
        self._events = [inputs.part(event) for event in forcing.events]
        self._whole_priors = {
            name: setting
            for name, setting in model.parameters.items()
            if isinstance(setting, Prior) and setting.is_whole
        }
        self._lock = Lock()
        self._is_random = False
        self._tried = 0
        self._failed = 0
        self.first_failure: str | None = None
        # Bands, scores and signatures all ask for the same members, which may be slow to run.
        self._last_call: tuple[Floats, Floats] = (np.empty(0), np.empty(0))

    def flows(self, values: Floats, altered: Mapping[str, Floats], workers: Workers) -> Floats:
        """Return the (members, time) flows in mm per step, with NaN for the members that failed.

        `altered` has a (members, time) array for each series that differs among the members.
        """
        last_values, last_flows = self._last_call
        if np.array_equal(values, last_values):
            return last_flows
        model = self._model
        names = [row.name for row in model.own_rows]
        flows = np.full((len(values), self._forcing.steps), np.nan)
        repeats = _earlier_copies(values[:, : len(names)])

        def run_in_parts(part: slice, size: int) -> None:
            for start in range(part.start, part.stop, size):
                if not workers.cancelled.is_set():
                    run(slice(start, min(start + size, part.stop)))

        def run(part: slice) -> None:
            members = pd.DataFrame(values[part, : len(names)], columns=names)
            for name, prior in self._whole_priors.items():
                members[name] = prior.to_value(members[name].to_numpy()).astype(np.int64)
            # Unrounded numbers tell apart the members of a model that has only whole parameters.
            seed_of = partial(seed_for, values[part.start, : len(names)], repeats[part.start])
            fault = "its flows were not all finite and non-negative"
            own = {role: rows[part.start] for role, rows in altered.items()}
            try:
                flows[part] = self._call(members, own, seed_of, workers)
                flows[part][flows[part] < _LOWEST_FLOW] = np.nan
            except BatchIsRandom:
                self._is_random = True
                run_in_parts(part, 1)
                return
            except MemberFailure as failure:
                fault = str(failure)
                if len(members) > 1 and not workers.cancelled.is_set():
                    # Find the culprits, so that a member's fate does not depend on its batch.
                    run_in_parts(part, math.ceil(len(members) / 2))
                    return
            if not workers.cancelled.is_set():
                has_failed = ~np.isfinite(flows[part]).all(axis=1)
                self._count(members, members[has_failed], fault)

        is_one_by_one = self._is_random or altered
        size = 1 if is_one_by_one else model.members_per_call(len(values), workers.count)
        workers.each(len(values), size, run)
        self._last_call = (values, flows)
        return flows

    def _call(
        self, members: pd.DataFrame, own: OwnSeries, seed_of: Callable[[int], int], workers: Workers
    ) -> Floats:
        """Call the model for each event. `seed_of` gives the seed for an event's number."""
        by_event = []
        try:
            for number, rows in enumerate(self._forcing.events):
                in_event = {role: series[rows] for role, series in own.items()}
                seed = seed_of(number)
                flows = self._model.call(members, self._events[number], in_event, seed, workers)
                by_event.append(flows)
        except NumbersLost as loss:
            raise RunError(
                f"{self._model.code} with {_settings(members)}: {loss}. That is no evidence "
                "against those parameters, so the run has stopped"
            ) from None
        return np.hstack(by_event)

    def _count(self, members: pd.DataFrame, failed: pd.DataFrame, fault: str) -> None:
        """Note the outcome of one call, and stop the run if too many members have now failed."""
        with self._lock:
            self._tried += len(members)
            self._failed += len(failed)
            if len(failed) and self.first_failure is None:
                self.first_failure = f"The first failure was with {_settings(failed)}: {fault}"
            allowed_share = self._model.max_failed_share
            fewest_to_stop = _FEWEST_TO_STOP if allowed_share > 0 else 1
            if self._failed > allowed_share * self._tried and self._failed >= fewest_to_stop:
                raise RunError(
                    f"{self._failed:,} of {self._tried:,} runs of {self._model.code} failed, "
                    f"which is more than max_failed_share allows. {self.first_failure}"
                )


def _settings(members: pd.DataFrame) -> str:
    """Put the first member's parameters into words."""
    return ", ".join(f"{name} {value:.6g}" for name, value in members.iloc[0].items())


def _earlier_copies(values: Floats) -> list[int]:
    """Count each row's copies above it. Repeated members must not share their random numbers."""
    seen: Counter[bytes] = Counter()
    counts = []
    for row in values:
        counts.append(seen[row.tobytes()])
        seen[row.tobytes()] += 1
    return counts
