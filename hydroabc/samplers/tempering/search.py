"""The search for the posterior's modes: exploring and refining in turn, until replicates agree."""

import math
from dataclasses import dataclass, replace
from typing import Self

from hydroabc.arrays import Floats
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.climb import Climb
from hydroabc.samplers.tempering.exploration import Exploration
from hydroabc.samplers.tempering.refinement import Refinement

# Ladders that are still climbing never get more than this share of the search's budget.
_CLIMBING_SHARE = 0.2
# Ladders that have yet to take their fewest steps, or that disagree, go on up to this share.
_EXPLORING_SHARE = 0.7


@dataclass(frozen=True)
class Search:
    """A search that is exploring, climbing or refining, or that has ended."""

    exploration: Exploration
    # Ladders that are still climbing go on until this many evaluations have been made.
    allowance: float
    # This is there only while it is under way.
    climb: Climb | None = None
    # The latest refinement, if there has been one.
    refinement: Refinement | None = None
    is_refining: bool = False
    has_ended: bool = False
    # Why the search may have missed a mode, as a clause, if its evaluations ran out.
    doubt: str | None = None

    @classmethod
    def start(cls, target: Target, budget: float, allowance: float = math.inf) -> Self:
        """Return a search that may make `budget` evaluations, and has made none yet."""
        allowance = min(allowance, _CLIMBING_SHARE * budget)
        return cls(Exploration.start(target, allowance), allowance)

    @property
    def phase(self) -> Exploration | Climb | Refinement:
        """The phase that is under way."""
        if self.refinement and self.is_refining:
            return self.refinement
        return self.climb or self.exploration

    @property
    def activity(self) -> str:
        """A word for that phase."""
        return "refining" if self.is_refining else "climbing" if self.climb else "exploring"

    def advanced(self, target: Target) -> tuple[Self, Floats]:
        """Take one step, and return the scores of its simulations too."""
        phase, scores = self.phase.advanced(target)
        if isinstance(phase, Refinement):
            return replace(self, refinement=phase), scores
        if isinstance(phase, Climb):
            return replace(self, climb=phase), scores
        return replace(self, exploration=phase), scores

    def is_due(self, spent: int, budget: float) -> bool:
        """Say whether to review it, now that `spent` of its `budget` evaluations are made."""
        return self.phase.is_due or spent >= budget * (1 if self.is_refining else _EXPLORING_SHARE)

    def reviewed(self, spent: int, budget: float, target: Target) -> Self:
        """End the round, and go on to another phase if this one is done or has no more time."""
        phase = self.phase
        if isinstance(phase, Refinement):
            return self._after_refining(phase.reviewed(target), spent, budget, target)
        if isinstance(phase, Exploration):
            return self._after_exploring(phase.tuned(), spent, budget, target)
        if phase.is_climbing and spent < _EXPLORING_SHARE * budget:
            return replace(self, climb=phase.next_round())
        return self._refining(target)

    def _after_exploring(
        self, exploration: Exploration, spent: int, budget: float, target: Target
    ) -> Self:
        search = replace(self, exploration=exploration)
        is_short = exploration.step < exploration.fewest_steps
        if spent >= _EXPLORING_SHARE * budget:
            # A prolonged exploration may be cut short, since the replicates must still agree.
            if is_short and self.refinement is None:
                search = replace(search, doubt="the exploration had hardly begun")
            return search._refining(target)
        if is_short or (exploration.is_climbing and spent < self.allowance):
            return search
        if exploration.is_climbing:
            return replace(search, climb=Climb.start(exploration, target))
        return search._refining(target)

    def _refining(self, target: Target) -> Self:
        refinement = Refinement.start(self.exploration, self.climb, self.refinement, target)
        return replace(self, climb=None, refinement=refinement, is_refining=True)

    def _after_refining(
        self, refinement: Refinement, spent: int, budget: float, target: Target
    ) -> Self:
        search = replace(self, refinement=refinement)
        if refinement.has_levelled_off:
            if refinement.disagreement and spent < _EXPLORING_SHARE * budget:
                return search.reopened(target)
            return replace(search, has_ended=True, doubt=self.doubt or refinement.disagreement)
        if spent < budget:
            return search
        return replace(search, has_ended=True, doubt=self.doubt or "the evidence was still rising")

    def reopened(self, target: Target) -> Self:
        """Go back to exploring, for longer."""
        return type(self)(
            self.exploration.prolonged(target), self.allowance, refinement=self.refinement
        )
