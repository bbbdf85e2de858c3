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
from hydroabc.samplers.walkers import Tuning, Walkers
from hydroabc.simd import WIDTH


class DifferentialChains(ChainSampler):
    """Chains that move by differential evolution, with adaptive crossover."""

    pairs: Annotated[Count, Field(le=10)] = Field(
        default=3, description="A jump sums the differences of up to this many pairs of chains."
    )

    citation: ClassVar[str] = "Vrugt (2016), Environmental Modelling and Software 75, 273-316"

    def initial_tuning(self, target: Target) -> Tuning:
        return crossover.initial_tuning(target.prior)

    def retuned(self, tuning: Tuning, draws: Floats) -> Tuning:
        return crossover.retuned(tuning, draws)


class Dream(DifferentialChains):
    """Chains that jump by the differences between other chains.

    Half the chains move with donors from the other half, and then the halves swap. Moving all at
    once, each with the others as donors, would not leave the posterior invariant.
    """

    name: str = "dream"
    chains: Annotated[Count, Field(ge=4, le=10_000)] | None = Field(
        default=None,
        description="This many chains are run, and half of them move at a time.",
        json_schema_extra={"default_text": f"{2 * WIDTH} for every {WIDTH} parameters, rounded up"},
    )

    def default_chains(self, prior: JointPrior) -> int:
        # Each half is whole blocks, and enough to span the parameter space.
        return 2 * WIDTH * math.ceil(len(prior) / WIDTH)

    def move_chains(self, walkers: Walkers, step: int, tuning: Tuning, adapting: bool) -> None:
        even = np.arange(0, len(walkers), 2)
        odd = np.arange(1, len(walkers), 2)
        for moving, resting in ((even, odd), (odd, even)):
            groups = [(moving, walkers.points[resting])]
            crossover.evolve(walkers, step, groups, tuning, adapting, self.pairs)
