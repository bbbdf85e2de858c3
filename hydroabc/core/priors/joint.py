"""The prior of all the inferred parameters together."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.priors.base import Prior
from hydroabc.core.priors.distributions import Uniform
from hydroabc.core.priors.inequalities import Inequality
from hydroabc.core.priors.truncation import Truncation, redrawn, truncations

if TYPE_CHECKING:  # Streams need numba, which a report does without.
    from hydroabc.core.execution import Stream


class JointPrior:
    """This is the product of independent priors, less what the spec's constraints cut off.

    Points are arrays whose last axis has a coordinate for each parameter. `allows`, if given, takes
    (members, parameters) points and marks those that have any prior density at all.

    `inequalities` truncate the prior: `draw` never breaks them, and `log_density` is minus infinity
    beyond them. `quantile`, `cdf` and the density's scale are those of the priors as written.
    """

    def __init__(
        self,
        marginals: Mapping[str, Prior],
        allows: Callable[[Floats], Flags] | None = None,
        inequalities: Sequence[Inequality] = (),
    ) -> None:
        self.marginals = dict(marginals)
        self._allows = allows
        self.truncations = truncations(marginals, inequalities)
        self.names = tuple(marginals)
        self.lower = np.array([prior.bounds[0] for prior in marginals.values()])
        self.upper = np.array([prior.bounds[1] for prior in marginals.values()])
        # Chains call on these for every step, so the many plain uniform priors are skipped.
        columns = list(enumerate(marginals.values()))
        self._logarithmic = [(i, prior) for i, prior in columns if prior.logarithmic]
        self.whole_columns = [i for i, prior in columns if prior.is_whole]
        self._not_flat = [(i, prior) for i, prior in columns if not isinstance(prior, Uniform)]
        flat = [prior for _, prior in columns if isinstance(prior, Uniform)]
        self._flat_density = sum(float(prior.log_density(np.zeros(()))) for prior in flat)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def is_restricted(self) -> bool:
        """Whether some points within the bounds may have no prior density."""
        return self._allows is not None or bool(self.truncations)

    @property
    def kept_share(self) -> float:
        """The share of the priors, as written, that the inequalities keep."""
        return math.prod(each.share for each in self.truncations)

    @property
    def ties(self) -> list[str]:
        """The texts of the inequalities that make two inferred parameters depend on one another."""
        return [
            inequality.text
            for truncation in self.truncations
            for inequality in truncation.inequalities
            if len(inequality.names) > 1 and Truncation(self.marginals, [inequality]).share < 1
        ]

    def keeps(self, points: Floats) -> Flags:
        """Say which points keep all the inequalities."""
        is_kept = np.ones(points.shape[:-1], dtype=bool)
        for truncation in self.truncations:
            is_kept &= truncation.keeps(points[..., truncation.columns])
        return is_kept

    def draw(self, stream: "Stream", purpose: str, members: range | Indices) -> Floats:
        """Draw a point for each of these members, within any constraints."""
        uniform = stream.uniform(purpose, members, len(self))
        return self.quantile(self.within_constraints(uniform, stream, purpose, members))

    def within_constraints(
        self, uniform: Floats, stream: "Stream", purpose: str, members: range | Indices
    ) -> Floats:
        """Draw again those of the members' uniform numbers whose quantiles break a constraint."""
        if not self.truncations:
            return uniform
        uniform = uniform.copy()
        for number, truncation in enumerate(self.truncations):
            columns = truncation.columns
            uniform[:, columns] = redrawn(
                uniform[:, columns],
                f"{purpose} {number}",
                members,
                partial(stream.uniform, draws=len(columns)),
                truncation.keeps_quantiles,
            )
        return uniform

    @cached_property
    def kept_probabilities(self) -> dict[int, Floats]:
        """By column, the rising probabilities of many draws of each parameter that is truncated."""
        return {
            column: truncation.ranked[:, i]
            for truncation in self.truncations
            if truncation.share < 1
            for i, column in enumerate(truncation.columns)
        }

    def marginal_quantile(self, probabilities: Floats) -> Floats:
        """Do as `quantile` does, but for each parameter's own prior after truncation.

        If there are no `ties`, uniform draws give draws from the truncated prior.
        """
        as_written = probabilities.copy()
        for i, kept in self.kept_probabilities.items():
            ranks = (probabilities[..., i] * len(kept)).astype(int)
            as_written[..., i] = kept.take(ranks, mode="clip")
        return self.quantile(as_written)

    def after_truncation(self, probabilities: Floats) -> Floats:
        """Turn the results of `cdf` into those of each parameter's own prior after truncation."""
        shares = probabilities.copy()
        for i, kept in self.kept_probabilities.items():
            shares[..., i] = np.searchsorted(kept, probabilities[..., i]) / len(kept)
        return shares

    def _with_columns(self, points: Floats) -> Iterator[tuple[Prior, Floats]]:
        """Pair each parameter's prior with its column of the points."""
        return zip(self.marginals.values(), np.moveaxis(points, -1, 0), strict=True)

    def quantile(self, probabilities: Floats) -> Floats:
        """Turn a probability for each parameter into a point, whatever the constraints."""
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
        values = self.to_unrounded_values(points)
        for i in self.whole_columns:
            values[..., i] = self.marginals[self.names[i]].to_value(points[..., i])
        return values

    def to_unrounded_values(self, points: Floats) -> Floats:
        """Do as `to_values` does, but leave whole-number parameters as their coordinates.

        Convergence is judged on these. Chains that agree on one whole number would look stuck.
        """
        values = points.copy()
        for i, prior in self._logarithmic:
            values[..., i] = prior.to_value(points[..., i])
        return values

    def log_density(self, points: Floats) -> Floats:
        """Return each point's log density, which is minus infinity where it is not allowed."""
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=-1)
        if self._allows:
            inside &= self._allows(points.reshape(-1, len(self))).reshape(inside.shape)
        if self.truncations:
            inside &= self.keeps(points)
        density: Floats | float = self._flat_density
        for i, prior in self._not_flat:
            density = density + prior.log_density(points[..., i])
        return np.where(inside, density, -np.inf)
