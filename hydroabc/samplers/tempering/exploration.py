"""The first phase: independent ladders look for the posterior's basins, until none is climbing."""

import math
from dataclasses import dataclass, replace
from typing import Self

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.ladder import CHAINS_PER_TEMPERATURE, Ladder
from hydroabc.samplers.tempering.posterior import Draws, evaluate_together
from hydroabc.samplers.tempering.scouts import Scouts, scouting_steps

REPLICATES = 2
MOST_TEMPERATURES = 16
MOST_SCOUTS = 192
# No step simulates more points than this.
LARGEST_BATCH = REPLICATES * (MOST_TEMPERATURES * CHAINS_PER_TEMPERATURE + MOST_SCOUTS)

# Steps count for more than chains do, so a small allowance gets a shorter ladder.
_FEWEST_TEMPERATURES = 8
_STEPS_PER_PARAMETER_FOR_MOST = 60
_FEWEST_SCOUTS = 8
# A party of scouts makes about this many evaluations, or this share of the allowance.
_SCOUTING_EVALUATIONS = 20_000
_SCOUTING_SHARE = 0.06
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
    def start(cls, target: Target, allowance: float) -> Self:
        """Return ladders and scouts that suit an allowance of so many evaluations."""
        size = len(target.prior)
        steps = allowance / (REPLICATES * MOST_TEMPERATURES * CHAINS_PER_TEMPERATURE)
        is_ample = steps >= _STEPS_PER_PARAMETER_FOR_MOST * size
        temperatures = MOST_TEMPERATURES if is_ample else _FEWEST_TEMPERATURES
        scouting = min(_SCOUTING_EVALUATIONS, _SCOUTING_SHARE * allowance)
        blocks = round(scouting / scouting_steps(size) / _FEWEST_SCOUTS)
        scouts = min(max(blocks, 1) * _FEWEST_SCOUTS, MOST_SCOUTS)
        streams = [Stream(target.seed, each) for each in range(REPLICATES)]
        return cls(
            ladders=tuple(Ladder.start(size, temperatures, stream) for stream in streams),
            scouts=tuple(Scouts.start(size, scouts, stream) for stream in streams),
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
        tried = sum(ladder.untuned_steps * len(ladder.states) for ladder in self.ladders)
        return float(accepted / tried)

    def tuned(self) -> Self:
        """End the round, and tune each ladder by what the round showed."""
        return replace(self, ladders=tuple(ladder.tuned() for ladder in self.ladders))

    @property
    def is_climbing(self) -> bool:
        """Whether any ladder's coldest chains are still rising."""
        return any(ladder.is_climbing for ladder in self.ladders)

    def prolonged(self, target: Target) -> Self:
        """Return the same ladders with more steps to take, and new scouts."""
        size = len(target.prior)
        count = len(self.scouts[0].states)
        streams = [Stream(target.seed, each, self.step) for each in range(REPLICATES)]
        return replace(
            self,
            scouts=tuple(Scouts.start(size, count, stream) for stream in streams),
            fewest_steps=max(
                math.ceil(_PROLONGATION * self.step), self.step + scouting_steps(size)
            ),
        )

    def draws(self) -> Draws:
        """Return the last half of every ladder's coldest chains, as (chains, draws, columns)."""
        return Draws.joined(*(ladder.coldest_chains() for ladder in self.ladders))
