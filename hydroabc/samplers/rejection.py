"""ABC rejection: keep the draws from the prior that come within the tolerance."""

import math
from typing import ClassVar, Self

from hydroabc.samplers.base import Ending, Stage, Step, Target
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import ToleranceSampler, tolerance_reached
from hydroabc.samplers.sample import Sample


class AbcRejection(ToleranceSampler):
    """Keeps the draws from the prior that come within the tolerance.

    Without a `tolerance`, it spends the budget and keeps the closest draws.
    """

    name: str = "abc_rejection"

    citation: ClassVar[str] = "Vrugt and Sadegh (2013), doi:10.1002/wrcr.20354"
    acceptance_estimates_evidence: ClassVar[bool] = True

    @property
    def _threshold(self) -> float:
        """The largest distance accepted. Without a tolerance none is, so the search goes on."""
        return -math.inf if self.tolerance is None else self.tolerance

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(self, state: Pool, target: Target, budget: int) -> tuple[Pool, Step]:
        search = Search.of_prior(target, self.population_size, self._threshold)
        pool, scores = state.extended(search, target, budget)
        filled = pool.accepted(self._threshold) / self.population_size
        fraction = max(filled, pool.tried / self.max_evaluations)
        stage = None
        if fraction == 1 and (sample := self.sample(pool)):
            stage = Stage.of_population(1, sample, self.population_size / pool.tried, target)
        return pool, Step(scores, "rejection", fraction, stage, self._ending(pool))

    def sample(self, state: Pool) -> Sample | None:
        return self.rejection_sample(state, self._threshold)

    def out_of_budget(self, state: Pool) -> Ending:
        if self.tolerance is None:
            kept = f"the closest {self.population_size:,} of {state.tried:,} draws were kept"
            return Ending(True, kept)
        return self.tolerance_not_reached(self.tolerance)

    def extended(
        self, earlier: Self, state: Pool, ending: Ending | None, target: Target, budget: int
    ) -> tuple[Pool, Ending | None]:
        self.refuse_loosening(earlier, state)
        return state, self._ending(state)

    def _ending(self, pool: Pool) -> Ending | None:
        if pool.accepted(self._threshold) == self.population_size:
            return tolerance_reached(self._threshold)
        return None
