"""Filling a population with candidates that meet a tolerance, a batch at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.errors import InputError
from hydroabc.execution import Stream
from hydroabc.options import Count, NonNegative
from hydroabc.samplers.base import Ending, Sample, Sampler, Target
from hydroabc.simd import WIDTH

# Enough to make the cost of starting a batch vanish, yet a fraction of a second of work.
_LARGEST_BATCH_PER_WORKER = 8192


@dataclass(frozen=True)
class Pool:
    """The closest of the candidates tried so far, in the order in which they were proposed."""

    points: Floats
    distances: Floats
    tried: int

    @classmethod
    def empty(cls, target: Target) -> Self:
        return cls(np.empty((0, len(target.prior))), np.empty(0), 0)

    def accepted(self, tolerance: float) -> int:
        return int((self.distances <= tolerance).sum())

    def extended(
        self,
        propose: Callable[[range], Floats],
        target: Target,
        size: int,
        tolerance: float,
        budget: int,
    ) -> tuple["Pool", Floats]:
        """Try one more batch. Returns the new pool, and the distances of the candidates used.

        Candidates after the one that completes the population are dropped and not counted, just
        as if they had been tried one at a time. The size of a batch therefore changes no result.
        """
        needed = size - self.accepted(tolerance)
        batch = min(budget, self._batch_size(needed, size - needed, target.workers.count))
        points = propose(range(self.tried, self.tried + batch))
        distances = target.evaluate(points)
        hits = np.flatnonzero(distances <= tolerance)
        used = int(hits[needed - 1]) + 1 if len(hits) >= needed else batch

        valid = np.flatnonzero(~np.isnan(distances[:used]))
        all_points = np.concatenate([self.points, points[valid]])
        all_distances = np.concatenate([self.distances, distances[valid]])
        closest = np.sort(np.argsort(all_distances, kind="stable")[:size])
        pool = Pool(all_points[closest], all_distances[closest], self.tried + used)
        return pool, distances[:used]

    def _batch_size(self, needed: int, accepted: int, workers: int) -> int:
        """A little less than is likely to be needed, so that few evaluations go to waste."""
        likely = needed * (self.tried + 1) / (accepted + 1)
        wanted = min(max(0.7 * likely, needed), _LARGEST_BATCH_PER_WORKER * workers)
        return math.ceil(wanted / (WIDTH * workers)) * WIDTH * workers


class PopulationSampler(Sampler):
    particles: Annotated[Count, Field(ge=2, le=1_000_000)] = 1000
    replicates: Annotated[Count, Field(le=1000)] = 1
    tolerance: NonNegative | None = None

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if self.max_evaluations < self.size:
            raise InputError(
                f"{self.max_evaluations:,} is fewer than particles × replicates ({self.size:,})",
                "max_evaluations",
            )
        return self

    @property
    def size(self) -> int:
        return self.particles * self.replicates

    def draw_from_prior(
        self, pool: Pool, target: Target, tolerance: float, budget: int
    ) -> tuple[Pool, Floats]:
        """One batch of rejection sampling (Vrugt and Sadegh 2013, Algorithm 1).

        Its draws are independent, so one pool serves all the replicates.
        """

        def propose(members: range) -> Floats:
            uniform = Stream(target.seed).uniform("prior", members, len(target.prior))
            return target.prior.quantile(uniform)

        return pool.extended(propose, target, self.size, tolerance, budget)

    def dealt(self, pool: Pool, tolerance: float) -> Sample | None:
        """A pool of prior draws as equally weighted replicates.

        Where too few met `tolerance`, the closest are still a rejection sample: one whose
        tolerance is the largest distance among them.
        """
        if len(pool.distances) < self.size:
            return None
        if pool.accepted(tolerance) < self.size or math.isinf(tolerance):
            tolerance = float(pool.distances.max())
        shape = (self.replicates, self.particles)
        weights = np.full(shape, 1 / self.particles)
        points = pool.points.reshape(*shape, -1)
        return Sample(points, weights, pool.distances.reshape(shape), tolerance)

    def unreached(self, tolerance: float) -> Ending:
        reason = f"the budget of {self.max_evaluations:,} evaluations was spent"
        return Ending(False, f"{reason} before tolerance {tolerance:.6g} was reached")


def reached(tolerance: float) -> Ending:
    return Ending(True, f"tolerance {tolerance:.6g} was reached")
