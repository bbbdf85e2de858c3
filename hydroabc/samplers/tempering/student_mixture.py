"""A mixture of multivariate Student-t densities, and its fit to draws."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.tempering.kernels import (
    DEGREES_OF_FREEDOM,
    student_densities,
    weighted_scatters,
)
from hydroabc.samplers.tempering.posterior import Draws

MOST_FITTED_DRAWS = 12_000

_FIT_ITERATIONS = 10
# A fit has a component for each so many distinct draws a parameter.
_DRAWS_PER_COMPONENT_AND_PARAMETER = 20
# With this many draws a parameter, a component keeps half of its own shape. Draws of one chain
# are alike, so it takes more of them than it would of independent ones.
_DRAWS_TO_TRUST_A_SHAPE = 6


class Densities(NamedTuple):
    """A mixture at some points. `shares` and `distances` are (components, points) arrays."""

    log_density: Floats
    # Each component's share of the density.
    shares: Floats
    # The squared Mahalanobis distance from each component's centre.
    distances: Floats


@dataclass(frozen=True)
class StudentMixture:
    """Each component has a weight, a centre, and the Cholesky factor of its scale matrix."""

    weights: Floats
    means: Floats
    factors: Floats

    @classmethod
    def standard(cls, parameters: int) -> Self:
        """Return a single component, at the origin and of unit scale."""
        return cls(np.ones(1), np.zeros((1, parameters)), np.eye(parameters)[None])

    def blended(self, other: "StudentMixture", share: float) -> "StudentMixture":
        """Return the mixture of both, in which the other has the given share of the weight."""
        return StudentMixture(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.factors, other.factors]),
        )

    @cached_property
    def _whiteners(self) -> Floats:
        return np.ascontiguousarray(np.linalg.inv(self.factors))

    @cached_property
    def _log_constants(self) -> Floats:
        size = self.means.shape[1]
        log_scales = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        constant = (
            math.lgamma((DEGREES_OF_FREEDOM + size) / 2)
            - math.lgamma(DEGREES_OF_FREEDOM / 2)
            - size / 2 * math.log(DEGREES_OF_FREEDOM * math.pi)
        )
        return np.log(self.weights) - log_scales + constant

    def at(self, points: Floats) -> Densities:
        """Evaluate the mixture at (points, parameters)."""
        return Densities(
            *student_densities(points, self.means, self._whiteners, self._log_constants)
        )


def fit_mixture(
    draws: Draws, most_components: int, stream: Stream, from_posterior: bool = True
) -> StudentMixture | None:
    """Fit a mixture to draws by expectation-maximisation (Peel and McLachlan 2000).

    It has fewer components if the draws are few, and is None if they are too few for even one.
    If they are `from_posterior`, the last iterations stress those where the mixture is thinner
    than the posterior, since chains stick at such points.
    """
    draws, counts = _distinct(draws.thinned(MOST_FITTED_DRAWS))
    if len(draws) < 3:
        return None
    points = draws.coordinates
    affordable = len(points) // (_DRAWS_PER_COMPONENT_AND_PARAMETER * draws.parameters)
    shares = _first_shares(points, counts, min(max(affordable, 1), most_components), stream)
    mixture = _maximised(points, counts * shares, 1.0)
    stress = np.ones(len(points))
    for iteration in range(_FIT_ITERATIONS):
        if mixture is None:
            break
        log_density, shares, distances = mixture.at(points)
        if from_posterior and iteration >= _FIT_ITERATIONS // 2:
            # The geometric mean with the last iteration's stress keeps the fit from swinging.
            stress = np.sqrt(stress * _stress(draws.log_density - log_density))
        precisions = (DEGREES_OF_FREEDOM + draws.parameters) / (DEGREES_OF_FREEDOM + distances)
        mixture = _maximised(points, counts * stress * shares, precisions)
    return mixture


def _stress(log_weights: Floats) -> Floats:
    """Return a bounded power of the importance weights, which is 1 for the median one."""
    return np.exp(0.4 * np.clip(log_weights - np.median(log_weights), -3, 5))


def _distinct(draws: Draws) -> tuple[Draws, Floats]:
    """Return the distinct draws that could be simulated, and how often each is there."""
    draws = draws.valid
    sums = draws.rows[:, :-2].sum(axis=1)
    _, first, counts = np.unique(sums, return_index=True, return_counts=True)
    return draws[first], counts.astype(float)


def _first_shares(points: Floats, counts: Floats, components: int, stream: Stream) -> Floats:
    """Give each point to the nearest of some far-flung centres (Arthur and Vassilvitskii 2007)."""
    scaled = points / (points.std(axis=0) + 1e-300)
    distances = np.empty((components, len(points)))
    nearest = np.ones(len(points))
    for k, uniform in enumerate(stream.uniform("centres", range(components), 1)[:, 0]):
        chances = np.cumsum(counts * nearest)
        centre = scaled[np.searchsorted(chances, uniform * chances[-1])]
        distances[k] = np.square(scaled - centre).sum(axis=1)
        nearest = distances[: k + 1].min(axis=0)
    return (distances == nearest).astype(float)


def _maximised(
    points: Floats, memberships: Floats, precisions: Floats | float
) -> StudentMixture | None:
    """Return the likeliest mixture for (components, points) memberships, less tiny components."""
    masses = memberships.sum(axis=1)
    effective_sizes = masses**2 / (np.square(memberships).sum(axis=1) + 1e-300)
    kept = (effective_sizes > 2) & (masses > 2)
    if not kept.any():
        return None
    masses = masses[kept]
    means, scatters = weighted_scatters(points, (memberships * precisions)[kept])
    scales = _regularised(scatters / masses[:, None, None], masses, effective_sizes[kept])
    factors = np.linalg.cholesky(scales).astype(float)
    return StudentMixture(masses / masses.sum(), means, factors)


def _regularised(scales: Floats, masses: Floats, effective_sizes: Floats) -> Floats:
    """Pull the shape of a matrix that rests on few points towards that of all the matrices."""
    size = scales.shape[1]

    def doubt(effective_size: Floats) -> Floats:
        return 1 / (1 + np.square(effective_size / (_DRAWS_TO_TRUST_A_SHAPE * size)))

    pooled = np.einsum("k,kij->ij", masses / masses.sum(), scales)
    variances = np.diag(np.diag(pooled) + 1e-30)
    pooled += (doubt(effective_sizes.sum()) + 1e-12) * (variances - pooled)
    sizes = np.einsum("ij,kij->k", np.linalg.inv(pooled), scales) / size + 1e-12
    pulls = doubt(effective_sizes)[:, None, None] + 1e-12
    return scales + pulls * (sizes[:, None, None] * pooled - scales)
