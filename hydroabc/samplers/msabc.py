"""Modified simulated annealing ABC, which proposes by differential evolution (Liu et al. 2022)."""

from typing import ClassVar, Self

from hydroabc.core.priors import JointPrior
from hydroabc.samplers import crossover
from hydroabc.samplers.annealing import AnnealingSampler
from hydroabc.samplers.crossover import Groups
from hydroabc.samplers.sabc import Sabc
from hydroabc.samplers.walkers import Tuning, Walkers


class Msabc(AnnealingSampler):
    """Simulated annealing ABC, with differential evolution.

    It proposes DREAM's jumps, with adaptive crossover (Liu et al. 2022, Eq. 2).
    """

    name: str = "msabc"

    citation: ClassVar[str] = f"Liu, She, Zhang and Xia (2022); {Sabc.citation}"

    def for_prior(self, prior: JointPrior) -> Self:
        # Each half of a replicate must have a pair of donors.
        self.require_particles(4, "differential evolution")
        return self

    def move_particles(self, walkers: Walkers, sweep: int, groups: Groups, tuning: Tuning) -> None:
        crossover.evolve(walkers, sweep, groups, tuning, adapting=True)
