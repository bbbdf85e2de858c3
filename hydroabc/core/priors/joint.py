"""The prior of all the inferred parameters together."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from hydroabc.arrays import Flags, Floats
from hydroabc.core.priors.distributions import Prior, Uniform


class JointPrior:
    """Independent priors. Points are arrays whose last axis has one coordinate for each.

    `allows`, if given, marks the points that have any prior density at all.
    """

    def __init__(
        self, marginals: Mapping[str, Prior], allows: Callable[[Floats], Flags] | None = None
    ) -> None:
        self.marginals, self._allows = dict(marginals), allows
        self.names = tuple(marginals)
        self.lower = np.array([prior.bounds[0] for prior in marginals.values()])
        self.upper = np.array([prior.bounds[1] for prior in marginals.values()])
        # Chains call on these for every step, so the many plain uniform priors are skipped.
        columns = list(enumerate(marginals.values()))
        self._logarithmic = [(i, prior) for i, prior in columns if prior.logarithmic]
        self._shaped = [(i, prior) for i, prior in columns if not isinstance(prior, Uniform)]
        flat = [prior for _, prior in columns if isinstance(prior, Uniform)]
        self._flat_density = sum(float(prior.log_density(np.zeros(()))) for prior in flat)

    def __len__(self) -> int:
        return len(self.names)

    def _each(self, method: str, points: Floats) -> Floats:
        pairs = zip(self.marginals.values(), np.moveaxis(points, -1, 0), strict=True)
        return np.stack([getattr(prior, method)(column) for prior, column in pairs], axis=-1)

    def quantile(self, probabilities: Floats) -> Floats:
        return self._each("quantile", probabilities)

    def cdf(self, points: Floats) -> Floats:
        return self._each("cdf", points)

    @cached_property
    def spread(self) -> Floats:
        """Each coordinate's interquartile range."""
        return np.ptp(self.quantile(np.repeat([[0.25], [0.75]], len(self), axis=1)), axis=0)

    def to_values(self, points: Floats) -> Floats:
        values = points.copy()
        for i, prior in self._logarithmic:
            values[..., i] = prior.to_value(points[..., i])
        return values

    def log_density(self, points: Floats) -> Floats:
        """Minus infinity outside the bounds."""
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=-1)
        if self._allows:
            inside &= self._allows(points.reshape(-1, len(self))).reshape(inside.shape)
        density: Floats | float = self._flat_density
        for i, prior in self._shaped:
            density = density + prior.log_density(points[..., i])
        return np.where(inside, density, -np.inf)
