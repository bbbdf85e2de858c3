"""DREAM(ZS): donors come from an archive of past states, with some snooker moves (Vrugt 2016)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from hydroabc.execution import Stream
from hydroabc.options import Count, NonNegative
from hydroabc.samplers import crossover
from hydroabc.samplers.base import Target
from hydroabc.samplers.chains import State
from hydroabc.samplers.crossover import Tuning
from hydroabc.samplers.dream import DifferentialChains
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

    def advance(self, walk: Walk, step: int, tuning: Tuning, learning: bool) -> None:
        group = np.arange(len(walk.points)), tuning["archive"]
        crossover.evolve(walk, step, [group], tuning, learning, self.pairs, self.snooker)
