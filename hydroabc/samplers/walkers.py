"""A set of walkers, and the Metropolis step that every Markov sampler takes with them.

A walker is a chain, or a particle that is being annealed. Each proposal comes with a threshold,
which is the log of a uniform number less any log Jacobian. The proposal is accepted if its log
acceptance ratio is above that threshold.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target

# This gives the log acceptance ratios from the new scores, the old scores and the log prior ratios.
AcceptanceRule = Callable[[Floats, Floats, Floats], Floats]
# This holds what a sampler has learnt about its proposals, as plain arrays by name.
Tuning = dict[str, Floats]


class Moves(NamedTuple):
    """Proposals for the walkers in `rows`, and what came of each."""

    rows: Indices
    proposals: Floats
    scores: Floats
    log_prior: Floats
    accepted: Flags

    def subset(self, kept: Indices) -> "Moves":
        """Keep only the moves at these positions."""
        return Moves._make(column[kept] for column in self)


class Walkers:
    """A working copy of the walkers' points and scores, which lasts for one step of a sampler.

    `points` has the shape (walkers, parameters), and `scores` has one entry a walker. An
    *iteration* is the number of a walker's proposal since the run began. It addresses the
    proposal's random numbers, so a walker must never use one twice.

    With `folds`, a jump past one of the prior's bounds re-enters at the other.
    """

    def __init__(
        self,
        target: Target,
        points: Floats,
        scores: Floats,
        rule: AcceptanceRule,
        folds: bool = True,
    ) -> None:
        self.target = target
        self.points = points.copy()
        self.scores = scores.copy()
        self.proposed = 0
        self.accepted = 0
        # Proposals fold their jumps into this range.
        self.lower = target.prior.lower if folds else np.full(len(target.prior), -np.inf)
        self.upper = target.prior.upper if folds else np.full(len(target.prior), np.inf)
        self._rule = rule
        self._log_prior = target.prior.log_density(points)
        self._stream = Stream(target.seed, step=1)  # Step 0 drew the starting points.
        self._evaluated: list[Floats] = [np.empty(0)]
        # Compiled proposals seed their random numbers from this key and an address.
        self.key = self._stream.key("move")

    def __len__(self) -> int:
        return len(self.points)

    @property
    def evaluated_scores(self) -> Floats:
        """The score of every simulation that counts against the budget so far."""
        return np.concatenate(self._evaluated)

    def addresses(self, iteration: int | Indices, rows: Indices) -> Indices:
        """Return the addresses of these walkers' random numbers in an iteration."""
        return iteration * len(self) + rows

    def metropolis_step(
        self, iteration: int, rows: Indices, proposals: Floats, thresholds: Floats
    ) -> Flags:
        """Accept or reject a proposal for each walker in `rows`, and return which ones moved."""
        moves = self.evaluate(iteration, rows, proposals, thresholds)
        self.apply(moves)
        return moves.accepted

    def evaluate(
        self, iteration: int | Indices, rows: Indices, proposals: Floats, thresholds: Floats
    ) -> Moves:
        """Score (rows, parameters) proposals and decide on each, but move no walker yet.

        A proposal that the prior rules out is rejected without a simulation.
        """
        log_prior = self.target.prior.log_density(proposals)
        possible = log_prior > -np.inf
        scores = np.full(len(rows), np.nan)
        if possible.any():
            addresses = self.addresses(iteration, rows)[possible]
            evaluated = self.target.evaluate(proposals[possible], self._stream, addresses)
            scores[possible] = evaluated[:, 0]
        log_ratio = self._rule(scores, self.scores[rows], log_prior - self._log_prior[rows])
        # A failed simulation gives NaN, which is above no threshold.
        return Moves(rows, proposals, scores, log_prior, accepted=log_ratio > thresholds)

    def apply(self, moves: Moves) -> None:
        """Count the proposals, and move the walkers whose proposals were accepted."""
        accepted = np.flatnonzero(moves.accepted)
        moved = moves.rows[accepted]
        self.points[moved] = moves.proposals[accepted]
        self.scores[moved] = moves.scores[accepted]
        self._log_prior[moved] = moves.log_prior[accepted]
        self._evaluated.append(moves.scores[moves.log_prior > -np.inf])
        self.proposed += len(moves.rows)
        self.accepted += len(moved)
