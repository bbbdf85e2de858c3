"""ABC rejection: keep the draws from the prior that come within the tolerance."""

import math
from dataclasses import replace
from typing import ClassVar, Self

from hydroabc.samplers.base import Ending, Sample, Stage, Step, Target
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import ToleranceSampler, reached


class AbcRejection(ToleranceSampler):
    """Keeps the draws from the prior that come within the tolerance.

    Without a `tolerance`, it spends the budget and keeps the closest draws.
    """

    name: str = "abc_rejection"

    citation: ClassVar[str] = "Vrugt and Sadegh (2013), doi:10.1002/wrcr.20354"
    acceptance_estimates_evidence: ClassVar[bool] = True

    @property
    def _threshold(self) -> float:
        return -math.inf if self.tolerance is None else self.tolerance

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(self, state: Pool, target: Target, budget: int) -> tuple[Pool, Step]:
        search = Search.of_prior(target, self.size, self._threshold)
        pool, scores = state.extended(search, target, budget)
        filled = pool.accepted(self._threshold) / self.size
        step = Step(scores, "rejection", max(filled, pool.tried / self.max_evaluations))
        if step.fraction == 1 and (sample := self.sample(pool)):
            step = replace(
                step, stage=Stage.of_population(1, sample, self.size / pool.tried, target)
            )
        return pool, replace(step, ending=reached(self._threshold) if filled == 1 else None)

    def extended(
        self, earlier: Self, state: Pool, ending: Ending | None, target: Target, budget: int
    ) -> tuple[Pool, Ending | None]:
        self.refuse_loosening(earlier, state)
        is_full = state.accepted(self._threshold) == self.size
        return state, reached(self._threshold) if is_full else None

    def sample(self, state: Pool) -> Sample | None:
        return self.rejection_sample(state, self._threshold)

    def out_of_budget(self, state: Pool) -> Ending:
        if self.tolerance is None:
            return Ending(True, f"the closest {self.size:,} of {state.tried:,} draws were kept")
        return self.unreached(self.tolerance)
