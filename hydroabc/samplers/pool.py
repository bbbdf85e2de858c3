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

# Enough to make the cost of starting a batch vanish, yet a fraction of a second of work.
_LARGEST_BATCH_PER_WORKER = 8192


@dataclass(frozen=True)
class Search:
    """For `size` candidates whose first score is at most `threshold`."""

    propose: Callable[[range], Floats]
    stream: Stream
    size: int
    threshold: float
    # Until enough meet the threshold, the best of the others make the pool up to this size.
    fallback: int
    numbered: bool = False

    @classmethod
    def of_prior(cls, target: Target, size: int, threshold: float) -> Self:
        """Rejection sampling (Vrugt and Sadegh 2013, Algorithm 1)."""
        stream = Stream(target.seed)

        def propose(members: range) -> Floats:
            return target.prior.quantile(stream.uniform("prior", members, len(target.prior)))

        return cls(propose, stream, size, threshold, fallback=size)


@dataclass(frozen=True)
class Pool:
    """The best of the candidates tried so far, in the order in which they were proposed."""

    points: Floats
    scores: Floats
    tried: int
    # Each one's place among the candidates, from 0, if the search asks for that.
    numbers: Indices | None = None

    @classmethod
    def empty(cls) -> Self:
        return cls(np.empty((0, 1)), np.empty((0, 1)), 0)

    def __len__(self) -> int:
        return len(self.points)

    def accepted(self, threshold: float) -> int:
        return int((self.scores[:, 0] <= threshold).sum())

    def extended(self, search: Search, target: Target, budget: int) -> tuple["Pool", Floats]:
        """Try one more batch. Returns the new pool, and the first scores of the candidates used.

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
        kept = [
            np.concatenate([old, new[valid]]) if len(self) else new[valid]
            for old, new in ((self.points, points), (self.scores, scores))
        ]
        count = max(search.fallback, accepted + len(hits))
        best = np.sort(np.argsort(kept[1][:, 0], kind="stable")[:count])
        numbers = None
        if search.numbered:
            numbers = np.append(
                valid[:0] if self.numbers is None else self.numbers, self.tried + valid
            )[best]
        return Pool(kept[0][best], kept[1][best], self.tried + used, numbers), scores[:used, 0]

    def _batch_size(self, needed: int, accepted: int, workers: int) -> int:
        """A little less than is likely to be needed, so that few evaluations go to waste."""
        likely = needed * (self.tried + 1) / (accepted + 1)
        wanted = min(max(0.7 * likely, needed), _LARGEST_BATCH_PER_WORKER * workers)
        return math.ceil(wanted / (WIDTH * workers)) * WIDTH * workers
