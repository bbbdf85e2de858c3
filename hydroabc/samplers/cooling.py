"""The energy and the temperature of annealing ABC (Albert, Künsch and Scheidegger 2015)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats

_NEWTON_STEPS = 20
# Below this root, the powers in Newton's method would come close to underflow.
_SMALLEST_ROOT = 1e-60
_LOWEST_TEMPERATURE = 1e-200


@dataclass(frozen=True)
class DistanceCdf:
    """The distance's CDF under the prior. It turns a distance into an energy, the papers' u."""

    # The CDF is interpolated between rising distances, and the share of the draws within each.
    levels: Floats
    shares: Floats
    # Below the first level the CDF is a fitted power law. The few closest draws are too irregular
    # to interpolate, and a straight line to 0 is so flat, in many dimensions, that cooling stalls.
    exponent: float

    @classmethod
    def of(cls, distances: Floats) -> Self:
        """Estimate the CDF from the distances of draws from the prior."""
        tail = np.sort(distances[distances > 0])[: math.isqrt(len(distances)) + 1]
        if len(tail) == 0:
            # Every draw is a perfect match, so any distance above 0 has the highest energy.
            return cls(np.array([1e-300]), np.ones(1), 1.0)
        # This is Hill's (1975) estimator.
        log_spread = np.log(tail[-1] / tail).sum()
        exponent = max((len(tail) - 1) / log_spread, 1.0) if log_spread else 1.0
        levels, counts = np.unique(distances, return_counts=True)
        above = levels >= tail[-1]
        return cls(levels[above], np.cumsum(counts)[above] / len(distances), exponent)

    def __call__(self, distances: Floats) -> Floats:
        """Return each distance's energy, which lies between 0 and 1."""
        below = np.minimum(distances, self.levels[0]) / self.levels[0]
        return np.interp(distances, self.levels, self.shares) * below**self.exponent


def temperature(mean_energy: float, speed: float) -> float:
    """Solve ε² + speed · ε^1.5 = ū² for ε, by Newton's method for √ε from above."""
    root = min(math.sqrt(mean_energy), (mean_energy**2 / speed) ** (1 / 3))
    if root > _SMALLEST_ROOT:
        for _ in range(_NEWTON_STEPS):
            excess = root**4 + speed * root**3 - mean_energy**2
            slope = 4 * root**3 + 3 * speed * root**2
            root -= excess / slope
    return max(root**2, _LOWEST_TEMPERATURE)
