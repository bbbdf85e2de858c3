"""DREAM(ZS): donors come from an archive of past states, with some snooker moves (Vrugt 2016)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, NonNegative
from hydroabc.samplers import crossover
from hydroabc.samplers.base import Target
from hydroabc.samplers.chain_state import ChainState
from hydroabc.samplers.dream import DifferentialChains
from hydroabc.samplers.prefetch import run_with_prefetching
from hydroabc.samplers.proposals import SNOOKER_DONORS
from hydroabc.samplers.walkers import Tuning, Walkers

# The archive has at most this many states of each chain, at least this many steps apart.
_ARCHIVED_PER_CHAIN = 250
_ARCHIVE_STRIDE = 10
# For this many steps at first, it also has this many draws from the prior for each parameter.
_STEPS_WITH_PRIOR_DRAWS = 200
_PRIOR_DRAWS_PER_PARAMETER = 10


class DreamZs(DifferentialChains):
    """DREAM with differences from an archive of past states, and snooker moves."""

    name: str = "dream_zs"
    pairs: Annotated[Count, Field(le=10)] = Field(
        default=1,
        description="A jump sums the differences of up to this many pairs of archived states.",
    )
    snooker: Annotated[NonNegative, Field(lt=1)] = Field(
        default=0.1,
        description="This share of the jumps are snooker moves, which follow the line through the "
        "chain and an archived state.",
    )

    def segment_tuning(self, state: ChainState, target: Target) -> Tuning:
        """Add the archive. It is the chains' last half, as early states would give wild jumps."""
        prior = target.prior
        past = state.trace.since(state.step // 2, _ARCHIVED_PER_CHAIN, _ARCHIVE_STRIDE)
        archive = np.ascontiguousarray(past[..., :-1]).reshape(-1, len(prior))
        if state.step < _STEPS_WITH_PRIOR_DRAWS or len(archive) < SNOOKER_DONORS:
            members = range(_PRIOR_DRAWS_PER_PARAMETER * len(prior))
            archive = np.concatenate([prior.draw(Stream(target.seed), "archive", members), archive])
        return state.tuning | {"archive": archive}

    def run_segment(self, walkers: Walkers, steps: range, tuning: Tuning, adapting: bool) -> Floats:
        """The archive is fixed during a segment, so no chain need wait for another."""
        start = walkers.points.copy()
        crossovers = np.empty((len(steps), len(walkers)), np.intp)

        def propose(iterations: Indices, rows: Indices) -> tuple[Floats, Floats]:
            proposals, thresholds, chosen = crossover.propose(
                walkers, iterations, rows, tuning["archive"], tuning, self.pairs, self.snooker
            )
            crossovers[iterations - steps.start, rows] = chosen
            return proposals, thresholds

        states = run_with_prefetching(walkers, steps, propose)
        if adapting:
            jumps = np.diff(states[..., :-1], axis=0, prepend=start[None])
            for step_crossovers, step_jumps in zip(crossovers, jumps, strict=True):
                crossover.record_jumps(tuning, step_crossovers, step_jumps)
        return states
