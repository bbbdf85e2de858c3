"""Adaptive differential evolution (JADE; Zhang and Sanderson 2009), for many populations at once.

Each population is a search of its own. Nothing passes from one to another.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from hydroabc.arrays import Flags, Floats
from hydroabc.core.execution import Stream
from hydroabc.core.priors import JointPrior

# A trial is drawn towards one of this share of its population's best members.
_ELITE_SHARE = 0.3
# Each trial's scale and crossover scatter by this much about their population's.
_SCATTER = 0.1
_SMALLEST_SCALE = 0.05
# A population's scale and crossover move this far towards those of its successful trials.
_LEARNING_RATE = 0.1
_FIRST_SCALE = 0.5
_FIRST_CROSSOVER = 0.9
# A trial takes this many random numbers, and one more for each parameter.
_DRAWS = 6


@dataclass(frozen=True)
class Trials:
    """A trial point for each member, with the (populations, members) settings that made it."""

    points: Floats
    scale: Floats
    crossover: Floats


@dataclass(frozen=True)
class Populations:
    """The populations between two generations."""

    # The members, in the prior's coordinates, have the shape (populations, members, parameters).
    points: Floats
    # Their scores have the shape (populations, members). A failed simulation scores infinity.
    scores: Floats
    # The point that each member last replaced. Differences from these keep the search broad.
    replaced: Floats
    # For each population, the typical length of a move as a share of a difference of two members.
    scale: Floats
    # For each population, the typical share of the parameters that a move changes.
    crossover: Floats

    @classmethod
    def unscored(cls, points: Floats) -> Self:
        """Start from these (populations, members, parameters) points."""
        count = len(points)
        scores = np.full(points.shape[:2], np.inf)
        scale = np.full(count, _FIRST_SCALE)
        return cls(points, scores, points, scale, np.full(count, _FIRST_CROSSOVER))

    @property
    def best_points(self) -> Floats:
        """Each population's best member, as a (populations, parameters) array."""
        return self.points[np.arange(len(self.points)), self.scores.argmin(axis=1)]

    def trials(self, prior: JointPrior, stream: Stream) -> Trials:
        """Propose a rival for each member. The first generation is drawn from the prior."""
        count, size, parameters = self.points.shape
        uniform = stream.uniform("evolution", range(count * size), _DRAWS + parameters)
        uniform = uniform.reshape(count, size, -1)
        for_scale, for_crossover, for_elite, for_first, for_second, for_certain = np.moveaxis(
            uniform[..., :_DRAWS], 2, 0
        )
        for_parameters = uniform[..., _DRAWS:]

        cauchy = np.tan(np.pi * (for_scale - 0.5))
        scale = np.clip(self.scale[:, None] + _SCATTER * cauchy, _SMALLEST_SCALE, 1)
        crossover = np.clip(self.crossover[:, None] + _SCATTER * ndtri(for_crossover), 0, 1)

        own = np.arange(count)[:, None]
        ranking = np.argsort(self.scores, axis=1, kind="stable")
        elite = self.points[own, ranking[own, (for_elite * _ELITE_SHARE * size).astype(int)]]
        first = self.points[own, (for_first * size).astype(int)]
        old_and_new = np.concatenate([self.points, self.replaced], axis=1)
        second = old_and_new[own, (for_second * 2 * size).astype(int)]
        moved = self.points + scale[..., None] * (elite - self.points + first - second)

        # A move past a bound goes half way to it instead.
        moved = np.where(moved < prior.lower, (self.points + prior.lower) / 2, moved)
        moved = np.where(moved > prior.upper, (self.points + prior.upper) / 2, moved)

        changes = for_parameters < crossover[..., None]
        changes |= np.arange(parameters) == (for_certain * parameters).astype(int)[..., None]
        points = np.where(changes, moved, self.points)

        # Until a population has found a point that can be scored, it has nothing to move towards.
        is_lost = np.isinf(self.scores).all(axis=1)
        if is_lost.any():
            members = np.flatnonzero(is_lost.repeat(size))
            afresh = for_parameters[is_lost].reshape(-1, parameters)
            afresh = prior.within_constraints(afresh, stream, "evolution", members)
            points[is_lost] = prior.quantile(afresh).reshape(-1, size, parameters)
        return Trials(points, scale, crossover)

    def after(self, trials: Trials, scores: Floats) -> "Populations":
        """Let each trial replace its member if it is no worse. A score of NaN never does."""
        wins = scores <= self.scores
        improves = (scores < self.scores) & np.isfinite(self.scores)
        # The Lehmer mean favours long moves, since short ones succeed more often but gain less.
        scale = _learnt(self.scale, trials.scale, improves * trials.scale)
        crossover = _learnt(self.crossover, trials.crossover, improves)
        return Populations(
            points=np.where(wins[..., None], trials.points, self.points),
            scores=np.where(wins, scores, self.scores),
            replaced=np.where(improves[..., None], self.points, self.replaced),
            scale=scale,
            crossover=crossover,
        )


def _learnt(setting: Floats, tried: Floats, weights: Floats | Flags) -> Floats:
    """Move each population's setting towards the weighted mean of those that its trials used."""
    total = weights.sum(axis=1)
    change = (weights * (tried - setting[:, None])).sum(axis=1)
    return setting + _LEARNING_RATE * change / np.where(total > 0, total, 1)
