"""A quick climb to the top of a basin, for ladders that had no time to reach it.

Each replicate's coldest states become a population that evolves as an optimiser's does, by
differential evolution towards its best members (Zhang and Sanderson 2009). Proposals are accepted
by Metropolis's rule, so that it ends spread over the top of the mode and not at one point.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.exploration import Exploration
from hydroabc.samplers.tempering.posterior import Draws, evaluate_together

_POPULATION = 48
# Members are drawn towards one of this many of the best.
_LEADERS = 10
_CROSSOVER = 0.9
# The climb ends once a round of so many steps has raised no population's mean log density by this.
_ROUND = 25
_LEAST_RISE = 0.5


@dataclass(frozen=True)
class Climb:
    """Every replicate's population, with its states in the present round."""

    # Each has the shape (steps, members, columns), and ends with the present states.
    rounds: tuple[Draws, ...]
    # This counts on from the exploration's steps, and addresses the random numbers.
    step: int

    @classmethod
    def start(cls, exploration: Exploration, target: Target) -> Self:
        """Pick the populations from the ladders' latest cold states."""
        rounds = []
        for number, ladder in enumerate(exploration.ladders):
            stream = Stream(target.seed, number, exploration.step)
            rounds.append(Draws(ladder.seeds.picked(_POPULATION, stream).rows[None]))
        return cls(tuple(rounds), exploration.step)

    def advanced(self, target: Target) -> tuple[Self, Floats]:
        """Step every population, in one batch, and return the scores of its simulations too."""
        populations = [Draws(each.rows[-1]) for each in self.rounds]
        moves = [
            _propose(population, Stream(target.seed, number), self.step)
            for number, population in enumerate(populations)
        ]
        results, scores = evaluate_together(target, moves)
        rounds = []
        for earlier, population, result in zip(self.rounds, populations, results, strict=True):
            states, _ = population.after_metropolis(*result)
            rounds.append(Draws.joined(earlier, Draws(states.rows[None])))
        return type(self)(tuple(rounds), self.step + 1), scores

    @property
    def is_due(self) -> bool:
        """Whether the round is over."""
        return len(self.rounds[0]) > _ROUND

    @property
    def is_climbing(self) -> bool:
        """Whether any population has risen markedly in this round."""
        levels = [each.log_density.mean(axis=1) for each in self.rounds]
        return any(level[-1] > level[0] + _LEAST_RISE for level in levels)

    @property
    def acceptance(self) -> float:
        """The share of the round's proposals that were accepted."""
        densities = self.draws().log_density
        return float(np.mean(densities[:, 1:] != densities[:, :-1]))

    def draws(self) -> Draws:
        """Return the round's states of every population, as (members, draws, columns)."""
        return Draws.joined(*(Draws(each.rows.transpose(1, 0, 2)) for each in self.rounds))

    def next_round(self) -> Self:
        """Begin a round from the present states."""
        return type(self)(tuple(each[-1:] for each in self.rounds), self.step)


def _propose(population: Draws, stream: Stream, step: int) -> tuple[Floats, Floats]:
    """Return each member's proposal, and the log of the uniform draw that will judge it."""
    points = population.coordinates
    members = range(step * _POPULATION, (step + 1) * _POPULATION)
    uniforms = stream.uniform("climb", members, 5 + population.parameters)
    judge, length, leader, one, other = uniforms[:, :5].T
    ranking = np.argsort(-population.log_density, kind="stable")
    pull = points[ranking[(leader * _LEADERS).astype(int)]] - points
    difference = points[(one * _POPULATION).astype(int)] - points[(other * _POPULATION).astype(int)]
    jumps = (0.3 + 0.6 * length[:, None]) * (pull + difference)
    return points + np.where(uniforms[:, 5:] < _CROSSOVER, jumps, 0), np.log(judge)
