"""Generalised likelihood uncertainty estimation (Li et al. 2010, Section 2.3)."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, NonNegative, Number, Positive
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sample, ScoreKind, Stage, Step, Target
from hydroabc.samplers.hypercube import latin_hypercube
from hydroabc.samplers.option_changes import (
    ChangeRules,
    larger,
    tighter,
)
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import PopulationSampler
from hydroabc.scoring.criteria import Criteria, Criterion

_RULES = ("threshold", "acceptable_rate", "tolerance")
# The size of each hypercube when it is not known beforehand how many samples will be needed.
_HYPERCUBE = 10_000


class Glue(PopulationSampler):
    """GLUE on a Latin hypercube, with weighted bands.

    One of three rules says which samples are behavioural.

    `threshold`: those whose `measure` is at least this. `acceptable_rate`: this share of the best.
    `tolerance`: those within this of the spec's distance, such as limits of acceptability.
    """

    name: str = "glue"
    threshold: Number | None = None
    acceptable_rate: Annotated[Positive, Field(le=1)] | None = None
    tolerance: NonNegative | None = None
    # If None, sampling goes on until `particles` are behavioural.
    samples: Count | None = None
    measure: Literal["nse", "kge", "inverse_variance"] | None = None
    # The weights are the measure to this power.
    shape: NonNegative = 1.0
    # Whether to save each particle's place among the samples, which `glue_sweep` needs.
    numbered: bool = False

    citation: ClassVar[str] = "Beven and Binley (1992); Li, Xia, Xu and Singh (2010)"
    acceptance_estimates_evidence: ClassVar[bool] = True
    changeable_options: ClassVar[ChangeRules] = {
        **PopulationSampler.changeable_options,
        "threshold": larger,
        "tolerance": tighter,
        "samples": larger,
    }
    dependent_defaults: ClassVar[tuple[str, ...]] = ("samples",)

    @model_validator(mode="after")
    def _settle_rule(self) -> Self:
        rules = [key for key in _RULES if getattr(self, key) is not None]
        if len(rules) > 1:
            raise InputError(f"give only one of {' and '.join(rules)}", rules[-1])
        if not rules:
            self._fill(acceptable_rate=0.01)
        if self.tolerance is None:
            self._fill(measure=self.measure or "nse")
        if self.measure in ("nse", "kge") and (self.threshold or 0) >= 1:
            raise InputError(f"must be below 1, which is a perfect {self.measure}", "threshold")
        if self.acceptable_rate and self.samples is None:
            self._fill(samples=min(round(self.size / self.acceptable_rate), self.max_evaluations))
        if (self.samples or 0) > self.max_evaluations:
            raise InputError(f"exceeds max_evaluations ({self.max_evaluations:,})", "samples")
        if self._fewest < 2 * self.replicates:
            raise InputError("would leave fewer than 2 behavioural sets a replicate", "samples")
        return self

    @property
    def score_kind(self) -> ScoreKind:
        return "measure" if self.tolerance is None else "distance"

    @property
    def distance_tolerance(self) -> float | None:
        return self.tolerance

    @property
    def needs_all_particles(self) -> bool:
        return self.samples is None

    def criteria(self, offered: Criteria) -> tuple[Criterion, ...]:
        measure = (offered.informal(self.measure),) if self.measure else ()
        return measure if self.tolerance is None else (offered.distance(), *measure)

    @property
    def _limit(self) -> float:
        """On the first score."""
        if self.tolerance is not None:
            return self.tolerance
        return -math.inf if self.threshold is None else -self.threshold

    @property
    def _fewest(self) -> int:
        """How many of the best are kept while fewer than that meet the limit."""
        if self.samples is None:
            return self.size
        if self.acceptable_rate:
            return round(self.acceptable_rate * self.samples) // self.replicates * self.replicates
        return min(self.size, self.samples)

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(self, state: Pool, target: Target, budget: int) -> tuple[Pool, Step]:
        stream, prior = Stream(target.seed), target.prior

        def propose(members: range) -> Floats:
            size = self.samples or _HYPERCUBE
            return prior.quantile(latin_hypercube(stream, members, len(prior), size))

        search = Search(
            propose, stream, self.samples or self.size, self._limit, self._fewest, self.numbered
        )
        left = budget if self.samples is None else self.samples - state.tried
        pool, scores = state.extended(search, target, left)
        done = pool.accepted(self._limit) if self.samples is None else pool.tried
        step = Step(scores, "sampling", done / search.size)
        if (step.fraction == 1 or len(scores) == budget) and (sample := self.sample(pool)):
            stage = Stage.of_population(1, sample, sample.weights.size / pool.tried, target)
            step = replace(step, stage=stage)
        return pool, replace(step, ending=self._ending(pool) if step.fraction == 1 else None)

    def extended(
        self, earlier: Self, state: Pool, ending: Ending | None, target: Target, budget: int
    ) -> tuple[Pool, Ending | None] | None:
        if self.samples is None:
            return state, ending if state.accepted(self._limit) == self.size else None
        # A larger hypercube shares no point with a smaller one.
        is_same = (self.samples, self._limit) == (earlier.samples, earlier._limit)
        return (state, ending) if is_same else None

    def _behavioural(self, pool: Pool) -> Pool | None:
        """None if there are too few to serve as a sample."""
        if self.acceptable_rate:
            return pool if len(pool) == self._fewest else None
        meets = pool.scores[:, 0] <= self._limit
        enough = meets.sum() >= 2 * self.replicates
        numbers = None if pool.numbers is None else pool.numbers[meets]
        return Pool(pool.points[meets], pool.scores[meets], pool.tried, numbers) if enough else None

    def _ending(self, pool: Pool) -> Ending:
        found = self._behavioural(pool)
        if found is None:
            return Ending(False, f"too few of {pool.tried:,} samples were behavioural")
        return Ending(True, f"{len(found):,} of {pool.tried:,} samples were behavioural")

    def out_of_budget(self, state: Pool) -> Ending:
        found = f"{state.accepted(self._limit):,} of {self.size:,} behavioural sets found"
        return Ending(False, f"{super().out_of_budget(state).reason} with {found}")

    def sample(self, state: Pool) -> Sample | None:
        """Without enough behavioural sets: the best, with the threshold or tolerance they meet."""
        found = self._behavioural(state)
        if found is None and len(state) < 2 * self.replicates:
            return None
        sample = self.dealt(found or state)
        limit = self._limit if found and not self.acceptable_rate else sample.scores[..., 0].max()
        if self.tolerance is None:
            sample = replace(sample, facts={"threshold": -float(limit)})
        else:
            sample = replace(sample, tolerance=float(limit))
        if not self.measure:
            return sample
        return replace(sample, weights=glue_weights(-sample.scores[..., -1], self.shape))


def glue_weights(measure: Floats, shape: float) -> Floats:
    """Li's Eq. 23, by row. A measure below zero gives no weight, unless none is above zero."""
    measure = np.maximum(measure, 0)
    measure[measure.max(axis=1) == 0] = 1
    weights = (measure / measure.max(axis=1, keepdims=True)) ** shape
    return weights / weights.sum(axis=1, keepdims=True)
