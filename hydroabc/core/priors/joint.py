"""The prior of all the inferred parameters together."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

from hydroabc.arrays import Flags, Floats
from hydroabc.core.priors.base import Prior
from hydroabc.core.priors.distributions import Uniform


class JointPrior:
    """This is the product of independent priors.

    Points are arrays whose last axis has a coordinate for each parameter. `allows`, if given, takes
    (members, parameters) points and marks those that have any prior density at all.
    """

    def __init__(
        self, marginals: Mapping[str, Prior], allows: Callable[[Floats], Flags] | None = None
    ) -> None:
        self.marginals = dict(marginals)
        self._allows = allows
        self.names = tuple(marginals)
        self.lower = np.array([prior.bounds[0] for prior in marginals.values()])
        self.upper = np.array([prior.bounds[1] for prior in marginals.values()])
        # Chains call on these for every step, so the many plain uniform priors are skipped.
        columns = list(enumerate(marginals.values()))
        self._logarithmic = [(i, prior) for i, prior in columns if prior.logarithmic]
        self._not_flat = [(i, prior) for i, prior in columns if not isinstance(prior, Uniform)]
        flat = [prior for _, prior in columns if isinstance(prior, Uniform)]
        self._flat_density = sum(float(prior.log_density(np.zeros(()))) for prior in flat)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def is_restricted(self) -> bool:
        """Whether some points within the bounds may have no prior density."""
        return self._allows is not None

    def _with_columns(self, points: Floats) -> Iterator[tuple[Prior, Floats]]:
        """Pair each parameter's prior with its column of the points."""
        return zip(self.marginals.values(), np.moveaxis(points, -1, 0), strict=True)

    def quantile(self, probabilities: Floats) -> Floats:
        """Turn a probability for each parameter into a point. Uniform draws give prior draws."""
        columns = [prior.quantile(column) for prior, column in self._with_columns(probabilities)]
        return np.stack(columns, axis=-1)

    def cdf(self, points: Floats) -> Floats:
        """Return the prior probability below each coordinate, in the shape of the points."""
        columns = [prior.cdf(column) for prior, column in self._with_columns(points)]
        return np.stack(columns, axis=-1)

    @cached_property
    def spread(self) -> Floats:
        """Each coordinate's interquartile range."""
        quartiles = self.quantile(np.repeat([[0.25], [0.75]], len(self), axis=1))
        return np.ptp(quartiles, axis=0)

    def to_values(self, points: Floats) -> Floats:
        """Convert points from coordinates to values in the parameters' own units."""
        values = points.copy()
        for i, prior in self._logarithmic:
            values[..., i] = prior.to_value(points[..., i])
        return values

    def log_density(self, points: Floats) -> Floats:
        """Return each point's log density, which is minus infinity where it is not allowed."""
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=-1)
        if self._allows:
            inside &= self._allows(points.reshape(-1, len(self))).reshape(inside.shape)
        density: Floats | float = self._flat_density
        for i, prior in self._not_flat:
            density = density + prior.log_density(points[..., i])
        return np.where(inside, density, -np.inf)
