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

# A point on a bound is taken to lie this far inside, so that its normal score is finite.
_TINY = 1e-300


class Unbounded:
    """The map between a prior's points and unbounded ones, both shaped (members, parameters)."""

    def __init__(self, prior: JointPrior) -> None:
        self._prior = prior
        has_lower = np.isfinite(prior.lower)
        has_upper = np.isfinite(prior.upper)
        self._two_sided = has_lower & has_upper
        self._low = prior.lower[self._two_sided]
        self._high = prior.upper[self._two_sided]
        self._one_sided = has_lower != has_upper
        self._bound = np.where(has_lower, prior.lower, prior.upper)[self._one_sided]
        # The unit of distance from a single bound points into the prior.
        self._unit = np.where(has_lower, prior.spread, -prior.spread)[self._one_sided]
        self._lowest = np.nextafter(prior.lower, np.inf)
        self._highest = np.nextafter(prior.upper, -np.inf)

    @cached_property
    def prior_sd(self) -> Floats:
        """The sd of a normal with the prior's central 68%, in each unbounded coordinate."""
        shares = np.repeat(special.ndtr([[-1], [1]]), len(self._prior), axis=1)
        ends = self.from_points(self._prior.quantile(shares))
        return np.maximum(np.ptp(ends, axis=0) / 2, 1e-100)

    def from_points(self, points: Floats) -> Floats:
        """Map points of the prior to unbounded coordinates."""
        free = points.copy()
        # A position is measured from the nearer bound, where it is known most precisely.
        from_low = points[:, self._two_sided] - self._low
        from_high = self._high - points[:, self._two_sided]
        share = np.maximum(np.minimum(from_low, from_high) / (self._high - self._low), _TINY)
        free[:, self._two_sided] = np.copysign(special.ndtri(share), from_low - from_high)
        from_bound = np.maximum((points[:, self._one_sided] - self._bound) / self._unit, _TINY)
        free[:, self._one_sided] = -special.ndtri_exp(-from_bound)
        return free

    def to_points(self, free: Floats) -> Floats:
        """Map back to points strictly within the bounds, on which a density may be infinite."""
        if self._two_sided.all():  # This usual case is quicker without picking columns.
            return self._between_bounds(free).clip(self._lowest, self._highest)
        points = free.copy()
        points[:, self._two_sided] = self._between_bounds(free[:, self._two_sided])
        log_tail = special.log_ndtr(-free[:, self._one_sided])
        points[:, self._one_sided] = self._bound - self._unit * log_tail
        return points.clip(self._lowest, self._highest)

    def _between_bounds(self, scores: Floats) -> Floats:
        """Return the two-sided parameters' coordinates for their normal scores."""
        gap = (self._high - self._low) * special.ndtr(-np.abs(scores))
        return np.where(scores < 0, self._low + gap, self._high - gap)

    def log_jacobian(self, free: Floats) -> Floats:
        """Return the log Jacobian of `to_points` for each member, up to a constant."""
        normal = -0.5 * np.square(free[:, self._two_sided | self._one_sided]).sum(axis=1)
        return normal - special.log_ndtr(-free[:, self._one_sided]).sum(axis=1)

    @cached_property
    def log_jacobian_constant(self) -> float:
        """The constant that `log_jacobian` leaves out."""
        scales = np.concatenate([self._high - self._low, np.abs(self._unit)])
        return float(np.log(scales / np.sqrt(2 * np.pi)).sum())
