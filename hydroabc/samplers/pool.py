"""Gathering candidates that meet a threshold, a batch at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target
from hydroabc.simd import WIDTH

# This is enough to make the cost of starting a batch vanish, yet a fraction of a second of work.
_LARGEST_BATCH_PER_WORKER = 8192
# A batch is this share of the candidates likely to be needed, so that few go to waste.
_BATCH_SHARE = 0.7


@dataclass(frozen=True)
class Search:
    """A search for `size` candidates whose first score is at most `threshold`."""

    # Given the candidates' indices, this returns their (candidates, parameters) points.
    propose: Callable[[range], Floats]
    # This addresses any noise in the candidates' simulations.
    stream: Stream
    size: int
    threshold: float
    # Until enough meet the threshold, the best of the others make the pool up to this size.
    min_kept: int
    # Whether the pool records each point's place among the candidates.
    numbered: bool = False

    @classmethod
    def of_prior(cls, target: Target, size: int, threshold: float) -> Self:
        """Search among draws from the prior (Vrugt and Sadegh 2013, Algorithm 1)."""
        stream = Stream(target.seed)

        def propose(members: range) -> Floats:
            return target.prior.draw(stream, "prior", members)

        return cls(propose, stream, size, threshold, min_kept=size)


@dataclass(frozen=True)
class Pool:
    """The best of the candidates tried so far, in the order in which they were proposed."""

    # The points have the shape (members, parameters), and the scores (members, criteria).
    points: Floats
    scores: Floats
    # The number of candidates tried, those that were not kept included.
    tried: int
    # Each member's place among the candidates, counted from 0, if the search asks for that.
    numbers: Indices | None = None

    @classmethod
    def empty(cls) -> Self:
        """Return the pool of a search that has not begun."""
        return cls(np.empty((0, 1)), np.empty((0, 1)), 0)

    def __len__(self) -> int:
        return len(self.points)

    def accepted(self, threshold: float) -> int:
        """Count the members whose first score is at most `threshold`."""
        return int((self.scores[:, 0] <= threshold).sum())

    def extended(self, search: Search, target: Target, budget: int) -> tuple["Pool", Floats]:
        """Try one more batch. Return the new pool, and the first scores of the candidates used.

        Candidates after the one that completes the search are dropped and not counted, just as
        if they had been tried one at a time. The size of a batch therefore changes no result.
        """
        accepted = self.accepted(search.threshold)
        needed = search.size - accepted
        batch = min(budget, self._batch_size(needed, accepted, target.threads))
        points = search.propose(range(self.tried, self.tried + batch))
        scores = target.evaluate(points, search.stream, self.tried + np.arange(batch))
        hits = np.flatnonzero(scores[:, 0] <= search.threshold)[:needed]
        used = int(hits[-1]) + 1 if len(hits) == needed else batch

        valid = np.flatnonzero(~np.isnan(scores[:used, 0]))
        all_points = _joined(self.points, points[valid])
        all_scores = _joined(self.scores, scores[valid])
        count = max(search.min_kept, accepted + len(hits))
        best = np.sort(np.argsort(all_scores[:, 0], kind="stable")[:count])
        numbers = None
        if search.numbered:
            numbers = self.tried + valid
            if self.numbers is not None:
                numbers = np.append(self.numbers, numbers)
            numbers = numbers[best]
        pool = Pool(all_points[best], all_scores[best], self.tried + used, numbers)
        return pool, scores[:used, 0]

    def _batch_size(self, needed: int, accepted: int, workers: int) -> int:
        """Choose a little less than is likely to be needed, in whole blocks for every worker."""
        likely = needed * (self.tried + 1) / (accepted + 1)
        wanted = min(max(_BATCH_SHARE * likely, needed), _LARGEST_BATCH_PER_WORKER * workers)
        return math.ceil(wanted / (WIDTH * workers)) * WIDTH * workers


def _joined(old: Floats, new: Floats) -> Floats:
    """Append rows. An empty pool's arrays do not have the right number of columns yet."""
    return np.concatenate([old, new]) if len(old) else new
