"""Coordinates without bounds, in which no proposal falls outside the prior.

Between two bounds, a coordinate is the normal score of its position. A parameter that the data
say nothing about is then standard normal under a flat prior, which a Gaussian fits exactly.
With one bound it is the normal score of the distance from it, under an exponential distribution.
"""

from functools import cached_property

import numpy as np
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.core.priors import JointPrior

_TINY = 1e-300


class Unbounded:
    """For (members, parameters) arrays."""

    def __init__(self, prior: JointPrior) -> None:
        self._prior = prior
        self._lower, self._upper = lower, upper = prior.lower, prior.upper
        self._two = two = np.isfinite(lower) & np.isfinite(upper)
        self._one = one = np.isfinite(lower) != np.isfinite(upper)
        self._low, self._high = lower[two], upper[two]
        self._bound = np.where(np.isfinite(lower), lower, upper)[one]
        self._unit = np.where(np.isfinite(lower), prior.spread, -prior.spread)[one]

    @cached_property
    def prior_sd(self) -> Floats:
        """That of a normal distribution with the same central 68%."""
        shares = np.repeat(special.ndtr([[-1], [1]]), len(self._prior), axis=1)
        return np.maximum(np.ptp(self.of(self._prior.quantile(shares)), axis=0) / 2, 1e-100)

    def of(self, points: Floats) -> Floats:
        free, between = points.copy(), points[:, self._two]
        # From the nearer bound, where the position is known most precisely.
        below, above = between - self._low, self._high - between
        share = np.maximum(np.minimum(below, above) / (self._high - self._low), _TINY)
        free[:, self._two] = np.copysign(special.ndtri(share), below - above)
        beyond = np.maximum((points[:, self._one] - self._bound) / self._unit, _TINY)
        free[:, self._one] = -special.ndtri_exp(-beyond)
        return free

    def to_points(self, free: Floats) -> Floats:
        """Strictly within the bounds, since a prior's density may be infinite on them."""
        points, score = free.copy(), free[:, self._two]
        gap = (self._high - self._low) * special.ndtr(-np.abs(score))
        points[:, self._two] = np.where(score < 0, self._low + gap, self._high - gap)
        points[:, self._one] = self._bound - self._unit * special.log_ndtr(-free[:, self._one])
        return points.clip(np.nextafter(self._lower, np.inf), np.nextafter(self._upper, -np.inf))

    def log_jacobian(self, free: Floats) -> Floats:
        """Of `to_points`, up to a constant."""
        normal = -0.5 * np.square(free[:, self._two | self._one]).sum(axis=1)
        return normal - special.log_ndtr(-free[:, self._one]).sum(axis=1)
