"""The posterior density in coordinates without bounds, where every proposal can be simulated."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.priors import JointPrior
from hydroabc.samplers.base import Target
from hydroabc.samplers.unbounded import Unbounded


def evenly_spaced_rows(count: int, most: int) -> Indices:
    """Return the indices of at most `most` of `count` rows, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).astype(int)


@dataclass(frozen=True)
class Draws:
    """Evaluated points. Each row holds the coordinates, the log-likelihood and the log density.

    The density is the likelihood times the prior, in these coordinates. Both logarithms are minus
    infinity for a point that could not be simulated, or has not been yet.
    """

    rows: Floats

    @classmethod
    def unevaluated(cls, coordinates: Floats) -> Self:
        """Return starting points that any proposal which can be simulated will replace."""
        return cls(np.column_stack([coordinates, np.full((len(coordinates), 2), -np.inf)]))

    @classmethod
    def joined(cls, *parts: "Draws") -> Self:
        """Return the rows of all the parts, in order."""
        return cls(np.concatenate([part.rows for part in parts]))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: slice | Indices | Flags) -> "Draws":
        return Draws(self.rows[index])

    @property
    def parameters(self) -> int:
        """The number of coordinates of a point."""
        return int(self.rows.shape[-1]) - 2

    @property
    def coordinates(self) -> Floats:
        """The points, in the coordinates of `Coordinates`."""
        return np.ascontiguousarray(self.rows[..., :-2])

    @property
    def log_likelihood(self) -> Floats:
        """The log-likelihood of each point."""
        return self.rows[..., -2]

    @property
    def log_density(self) -> Floats:
        """The log of each point's likelihood times its prior density."""
        return self.rows[..., -1]

    def picked(self, count: int, stream: Stream) -> "Draws":
        """Return so many of the rows, drawn at random with replacement."""
        return self[(stream.uniform("picks", range(count), 1)[:, 0] * len(self)).astype(int)]

    def after_metropolis(self, proposals: "Draws", log_uniforms: Floats) -> tuple["Draws", Flags]:
        """Return the states after symmetric proposals are judged, and which were accepted."""
        accepted = proposals.log_density - log_uniforms >= self.log_density
        return Draws(np.where(accepted[:, None], proposals.rows, self.rows)), accepted

    def thinned(self, most: int) -> "Draws":
        """Return at most so many of the rows, evenly spaced."""
        return self[evenly_spaced_rows(len(self), most)]

    @property
    def valid(self) -> "Draws":
        """The points that could be simulated, in one row each."""
        return self[self.log_density > -np.inf]


class Coordinates:
    """Unbounded coordinates, shifted and scaled so that the prior is about standard normal."""

    def __init__(self, prior: JointPrior) -> None:
        self._prior = prior
        self._unbounded = Unbounded(prior)
        self._centre = self._unbounded.from_points(prior.quantile(np.full((1, len(prior)), 0.5)))[0]
        self._scale = self._unbounded.prior_sd
        self._log_constant = np.log(self._scale).sum() + self._unbounded.log_jacobian_constant

    def from_points(self, points: Floats) -> Floats:
        """Return the coordinates of (members, parameters) points of the prior."""
        return (self._unbounded.from_points(points) - self._centre) / self._scale

    def to_points(self, coordinates: Floats) -> Floats:
        """Return the prior's points, for coordinates of any shape that ends in the parameters."""
        free = self._centre + self._scale * coordinates.reshape(-1, len(self._prior))
        return self._unbounded.to_points(free).reshape(coordinates.shape)

    def log_prior(self, coordinates: Floats, points: Floats) -> Floats:
        """Return the log prior density of the coordinates, given the points that they stand for."""
        log_jacobian = self._unbounded.log_jacobian(self._centre + self._scale * coordinates)
        return self._prior.log_density(points) + log_jacobian + self._log_constant


@lru_cache(maxsize=4)
def coordinates_for(prior: JointPrior) -> Coordinates:
    """Return a prior's coordinates, which take longer to set up than a step takes."""
    return Coordinates(prior)


def evaluate(target: Target, coordinates: Floats) -> tuple[Draws, Floats]:
    """Simulate the points in one batch, and return them with the scores of the simulations.

    A point that the prior rules out is not simulated.
    """
    system = coordinates_for(target.prior)
    points = system.to_points(coordinates)
    log_prior = system.log_prior(coordinates, points)
    allowed = np.flatnonzero(log_prior > -np.inf)
    scores = np.empty(0)
    if len(allowed):
        # A likelihood draws no noise, so the stream and the addresses have no effect.
        scores = target.evaluate(points[allowed], Stream(target.seed), allowed)[:, 0]
    log_likelihood = np.full(len(points), -np.inf)
    log_likelihood[allowed] = np.where(np.isnan(scores), -np.inf, -scores)
    rows = np.column_stack([coordinates, log_likelihood, log_likelihood + log_prior])
    return Draws(rows), scores


def evaluate_together(
    target: Target, moves: list[tuple[Floats, Floats]]
) -> tuple[list[tuple[Draws, Floats]], Floats]:
    """Simulate several groups' proposals in one batch, and return the simulations' scores too.

    A group's move is its proposals with their log uniform draws. It is returned evaluated.
    """
    proposals, scores = evaluate(target, np.concatenate([points for points, _ in moves]))
    results = []
    start = 0
    for points, log_uniforms in moves:
        results.append((proposals[start : start + len(points)], log_uniforms))
        start += len(points)
    return results, scores
