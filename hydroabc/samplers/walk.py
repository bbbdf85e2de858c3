"""A set of walkers, and the Metropolis step that every Markov sampler takes with them."""

from collections.abc import Callable

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.execution import Stream
from hydroabc.samplers.base import Target

# The log acceptance ratio, from the new score, the old score, and the log ratio of the priors.
Rule = Callable[[Floats, Floats, Floats], Floats]


class Walk:
    """A working copy of the walkers' points and scores, which lasts for one step of a sampler."""

    def __init__(self, target: Target, points: Floats, scores: Floats, rule: Rule) -> None:
        self.target, self._rule = target, rule
        self.points, self.scores = points.copy(), scores.copy()
        self._log_prior = target.prior.log_density(points)
        self._stream = Stream(target.seed, step=1)  # Step 0 drew the starting points.
        self.key = self._stream.key("move")
        self.proposed = self.accepted = 0
        self._evaluated: list[Floats] = [np.empty(0)]

    def addresses(self, turn: int, rows: Indices) -> Indices:
        """Where these walkers' random numbers for their `turn`-th proposal are."""
        return turn * len(self.points) + rows

    def attempt(self, turn: int, rows: Indices, proposals: Floats, hurdles: Floats) -> Flags:
        """Move each walker whose log acceptance ratio clears its hurdle, which is log(uniform).

        A proposal that the prior rules out is rejected without a simulation.
        """
        log_prior = self.target.prior.log_density(proposals)
        possible = log_prior > -np.inf
        scores = np.full(len(rows), np.nan)
        if possible.any():
            addresses = self.addresses(turn, rows[possible])
            evaluated = self.target.evaluate(proposals[possible], self._stream, addresses)[:, 0]
            scores[possible] = evaluated
            self._evaluated.append(evaluated)
        log_ratio = self._rule(scores, self.scores[rows], log_prior - self._log_prior[rows])
        accepted = log_ratio > hurdles  # Never, for the NaN of a failure.
        moved = rows[accepted]
        self.points[moved], self.scores[moved] = proposals[accepted], scores[accepted]
        self._log_prior[moved] = log_prior[accepted]
        self.proposed += len(rows)
        self.accepted += len(moved)
        return accepted

    @property
    def evaluated(self) -> Floats:
        """The score of every simulation so far."""
        return np.concatenate(self._evaluated)
