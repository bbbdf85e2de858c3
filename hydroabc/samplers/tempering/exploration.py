"""The first phase: independent ladders look for the posterior's basins, until none is climbing."""

import math
from dataclasses import dataclass, replace
from typing import Self

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.ladder import LADDER_CHAINS, Ladder
from hydroabc.samplers.tempering.posterior import Draws, evaluate_together
from hydroabc.samplers.tempering.scouts import Scouts, scouting_steps

REPLICATES = 2

_SHORTEST_ROUND = 20  # steps
_ROUND_GROWTH = 0.15
_FEWEST_STEPS_PER_PARAMETER = 25
# Ladders whose findings disagree go on until they have taken this many times their steps.
_PROLONGATION = 1.5


@dataclass(frozen=True)
class Exploration:
    """Each replicate has a ladder and a party of scouts. Replicates share nothing."""

    ladders: tuple[Ladder, ...]
    scouts: tuple[Scouts, ...]
    # The ladders take at least this many steps.
    fewest_steps: int

    @classmethod
    def start(cls, target: Target) -> Self:
        """Return ladders that have evaluated nothing yet."""
        size = len(target.prior)
        streams = [Stream(target.seed, each) for each in range(REPLICATES)]
        return cls(
            ladders=tuple(Ladder.start(size, stream) for stream in streams),
            scouts=tuple(Scouts.start(size, stream) for stream in streams),
            fewest_steps=max(_FEWEST_STEPS_PER_PARAMETER * size, scouting_steps(size)),
        )

    @property
    def step(self) -> int:
        """The number of steps taken."""
        return self.ladders[0].step

    def advanced(self, target: Target) -> tuple[Self, Floats]:
        """Step every chain, in one batch, and return the scores of its simulations too."""
        streams = [Stream(target.seed, each) for each in range(REPLICATES)]
        moves = []
        for ladder, party, stream in zip(self.ladders, self.scouts, streams, strict=True):
            moves += [ladder.propose(stream), party.propose(self.step, stream)]
        results, scores = evaluate_together(target, moves)
        ladders = []
        scouts = []
        for number, stream in enumerate(streams):
            ladders.append(self.ladders[number].advanced(*results[2 * number], stream))
            scouts.append(self.scouts[number].advanced(*results[2 * number + 1]))
        return type(self)(tuple(ladders), tuple(scouts), self.fewest_steps), scores

    @property
    def is_due(self) -> bool:
        """Whether the round has lasted long enough for the ladders to be tuned and judged."""
        steps = self.ladders[0].untuned_steps
        is_long_enough = steps >= max(_SHORTEST_ROUND, _ROUND_GROWTH * (self.step - steps))
        return is_long_enough or self.step == self.fewest_steps

    @property
    def acceptance(self) -> float:
        """The share of the round's jumps that were accepted."""
        accepted = sum(ladder.accepted_jumps.sum() for ladder in self.ladders)
        return float(accepted / (self.ladders[0].untuned_steps * REPLICATES * LADDER_CHAINS))

    def tuned(self) -> Self:
        """End the round, and tune each ladder by what the round showed."""
        return replace(self, ladders=tuple(ladder.tuned() for ladder in self.ladders))

    @property
    def has_levelled_off(self) -> bool:
        """Whether the ladders have taken enough steps, and none is still climbing."""
        is_climbing = any(ladder.is_climbing for ladder in self.ladders)
        return self.step >= self.fewest_steps and not is_climbing

    def prolonged(self, target: Target) -> Self:
        """Return the same ladders with more steps to take, and new scouts."""
        size = len(target.prior)
        streams = [Stream(target.seed, each, self.step) for each in range(REPLICATES)]
        return replace(
            self,
            scouts=tuple(Scouts.start(size, stream) for stream in streams),
            fewest_steps=max(
                math.ceil(_PROLONGATION * self.step), self.step + scouting_steps(size)
            ),
        )

    def draws(self) -> Draws:
        """Return the last half of every ladder's coldest chains, as (chains, draws, columns)."""
        return Draws.joined(*(ladder.coldest_chains() for ladder in self.ladders))
