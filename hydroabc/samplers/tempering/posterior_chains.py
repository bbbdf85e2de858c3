"""Chains on the posterior itself, which propose from a fixed mixture fitted to earlier draws."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.stats.bridge import Evidence, bridge_evidence
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.kernels import student_moves
from hydroabc.samplers.tempering.posterior import Draws, evaluate
from hydroabc.samplers.tempering.student_mixture import MOST_FITTED_DRAWS, StudentMixture
from hydroabc.samplers.trace import Trace

_LOCAL_ACCEPTANCE = 0.35


def likelihood_margin(parameters: int) -> float:
    """Return the rise in the best log-likelihood that further draws from one mode may bring."""
    return 1 + math.sqrt(parameters) / 4


def pooled_draws(earlier: Draws, latest: Draws) -> Draws:
    """Return the draws to fit a mixture to: the latest, and earlier ones that are as probable."""
    latest = latest.valid
    if len(latest):
        earlier = earlier[earlier.log_density >= np.quantile(latest.log_density, 0.01)]
    return Draws.joined(earlier, latest).thinned(MOST_FITTED_DRAWS)


@dataclass(frozen=True)
class PosteriorChains:
    """One round of chains. Nothing about their proposals changes within it.

    In a step, each chain tries one local move and then some independent draws from the mixture.
    Those do not depend on the chain, so all the step's proposals are simulated in one batch.
    """

    mixture: StudentMixture
    # The typical length of a local move, as a share of its component's width.
    step_size: float
    independent_draws: int
    # The number of steps taken in this round.
    step: int
    states: Draws
    # After each step, every chain's row of `states`, and then the log importance weights
    # (posterior over mixture) of its state and of its independent draws.
    trace: Trace
    accepted_local: int
    accepted_independent: int

    @classmethod
    def start(
        cls, states: Draws, mixture: StudentMixture, step_size: float, independent_draws: int
    ) -> Self:
        """Begin a round from the given states."""
        columns = states.rows.shape[1] + 1 + independent_draws
        trace = Trace(np.empty((0, len(states), columns)), 0, 1)
        return cls(mixture, step_size, independent_draws, 0, states, trace, 0, 0)

    @property
    def batch_size(self) -> int:
        """The number of proposals in a step."""
        return len(self.states) * (1 + self.independent_draws)

    def propose(self, stream: Stream) -> tuple[Floats, Floats]:
        """Return the step's proposals, and the logs of the uniform draws that will judge them."""
        mixture = self.mixture
        coordinates = self.states.coordinates
        _, shares, distances = mixture.at(coordinates)
        return student_moves(
            stream.key("mixture move"),
            self.step * self.batch_size,
            coordinates,
            shares,
            distances,
            mixture.weights,
            mixture.means,
            mixture.factors,
            self.step_size,
            self.independent_draws,
        )

    def advanced(self, proposals: Draws, log_uniforms: Floats) -> "PosteriorChains":
        """Accept or reject each chain's evaluated proposals, one after another."""
        count = len(self.states)
        candidates = Draws.joined(self.states, proposals)
        log_weights = candidates.log_density - self.mixture.at(candidates.coordinates).log_density
        bars = log_weights[count:] - log_uniforms
        current = np.arange(count)
        accepted = []
        for start in range(0, len(proposals), count):
            accepts = np.flatnonzero(bars[start : start + count] > log_weights[current])
            current[accepts] = count + start + accepts
            accepted.append(len(accepts))
        states = candidates[current]
        independent = log_weights[2 * count :].reshape(-1, count).T
        record = np.column_stack([states.rows, log_weights[current], independent])
        return PosteriorChains(
            mixture=self.mixture,
            step_size=self.step_size,
            independent_draws=self.independent_draws,
            step=self.step + 1,
            states=states,
            trace=self.trace.extended(self.step, record[None], bounded=True),
            accepted_local=self.accepted_local + accepted[0],
            accepted_independent=self.accepted_independent + sum(accepted[1:]),
        )

    def stepped(self, target: Target, stream: Stream) -> tuple["PosteriorChains", Floats]:
        """Take a whole step, in a batch of its own, and return its simulations' scores too."""
        points, log_uniforms = self.propose(stream)
        proposals, scores = evaluate(target, points)
        return self.advanced(proposals, log_uniforms), scores

    @property
    def acceptance(self) -> float:
        """The share of all the round's proposals that were accepted."""
        return (self.accepted_local + self.accepted_independent) / (self.step * self.batch_size)

    @property
    def tuned_step_size(self) -> float:
        """The length of local moves for the next round."""
        acceptance = self.accepted_local / (self.step * len(self.states))
        factor = min(max(acceptance / _LOCAL_ACCEPTANCE, 0.25), 2)
        return min(max(self.step_size * factor, 1e-6), 1.0)

    def _records(self, since: int, until: int | None) -> Floats:
        """View the trace from one step up to another, as (chains, draws, columns)."""
        records = self.trace.since(since)
        if until is None:
            return records
        return records[:, : max(math.ceil((until - since) / self.trace.thin), 1)]

    def draws(self, since: int = 0, until: int | None = None) -> Draws:
        """Return the states from one step up to another, as (chains, draws, columns)."""
        return Draws(self._records(since, until)[..., : self.states.rows.shape[1]])

    def evidence(self, since: int = 0, until: int | None = None) -> Evidence:
        """Estimate the log evidence from the states and the independent draws of these steps."""
        log_weights = self._records(since, until)[..., self.states.rows.shape[1] :]
        of_independent = log_weights[..., 1:].reshape(len(self.states), -1)
        return bridge_evidence(log_weights[..., 0], of_independent)
