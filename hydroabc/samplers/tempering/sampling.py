"""The last phase: chains from both replicates draw the posterior, with one pooled mixture.

A round whose mixture proves poor is dropped whole, and the mixture is refitted. So the draws that
are kept all come from proposals that no longer change.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.stats.bridge import Evidence
from hydroabc.core.stats.convergence import bulk_ess, r_hat
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.exploration import REPLICATES
from hydroabc.samplers.tempering.posterior import Draws
from hydroabc.samplers.tempering.posterior_chains import (
    PosteriorChains,
    likelihood_margin,
    pooled_draws,
)
from hydroabc.samplers.tempering.refinement import Refinement
from hydroabc.samplers.tempering.student_mixture import fit_mixture

INDEPENDENT_DRAWS = 3
STOP_BELOW = 1.05  # R-hat

_FIRST_DRAWS = 3200
_ROUND_GROWTH = 1.5
# This share of a round's planned steps lets the chains forget the draws that were fitted.
_SETTLING_SHARE = 0.1
_MOST_COMPONENTS = 16
# A round is dropped if its planned steps give a smaller effective size than this a chain,
_LEAST_EFFECTIVE_SIZE = 4
# or if its chains still disagree after this many times those steps.
_MOST_PROLONGATION = 6
_LARGEST_EVIDENCE_ERROR = 0.1
# The log evidence is still rising if the round's halves differ by this, and by three errors.
_LARGEST_RISE = 0.2


class Assessment(NamedTuple):
    """What a round's draws show, by the worst of the parameters and the log density."""

    effective_size: float
    r_hat: float
    evidence: Evidence
    # What is still rising, as a clause, if anything is.
    rising: str | None

    def shortfall(self, effective_size: int) -> str | None:
        """Say why the draws are not yet enough, as a clause, or return None if they are."""
        if self.rising:
            return self.rising
        if not self.r_hat < STOP_BELOW:
            return f"R-hat was {self.r_hat:.3f}"
        if not self.effective_size >= effective_size:
            return f"the effective size was {self.effective_size:,.0f}"
        if not self.evidence.error < _LARGEST_EVIDENCE_ERROR:
            return f"the log evidence had an error of {self.evidence.error:.2f}"
        return None


@dataclass(frozen=True)
class Sampling:
    """One round of chains, with what is needed to judge it and to plan the next."""

    chains: PosteriorChains
    # The earlier draws, to which the mixture was fitted.
    pool: Draws
    # The number of rounds before this one, which addresses its random numbers.
    rounds: int
    planned_steps: int
    next_review: int
    # The best log-likelihood of any chain before this round.
    earlier_best: float

    @classmethod
    def start(cls, refinement: Refinement, target: Target) -> Self:
        """Begin with a third of each replicate's chains, and a mixture fitted to both."""
        replicates = refinement.replicates
        states = Draws.joined(*(each.chains.states[::3] for each in replicates))
        pool = Draws.joined(*(each.pool for each in replicates))
        if len(states.valid):
            states = states.valid[np.arange(len(states)) % len(states.valid)]
        stream = Stream(target.seed, REPLICATES, refinement.rounds)
        first = replicates[0].chains
        mixture = fit_mixture(pool, _MOST_COMPONENTS, stream) or first.mixture
        steps = _FIRST_DRAWS // len(states)
        return cls(
            chains=PosteriorChains.start(states, mixture, first.step_size, INDEPENDENT_DRAWS),
            pool=pool,
            rounds=refinement.rounds,
            planned_steps=steps,
            next_review=steps,
            earlier_best=max(each.bests[-1] for each in replicates),
        )

    def advanced(self, target: Target) -> tuple[Self, Floats]:
        """Step every chain, in one batch, and return the scores of its simulations too."""
        chains, scores = self.chains.stepped(target, Stream(target.seed, REPLICATES, self.rounds))
        return replace(self, chains=chains), scores

    @property
    def is_due(self) -> bool:
        """Whether the chains have reached their next review."""
        return self.chains.step >= self.next_review

    @property
    def burn_in(self) -> int:
        """The number of the round's first steps that are left out of the posterior."""
        return int(_SETTLING_SHARE * min(self.planned_steps, self.chains.step))

    def draws(self) -> Draws:
        """Return the states after the burn-in, as (chains, draws, columns)."""
        return self.chains.draws(self.burn_in)

    def assess(self) -> Assessment:
        """Judge the round's draws so far."""
        draws = self.draws()
        if not np.isfinite(draws.log_density).all():
            return Assessment(math.nan, math.nan, Evidence(-math.inf, math.inf), None)
        watched = np.dstack([draws.coordinates, draws.log_density])
        evidence = self.chains.evidence(self.burn_in)
        effective_size = float(bulk_ess(watched).min())
        return Assessment(effective_size, float(r_hat(watched).max()), evidence, self._rising())

    def _rising(self) -> str | None:
        """Say whether the best likelihood or the evidence rose in the round's second half."""
        middle = (self.burn_in + self.chains.step) // 2
        earlier = self.chains.draws(0, middle).log_likelihood
        best_before = earlier.max(initial=self.earlier_best)
        latest = self.chains.draws(middle)
        if latest.log_likelihood.max() > best_before + likelihood_margin(latest.parameters):
            return "the best likelihood was still rising"
        first = self.chains.evidence(self.burn_in, middle)
        second = self.chains.evidence(middle)
        if second.log - first.log > max(_LARGEST_RISE, 3 * math.hypot(first.error, second.error)):
            return "the evidence was still rising"
        return None

    def continued(
        self, assessment: Assessment, effective_size: int, steps_left: int, target: Target
    ) -> Self:
        """Plan more steps with the same mixture if it serves well, or else begin a new round.

        No round is begun that the budget would end before it is as long as this one.
        """
        step = self.chains.step
        # The effective size should grow with the steps, which it does not if some chains stick.
        least = _LEAST_EFFECTIVE_SIZE * (step / self.planned_steps) ** 0.75
        is_slow = not assessment.effective_size >= least * len(self.chains.states)
        is_stuck = assessment.r_hat >= STOP_BELOW and step > _MOST_PROLONGATION * self.planned_steps
        if (is_slow or is_stuck) and steps_left > step:
            return self._refitted(target)
        needed = 1.1 * effective_size / float(np.fmax(assessment.effective_size, 1))
        return replace(self, next_review=math.ceil(step * min(max(needed, 1.25), 2)))

    def _refitted(self, target: Target) -> Self:
        """Begin a longer round, with a mixture fitted to this one's draws too."""
        chains = self.chains
        draws = self.draws()
        pool = pooled_draws(self.pool, draws)
        stream = Stream(target.seed, REPLICATES, self.rounds + 1)
        mixture = fit_mixture(pool, _MOST_COMPONENTS, stream) or chains.mixture
        steps = math.ceil(_ROUND_GROWTH * self.planned_steps)
        return type(self)(
            chains=PosteriorChains.start(
                chains.states, mixture, chains.tuned_step_size, INDEPENDENT_DRAWS
            ),
            pool=pool,
            rounds=self.rounds + 1,
            planned_steps=steps,
            next_review=steps,
            earlier_best=max(self.earlier_best, float(draws.log_likelihood.max())),
        )
