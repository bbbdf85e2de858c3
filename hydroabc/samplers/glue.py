"""Generalised likelihood uncertainty estimation (Li et al. 2010, Section 2.3)."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.core import limits
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, NonNegative, Number, Positive
from hydroabc.errors import InputError, RunError
from hydroabc.samplers.base import Ending, ScoreKind, Stage, Step, Target
from hydroabc.samplers.hypercube import latin_hypercube
from hydroabc.samplers.option_changes import ChangeRules, larger, tighter
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import PopulationSampler
from hydroabc.samplers.sample import Sample
from hydroabc.scoring.criteria import Criteria, Criterion
from hydroabc.scoring.signatures.transform import FlowTransform

# Each of these options is a rule for which samples are behavioural.
_RULES = ("threshold", "acceptable_rate", "tolerance")
_DEFAULT_RATE = 0.01
# The size of each hypercube when it is not known beforehand how many samples will be needed.
_HYPERCUBE_SIZE = 10_000


class Glue(FlowTransform, PopulationSampler):
    """GLUE on a Latin hypercube, with weighted bands.

    One of `threshold`, `acceptable_rate` and `tolerance` says which samples are behavioural.
    """

    name: str = "glue"
    threshold: Number | None = Field(
        default=None, description="A sample whose `measure` is at least this is behavioural."
    )
    acceptable_rate: Annotated[Positive, Field(le=1)] | None = Field(
        default=None,
        description="This share of the samples, the best by their `measure`, is behavioural.",
        json_schema_extra={
            "default_text": f"{_DEFAULT_RATE}, or none if threshold or tolerance is given"
        },
    )
    tolerance: NonNegative | None = Field(
        default=None,
        description="A sample whose distance is at most this is behavioural. With the distance "
        "`limits`, this gives limits of acceptability.",
    )
    samples: Count | None = Field(
        default=None,
        description="The hypercube has this many samples. Without it, `threshold` and `tolerance` "
        f"go through hypercubes of {_HYPERCUBE_SIZE:,} until every replicate has its `particles`.",
        json_schema_extra={
            "default_text": "particles × replicates / acceptable_rate, at most max_evaluations"
        },
    )
    measure: Literal["nse", "kge", "kge_prime", "inverse_variance"] | None = Field(
        default=None,
        description="This measure of fit ranks and weights the samples. `inverse_variance` is 1 "
        "over the mean squared error.",
        json_schema_extra={"default_text": "nse, or none (equal weights) if tolerance is given"},
    )
    shape: NonNegative = Field(
        default=1.0,
        description="The weights, and so the bands, follow the measure to this power. A negative "
        "measure has no weight.",
    )
    numbered: bool = Field(
        default=False,
        description="If true, each particle's place among the samples is saved, so that "
        "`hydroabc.glue_sweep` can cut smaller rates and sizes from this one run.",
    )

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
            self._fill(acceptable_rate=_DEFAULT_RATE)
        if self.tolerance is None and self.measure is None:
            self._fill(measure="nse")
        if self.transform and self.measure is None:
            raise InputError("needs a 'measure' to apply to", "transform")
        is_efficiency = self.measure != "inverse_variance"
        if is_efficiency and self.threshold is not None and self.threshold >= 1:
            raise InputError(f"must be below 1, which is a perfect {self.measure}", "threshold")
        if self.acceptable_rate and self.samples is None:
            enough = round(self.population_size / self.acceptable_rate)
            self._fill(samples=min(enough, self.max_evaluations))
        if self.samples is not None and self.samples > self.max_evaluations:
            raise InputError(f"exceeds max_evaluations ({self.max_evaluations:,})", "samples")
        if self._min_kept < self._smallest_sample:
            raise InputError("would leave fewer than 2 behavioural sets a replicate", "samples")
        return self

    @property
    def score_kind(self) -> ScoreKind:
        return "measure" if self.tolerance is None else "distance"

    @property
    def distance_tolerance(self) -> float | None:
        return self.tolerance

    @property
    def sets_kept(self) -> int:
        return self._min_kept

    @property
    def needs_all_particles(self) -> bool:
        return self.samples is None

    def criteria(self, offered: Criteria) -> tuple[Criterion, ...]:
        """The first criterion decides what is behavioural, and the last gives any weights."""
        measure = (offered.informal(self.measure, self),) if self.measure else ()
        return measure if self.tolerance is None else (offered.distance(), *measure)

    @property
    def _score_limit(self) -> float:
        """The highest first score that is behavioural. A measure's score is minus the measure."""
        if self.tolerance is not None:
            return self.tolerance
        if self.threshold is not None:
            return -self.threshold
        # With an acceptable rate, no sample is behavioural by itself. The best are kept instead.
        return -math.inf

    @property
    def _min_kept(self) -> int:
        """How many of the best samples are kept while fewer than that meet the limit."""
        if self.samples is None:
            return self.population_size
        if self.acceptable_rate:
            return round(self.acceptable_rate * self.samples) // self.replicates * self.replicates
        return min(self.population_size, self.samples)

    @property
    def _smallest_sample(self) -> int:
        """The fewest sets that can serve as a sample, which is two for each replicate."""
        return 2 * self.replicates

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(self, state: Pool, target: Target, budget: int) -> tuple[Pool, Step]:
        search = self._search(target)
        if self.samples is None:
            pool, scores = state.extended(search, target, budget)
            fraction = pool.accepted(self._score_limit) / self.population_size
        else:
            pool, scores = state.extended(search, target, self.samples - state.tried)
            fraction = pool.tried / self.samples
        if len(pool) > limits.SETS_KEPT:
            raise RunError(
                f"more than the limit of {limits.SETS_KEPT:,} samples are behavioural; make the "
                "rule stricter, or use fewer samples"
            )
        is_done = fraction == 1
        is_last_step = is_done or len(scores) == budget
        stage = None
        if is_last_step and (sample := self.sample(pool)):
            stage = Stage.of_population(1, sample, sample.weights.size / pool.tried, target)
        ending = self._ending(pool) if is_done else None
        return pool, Step(scores, "sampling", fraction, stage, ending)

    def sample(self, state: Pool) -> Sample | None:
        """If too few sets are behavioural, return the best, with the limit that they do meet."""
        behavioural = self._behavioural(state)
        if behavioural is None and len(state) < self._smallest_sample:
            return None
        sample = self.split_into_replicates(state if behavioural is None else behavioural)
        if behavioural is None or self.acceptable_rate:
            limit = float(sample.scores[..., 0].max())
        else:
            limit = self._score_limit
        if self.tolerance is None:
            sample = replace(sample, facts={"threshold": -limit})
        else:
            sample = replace(sample, tolerance=limit)
        if self.measure is None:
            return sample
        return replace(sample, weights=glue_weights(-sample.scores[..., -1], self.shape))

    def out_of_budget(self, state: Pool) -> Ending:
        found = f"{state.accepted(self._score_limit):,} of {self.population_size:,}"
        return Ending(False, f"{self.budget_spent} with {found} behavioural sets found")

    def extended(
        self, earlier: Self, state: Pool, ending: Ending | None, target: Target, budget: int
    ) -> tuple[Pool, Ending | None] | None:
        if self.samples is None:
            is_full = state.accepted(self._score_limit) == self.population_size
            return state, (ending if is_full else None)
        if self.samples == earlier.samples and self._score_limit == earlier._score_limit:
            return state, ending
        # A larger hypercube shares no point with a smaller one.
        return None

    def _search(self, target: Target) -> Search:
        """Set up the search through one Latin hypercube after another."""
        stream = Stream(target.seed)
        hypercube_size = self.samples or _HYPERCUBE_SIZE

        def propose(members: range) -> Floats:
            uniform = latin_hypercube(stream, members, len(target.prior), hypercube_size)
            uniform = target.prior.within_constraints(uniform, stream, "hypercube", members)
            return target.prior.quantile(uniform)

        wanted = self.samples or self.population_size
        return Search(propose, stream, wanted, self._score_limit, self._min_kept, self.numbered)

    def _behavioural(self, pool: Pool) -> Pool | None:
        """Pick the behavioural sets, or return None if they are too few to serve as a sample."""
        if self.acceptable_rate:
            return pool if len(pool) == self._min_kept else None
        meets_limit = pool.scores[:, 0] <= self._score_limit
        if meets_limit.sum() < self._smallest_sample:
            return None
        numbers = None if pool.numbers is None else pool.numbers[meets_limit]
        return Pool(pool.points[meets_limit], pool.scores[meets_limit], pool.tried, numbers)

    def _ending(self, pool: Pool) -> Ending:
        behavioural = self._behavioural(pool)
        if behavioural is None:
            return Ending(False, f"too few of {pool.tried:,} samples were behavioural")
        return Ending(True, f"{len(behavioural):,} of {pool.tried:,} samples were behavioural")


def glue_weights(measure: Floats, shape: float) -> Floats:
    """Turn (replicates, sets) measures into weights that sum to 1 by row (Li et al., Eq. 23).

    A measure below zero gives no weight. If none in a row is above zero, its weights are equal.
    """
    measure = np.maximum(measure, 0)
    measure[measure.max(axis=1) == 0] = 1
    weights = (measure / measure.max(axis=1, keepdims=True)) ** shape
    return weights / weights.sum(axis=1, keepdims=True)
