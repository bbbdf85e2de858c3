"""DREAM: chains that jump by the differences between other chains (Vrugt 2016)."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.core.options import Count
from hydroabc.core.priors import JointPrior
from hydroabc.samplers import crossover
from hydroabc.samplers.base import Target
from hydroabc.samplers.chains import ChainSampler
from hydroabc.samplers.crossover import Tuning
from hydroabc.samplers.walk import Walk
from hydroabc.simd import WIDTH


class DifferentialChains(ChainSampler):
    """A jump sums the differences of up to `pairs` pairs of donors."""

    pairs: Annotated[Count, Field(le=10)] = 3

    citation: ClassVar[str] = "Vrugt (2016), Environmental Modelling and Software 75, 273-316"

    def first_tuning(self, target: Target) -> Tuning:
        return crossover.first_tuning(target.prior)

    def retuned(self, tuning: Tuning, draws: Floats) -> Tuning:
        return crossover.retuned(tuning, draws)


class Dream(DifferentialChains):
    """Chains that jump by the differences between other chains.

    Half the chains move with donors from the other half, and then the halves swap.

    Moving all at once, each with the others as donors, would not leave the posterior invariant.
    """

    name: str = "dream"
    chains: Annotated[Count, Field(ge=4, le=10_000)] | None = None

    def default_chains(self, prior: JointPrior) -> int:
        # Each half is whole blocks, and enough to span the parameter space.
        return 2 * WIDTH * math.ceil(len(prior) / WIDTH)

    def advance(self, walk: Walk, step: int, tuning: Tuning, learning: bool) -> None:
        rows = np.arange(len(walk.points))
        for moving, resting in ((rows[::2], rows[1::2]), (rows[1::2], rows[::2])):
            crossover.evolve(
                walk, step, [(moving, walk.points[resting])], tuning, learning, self.pairs
            )
