"""The second phase: each replicate climbs to the top of what its ladder found, and measures it.

A ladder is slow to climb the last part of a narrow, curved mode. Many chains that propose from a
mixture, refitted after each round, do that quickly, and give the evidence as well. No state goes
back to the ladder, where copies of a well-tuned poor mode would crowd out a better one.
"""

import math
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target
from hydroabc.samplers.tempering.climb import Climb
from hydroabc.samplers.tempering.exploration import Exploration
from hydroabc.samplers.tempering.ladder import Ladder
from hydroabc.samplers.tempering.posterior import Draws, evaluate_together
from hydroabc.samplers.tempering.posterior_chains import (
    PosteriorChains,
    likelihood_margin,
    pooled_draws,
)
from hydroabc.samplers.tempering.scouts import Scouts
from hydroabc.samplers.tempering.student_mixture import StudentMixture, fit_mixture

_FIRST_ROUND = 12  # steps
_ROUND_GROWTH = 1.3
_FIRST_STEP_SIZE = 0.3
# After a climb, this share of the chains and of their first proposals comes from its top.
_CLIMBED_SHARE = 0.75
_CHAINS_PER_FIND = 6
_MOST_COMPONENTS = 8
# The mixture of the ladder's own states has this many components, and this share of the proposals.
_LADDER_COMPONENTS = 4
_LADDER_SHARE = 0.1
# A log evidence has levelled off once it rises by less than this in two rounds.
_LARGEST_RISE = 0.5
# Replicates agree if their log evidences are this close,
_LARGEST_GAP = 1.0
# and at most this share of either's draws lies where the other has found nothing.
_LARGEST_UNSEEN_SHARE = 0.25


@dataclass(frozen=True)
class Replicate:
    """The chains that refine one ladder's findings."""

    chains: PosteriorChains
    # Their earlier draws, to which their mixture was fitted.
    pool: Draws
    # The mixture of what the exploration found. Without it, a chain in a poor basin that the
    # others have left could never follow them.
    explored: StudentMixture
    # The log evidence of each round, and the best log-likelihood by its end.
    log_evidences: tuple[float, ...] = ()
    bests: tuple[float, ...] = ()

    @classmethod
    def start(
        cls,
        ladder: Ladder,
        scouts: Scouts,
        climbed: Draws | None,
        earlier: "Replicate | None",
        stream: Stream,
    ) -> Self:
        """Start chains at a ladder's cold states, its scouts' finds, and any `climbed` states.

        If there has been an earlier refinement, half of the chains go on from it instead.
        """
        seeds = ladder.seeds
        count = len(ladder.states)
        explored = fit_mixture(seeds, _LADDER_COMPONENTS, stream, from_posterior=False)
        explored = explored or StudentMixture.standard(seeds.parameters)
        states = seeds.picked(count, stream)
        if climbed and (top := fit_mixture(climbed, _LADDER_COMPONENTS, stream)):
            explored = explored.blended(top, _CLIMBED_SHARE)
            from_top = climbed.picked(round(_CLIMBED_SHARE * count), stream)
            states = Draws.joined(from_top, states)[:count]
        if len(states.valid):
            finds, explored = scouts.finds(states.valid, explored)
            starts = finds[np.arange(len(finds)).repeat(_CHAINS_PER_FIND)]
            states = Draws.joined(starts, states[len(starts) :])
        if earlier is None:
            chains = PosteriorChains.start(states, explored, _FIRST_STEP_SIZE, 1)
            return cls(chains, states[:0], explored)
        states = Draws.joined(states[::2], earlier.chains.states[::2])
        mixture = earlier.chains.mixture.blended(explored, 0.5)
        chains = PosteriorChains.start(states, mixture, earlier.chains.step_size, 1)
        return cls(chains, earlier.pool, explored)

    def reviewed(self, stream: Stream) -> "Replicate":
        """End the round: record its evidence, and refit the mixture for the next."""
        chains = self.chains
        settled = chains.step // 4
        draws = chains.draws(settled)
        pool = pooled_draws(self.pool, draws)
        mixture = self.explored
        if fitted := fit_mixture(pool, _MOST_COMPONENTS, stream):
            mixture = fitted.blended(self.explored, _LADDER_SHARE)
        return Replicate(
            chains=PosteriorChains.start(chains.states, mixture, chains.tuned_step_size, 1),
            pool=pool,
            explored=self.explored,
            log_evidences=(*self.log_evidences, chains.evidence(settled).log),
            bests=(*self.bests, max([float(draws.log_likelihood.max()), *self.bests])),
        )

    @property
    def has_levelled_off(self) -> bool:
        """Whether its evidence and its best likelihood have stopped rising."""
        if len(self.bests) < 3:
            return False
        return self.log_evidences[-1] < max(self.log_evidences[:-2]) + _LARGEST_RISE and self.bests[
            -1
        ] < self.bests[-3] + likelihood_margin(self.pool.parameters)

    def share_unseen_by(self, other: "Replicate") -> float:
        """Return the share of its chains that stand where the other's mixture has no mass."""
        coordinates = self.chains.states.coordinates
        own = self.chains.mixture.at(coordinates).log_density
        others = other.chains.mixture.at(coordinates).log_density
        # Two fits of one mode differ by more, the more parameters there are.
        return float(np.mean(own - others > 5 + self.pool.parameters))


