"""Starting annealing ABC from a first tolerance, as the R package EasyABC does."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.samplers.base import Target
from hydroabc.samplers.cooling import DistanceCdf
from hydroabc.samplers.pool import Search

# Below this rate, the first mean energy is 1/2, and its formula mostly rounding error.
_SMALLEST_RATE = 1e-6


@dataclass(frozen=True)
class Start:
    """Draws from the prior, each kept with the probability e^(−distance / tolerance)."""

    # Those kept have (particles, parameters) points, and a distance each.
    points: Floats
    distances: Floats
    # These are the distances of all the draws, with NaN for a failure.
    drawn: Floats

    @classmethod
    def empty(cls, target: Target) -> Self:
        """Return the start before any draw."""
        return cls(np.empty((0, len(target.prior))), np.empty(0), np.empty(0))

    def extended(
        self, size: int, tolerance: float, target: Target, budget: int
    ) -> tuple["Start", Floats]:
        """Draw one more batch towards `size` particles. Also return the distances of those used."""
        search = Search.of_prior(target, size, tolerance)
        members = range(len(self.drawn), len(self.drawn) + min(size, budget))
        points = search.propose(members)
        distances = target.evaluate(points, search.stream, np.array(members))[:, 0]
        chances = search.stream.uniform("start", members, 1)[:, 0]
        needed = size - len(self.points)
        kept = np.flatnonzero(chances < np.exp(-distances / tolerance))[:needed]
        # Draws after the one that completes the start are not counted.
        used = distances[: kept[-1] + 1] if len(kept) == needed else distances
        start = Start(
            np.concatenate([self.points, points[kept]]),
            np.concatenate([self.distances, distances[kept]]),
            np.concatenate([self.drawn, used]),
        )
        return start, used

    def prior_cdf(self) -> DistanceCdf:
        """Estimate the distance's CDF under the prior, from all the draws."""
        return DistanceCdf.of(self.drawn[~np.isnan(self.drawn)])


def first_mean_energy(tolerance: float) -> float:
    """Return the ū from which EasyABC sets the first temperature.

    It weights the prior's energies, which are uniform, by e^(−u / tolerance). So ū does not depend
    on the data. The particles' own mean takes over after the first sweep.
    """
    rate = max(1 / tolerance, _SMALLEST_RATE)
    # This is the mean of an exponential distribution that is cut off at 1.
    return 1 / rate + math.exp(-rate) / math.expm1(-rate)
