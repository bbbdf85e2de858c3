"""A set of walkers, and the Metropolis step that every Markov sampler takes with them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target

# The log acceptance ratio, from the new score, the old score, and the log ratio of the priors.
Rule = Callable[[Floats, Floats, Floats], Floats]


class Trial(NamedTuple):
    """Proposals for the walkers in `rows`, and what came of each."""

    rows: Indices
    proposals: Floats
    scores: Floats
    log_prior: Floats
    accepted: Flags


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

    def addresses(self, turn: int | Indices, rows: Indices) -> Indices:
        """Where these walkers' random numbers for their `turn`-th proposal are."""
        return turn * len(self.points) + rows

    def attempt(self, turn: int, rows: Indices, proposals: Floats, hurdles: Floats) -> Flags:
        """Move each walker whose log acceptance ratio clears its hurdle, which is log(uniform)."""
        trial = self.judge(turn, rows, proposals, hurdles)
        self.take(trial)
        return trial.accepted

    def judge(
        self, turn: int | Indices, rows: Indices, proposals: Floats, hurdles: Floats
    ) -> Trial:
        """A proposal that the prior rules out is rejected without a simulation."""
        log_prior = self.target.prior.log_density(proposals)
        possible = log_prior > -np.inf
        scores = np.full(len(rows), np.nan)
        if possible.any():
            addresses = self.addresses(turn, rows)[possible]
            evaluated = self.target.evaluate(proposals[possible], self._stream, addresses)
            scores[possible] = evaluated[:, 0]
        log_ratio = self._rule(scores, self.scores[rows], log_prior - self._log_prior[rows])
        # The NaN of a failure clears no hurdle.
        return Trial(rows, proposals, scores, log_prior, log_ratio > hurdles)

    def take(self, trial: Trial) -> None:
        """Count its proposals, and move to those accepted."""
        accepted = np.flatnonzero(trial.accepted)
        moved = trial.rows[accepted]
        self.points[moved], self.scores[moved] = trial.proposals[accepted], trial.scores[accepted]
        self._log_prior[moved] = trial.log_prior[accepted]
        self._evaluated.append(trial.scores[trial.log_prior > -np.inf])
        self.proposed += len(trial.rows)
        self.accepted += len(moved)

    @property
    def evaluated(self) -> Floats:
        """The score of every simulation so far."""
        return np.concatenate(self._evaluated)
