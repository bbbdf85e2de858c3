"""The search for the posterior's modes: exploring and refining in turn, until replicates agree."""

from dataclasses import dataclass, replace
from typing import Self

from hydroabc.arrays import Floats
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.exploration import REPLICATES, Exploration
from hydroabc.samplers.tempering.ladder import LADDER_CHAINS
from hydroabc.samplers.tempering.refinement import CHAINS_PER_REPLICATE, Refinement
from hydroabc.samplers.tempering.scouts import MOST_SCOUTS

# No step simulates more points than this.
LARGEST_BATCH = REPLICATES * max(LADDER_CHAINS + MOST_SCOUTS, 2 * CHAINS_PER_REPLICATE)

# Exploring may take this share of the search's evaluations, so that some are left for refining.
_EXPLORING_SHARE = 0.75


@dataclass(frozen=True)
class Search:
    """A search that is exploring, is refining, or has ended."""

    exploration: Exploration
    # The latest refinement, if there has been one.
    refinement: Refinement | None = None
    is_refining: bool = False
    has_ended: bool = False
    # Why the search may have missed a mode, as a clause, if its evaluations ran out.
    doubt: str | None = None

    @classmethod
    def start(cls, target: Target) -> Self:
        """Return a search that has evaluated nothing yet."""
        return cls(Exploration.start(target))

    @property
    def phase(self) -> Exploration | Refinement:
        """The phase that is under way."""
        return self.refinement if self.refinement and self.is_refining else self.exploration

    def advanced(self, target: Target) -> tuple[Self, Floats]:
        """Take one step, and return the scores of its simulations too."""
        if self.refinement and self.is_refining:
            refinement, scores = self.refinement.advanced(target)
            return replace(self, refinement=refinement), scores
        exploration, scores = self.exploration.advanced(target)
        return replace(self, exploration=exploration), scores

    def is_due(self, share_spent: float) -> bool:
        """Say whether to review it, now that this share of its evaluations has been made."""
        return self.phase.is_due or share_spent >= (1 if self.is_refining else _EXPLORING_SHARE)

    def reviewed(self, share_spent: float, target: Target) -> Self:
        """End the round, and go on to another phase if this one is done or has no more time."""
        if self.refinement and self.is_refining:
            search = replace(self, refinement=self.refinement.reviewed(target))
            return search._after_refining(share_spent, target)
        exploration = self.exploration.tuned()
        if share_spent < _EXPLORING_SHARE and not exploration.has_levelled_off:
            return replace(self, exploration=exploration)
        doubt = None if exploration.has_levelled_off else "the exploration had not levelled off"
        refinement = Refinement.start(exploration, self.refinement, target)
        return type(self)(exploration, refinement, is_refining=True, doubt=doubt)

    def _after_refining(self, share_spent: float, target: Target) -> Self:
        refinement = self.refinement
        assert refinement is not None
        if not refinement.has_levelled_off:
            if share_spent < 1:
                return self
            return replace(
                self, has_ended=True, doubt=self.doubt or "the evidence was still rising"
            )
        if refinement.disagreement and share_spent < _EXPLORING_SHARE:
            return self.reopened(target)
        return replace(self, has_ended=True, doubt=self.doubt or refinement.disagreement)

    def reopened(self, target: Target) -> Self:
        """Go back to exploring, for longer."""
        return type(self)(self.exploration.prolonged(target), self.refinement)
