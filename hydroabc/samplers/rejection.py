"""ABC rejection: keep the draws from the prior that come within the tolerance."""

import math
from typing import ClassVar

from hydroabc.samplers.base import Ending, Sample, Step, Target
from hydroabc.samplers.population import Pool, PopulationSampler, reached


class AbcRejection(PopulationSampler):
    """Without a `tolerance`, it spends the budget and keeps the closest draws."""

    name: str = "abc_rejection"

    citation: ClassVar[str] = "Vrugt and Sadegh (2013), doi:10.1002/wrcr.20354"

    @property
    def _threshold(self) -> float:
        return -math.inf if self.tolerance is None else self.tolerance

    def init(self, target: Target) -> Pool:
        return Pool.empty(target)

    def step(self, state: Pool, target: Target, budget: int) -> tuple[Pool, Step]:
        pool, distances = self.draw_from_prior(state, target, self._threshold, budget)
        filled = pool.accepted(self._threshold) / self.size
        fraction = max(filled, pool.tried / self.max_evaluations)
        acceptance = self.size / pool.tried if fraction == 1 else None
        ending = reached(self._threshold) if filled == 1 else None
        return pool, Step(distances, "rejection", fraction, acceptance, ending)

    def sample(self, state: Pool) -> Sample | None:
        return self.dealt(state, self._threshold)

    def out_of_budget(self, state: Pool) -> Ending:
        if self.tolerance is None:
            return Ending(True, f"the closest {self.size:,} of {state.tried:,} draws were kept")
        return self.unreached(self.tolerance)
