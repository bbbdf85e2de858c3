"""DREAM(ZS): donors come from an archive of past states, with some snooker moves (Vrugt 2016)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, NonNegative
from hydroabc.samplers import crossover
from hydroabc.samplers.base import Target
from hydroabc.samplers.chains import State
from hydroabc.samplers.crossover import Tuning
from hydroabc.samplers.dream import DifferentialChains
from hydroabc.samplers.lookahead import look_ahead
from hydroabc.samplers.walk import Walk

_ARCHIVE_EVERY = 10  # steps
_ARCHIVED_PER_CHAIN = 250
_PRIOR_DRAWS_PER_PARAMETER = 10
_PRIOR_DRAWS_LAST = 200  # steps


class DreamZs(DifferentialChains):
    """DREAM with differences from an archive of past states, and snooker moves."""

    name: str = "dream_zs"
    pairs: Annotated[Count, Field(le=10)] = 1
    snooker: Annotated[NonNegative, Field(lt=1)] = 0.1

    def for_leg(self, state: State, target: Target) -> Tuning:
        """The archive is the chains' last half, since their early states would give wild jumps."""
        prior = target.prior
        past = state.trace.since(state.step // 2, _ARCHIVED_PER_CHAIN, _ARCHIVE_EVERY)
        archive = np.ascontiguousarray(past[..., :-1]).reshape(-1, len(prior))
        if state.step < _PRIOR_DRAWS_LAST or len(archive) < 3:
            members = range(_PRIOR_DRAWS_PER_PARAMETER * len(prior))
            first = prior.quantile(Stream(target.seed).uniform("archive", members, len(prior)))
            archive = np.concatenate([first, archive])
        return state.tuning | {"archive": archive}

    def travel(self, walk: Walk, steps: range, tuning: Tuning, learning: bool) -> Floats:
        """The archive is fixed meanwhile, so no chain need wait for another."""
        start, crossovers = walk.points.copy(), np.empty((len(steps), len(walk.points)), np.intp)

        def propose(turns: Indices, rows: Indices) -> tuple[Floats, Floats]:
            proposals, hurdles, crossovers[turns - steps.start, rows] = crossover.propose(
                walk, turns, rows, tuning["archive"], tuning, self.pairs, self.snooker
            )
            return proposals, hurdles

        states = look_ahead(walk, steps, propose)
        if learning:
            moves = np.diff(states[..., :-1], axis=0, prepend=start[None])
            for each in zip(crossovers, moves, strict=True):
                crossover.learn(tuning, *each)
        return states