@dataclass(frozen=True)
class Refinement:
    """The replicates, which step together so that their proposals make one batch."""

    replicates: tuple[Replicate, ...]
    # The number of rounds so far, those of earlier refinements included.
    rounds: int

    @classmethod
    def start(
        cls,
        exploration: Exploration,
        climb: Climb | None,
        earlier: "Refinement | None",
        target: Target,
    ) -> Self:
        """Begin to refine what the ladders have found."""
        rounds = earlier.rounds + 1 if earlier else 0
        replicates = []
        for number, ladder in enumerate(exploration.ladders):
            before = earlier.replicates[number] if earlier else None
            stream = Stream(target.seed, number, rounds)
            climbed = climb.rounds[number].valid if climb else None
            scouts = exploration.scouts[number]
            replicates.append(Replicate.start(ladder, scouts, climbed, before, stream))
        return cls(tuple(replicates), rounds)

    def advanced(self, target: Target) -> tuple["Refinement", Floats]:
        """Step every chain, in one batch, and return the scores of its simulations too."""
        moves = [
            each.chains.propose(Stream(target.seed, number, self.rounds))
            for number, each in enumerate(self.replicates)
        ]
        results, scores = evaluate_together(target, moves)
        replicates = [
            replace(each, chains=each.chains.advanced(*result))
            for each, result in zip(self.replicates, results, strict=True)
        ]
        return Refinement(tuple(replicates), self.rounds), scores

    @property
    def is_due(self) -> bool:
        """Whether the round has lasted long enough to be reviewed."""
        first = self.replicates[0]
        return first.chains.step >= _FIRST_ROUND * _ROUND_GROWTH ** len(first.bests)

    @property
    def acceptance(self) -> float:
        """The share of the round's proposals that were accepted."""
        return float(np.mean([each.chains.acceptance for each in self.replicates]))

    def draws(self) -> Draws:
        """Return the round's states of every replicate, as (chains, draws, columns)."""
        return Draws.joined(*(each.chains.draws() for each in self.replicates))

    def reviewed(self, target: Target) -> "Refinement":
        """End the round for every replicate."""
        replicates = list(self.replicates)

        def review(part: slice) -> None:
            number = part.start
            stream = Stream(target.seed, number, self.rounds + 1)
            replicates[number] = replicates[number].reviewed(stream)

        target.workers.each(len(replicates), 1, review)
        return Refinement(tuple(replicates), self.rounds + 1)

    @property
    def has_levelled_off(self) -> bool:
        """Whether every replicate has stopped rising."""
        return all(each.has_levelled_off for each in self.replicates)

    @property
    def log_evidences(self) -> list[float]:
        """Each replicate's latest estimate."""
        return [each.log_evidences[-1] for each in self.replicates]

    @property
    def disagreement(self) -> str | None:
        """How the replicates' findings differ, as a clause, if they do."""
        gap = max(self.log_evidences) - min(self.log_evidences)
        if not math.isfinite(gap):
            return "one replicate had found nothing that can be simulated"
        if gap > _LARGEST_GAP:
            return f"the replicates' log evidences differed by {gap:.1f}"
        for one, other in permutations(self.replicates, 2):
            if one.share_unseen_by(other) > _LARGEST_UNSEEN_SHARE:
                return "the replicates had found different modes"
        return None
