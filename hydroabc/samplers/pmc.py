"""ABC population Monte Carlo (Sadegh and Vrugt 2013, Appendices A and B).

Replicates go through the generations together and share one schedule. They therefore always
aim at the same posterior, which is what allows them to be compared and pooled.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from hydroabc.core.execution import Stream
from hydroabc.core.options import Fraction, NonNegative, Positive
from hydroabc.core.priors import JointPrior
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sample, Stage, Step, Target
from hydroabc.samplers.clusters import Clusters
from hydroabc.samplers.mixture import GaussianMixture
from hydroabc.samplers.option_changes import (
    ChangeRules,
    appended,
    tighter_or_removed,
)
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import ToleranceSampler, reached

_PAPER_MIN_REDUCTION = 0.02
_PAPER_KERNEL_SCALE = 2.0


@dataclass(frozen=True)
class State:
    # The generation being filled, counted from 1, and its tolerance.
    generation: int
    tolerance: float
    # Its pools so far: one for each replicate begun, or one for all in the first generation.
    pools: tuple[Pool, ...]
    # The last complete generation.
    population: Sample | None
    # The local kernel of each replicate, fitted to that population.
    clusters: tuple[Clusters, ...] = ()


def _just_below(tolerance: float) -> float:
    return math.nextafter(tolerance, -math.inf)


def _tolerance(population: Sample) -> float:
    assert population.tolerance is not None
    return population.tolerance


class AbcPmc(ToleranceSampler):
    """ABC population Monte Carlo, with a given or an adaptive schedule."""

    name: str = "abc_pmc"
    schedule: tuple[NonNegative, ...] | None = None
    initial_tolerance: NonNegative | None = None
    quantile: Fraction = 0.1
    min_reduction: Positive | None = None
    kernel: Literal["local", "global"] | None = None
    kernel_scale: Positive | None = None

    citation: ClassVar[str] = "Sadegh and Vrugt (2013), doi:10.5194/hess-17-4831-2013"
    state_types: ClassVar[Mapping[str, type]] = {
        "pool": Pool,
        "generations": State,
        "clusters": Clusters,
    }
    changeable_options: ClassVar[ChangeRules] = {
        **ToleranceSampler.changeable_options,
        "schedule": appended,
        "min_reduction": tighter_or_removed,
    }
    dependent_defaults: ClassVar[tuple[str, ...]] = ("min_reduction",)

    @model_validator(mode="after")
    def _settle_kernel(self) -> Self:
        scale = self.kernel_scale
        self._fill(kernel=self.kernel or ("local" if scale is None else "global"))
        if scale is None:
            self._fill(kernel_scale=_PAPER_KERNEL_SCALE if self.kernel == "global" else None)
        elif self.kernel == "local":
            raise InputError("belongs to 'kernel: global', not the local one", "kernel_scale")
        elif scale > 4:
            raise InputError("above 4, hardly a proposal falls within the prior", "kernel_scale")
        return self

    @model_validator(mode="after")
    def _check_schedule(self) -> Self:
        if self.schedule is None:
            if self.tolerance is None and self.min_reduction is None:
                self._fill(min_reduction=_PAPER_MIN_REDUCTION)
            return self
        if not self.schedule or any(b >= a for a, b in pairwise(self.schedule)):
            raise InputError("expected tolerances that fall at every step", "schedule")
        for key in ("initial_tolerance", "min_reduction"):
            if getattr(self, key) is not None:
                raise InputError("belongs to the adaptive schedule, not a given one", key)
        return self

    @property
    def _goal(self) -> float | None:
        return self.schedule[-1] if self.schedule and self.tolerance is None else self.tolerance

    def for_prior(self, prior: JointPrior) -> Self:
        self.require_particles(len(prior) + 1, f"the covariance of {len(prior)} parameters")
        return self

    def init(self, target: Target) -> State:
        first = self.schedule[0] if self.schedule else self.initial_tolerance
        tolerance = math.inf if first is None else max(first, self._goal or 0)
        return State(1, tolerance, (Pool.empty(),), None)

    def step(self, state: State, target: Target, budget: int) -> tuple[State, Step]:
        pool, scores = state.pools[-1].extended(self._search(state, target), target, budget)
        pools = (*state.pools[:-1], pool)
        accepted = sum(each.accepted(state.tolerance) for each in pools)
        step = Step(scores, f"generation {state.generation}", accepted / self.size)
        if accepted < self.size:
            if state.population is not None and accepted == len(pools) * self.particles:
                pools = (*pools, Pool.empty())
            return replace(state, pools=pools), step

        population = self._population(state, pools, target)
        acceptance = self.size / sum(each.tried for each in pools)
        stage = Stage.of_population(state.generation, population, acceptance, target)
        step = replace(step, stage=stage, ending=self._ending(state.population, population))
        tolerance = self._next_tolerance(population)
        clusters = self._clusters(population, state.generation, target)
        return State(state.generation + 1, tolerance, (Pool.empty(),), population, clusters), step

    def with_original_defaults(self, original: Mapping[str, Any]) -> Self:
        """A spec that names no kernel goes on with the one that its run began with."""
        if {"kernel", "kernel_scale"} & self.model_fields_set:
            return self
        # A run that records no kernel is from a version that had only the global one.
        kernel = original.get("kernel", "global")
        return self.model_copy(update={"kernel": kernel, "kernel_scale": original["kernel_scale"]})

    def extended(
        self, earlier: Self, state: State, ending: Ending | None, target: Target, budget: int
    ) -> tuple[State, Ending | None]:
        self.refuse_loosening(earlier, state)
        under_way = state.population is None or state.pools[0].tried
        passed = (
            state.tolerance if under_way or not state.population else _tolerance(state.population)
        )
        if any(level >= passed for level in (self.schedule or ())[len(earlier.schedule or ()) :]):
            raise InputError(f"the schedule can only go on below {passed:.6g}, where the run is")
        is_same = (self._goal, self.min_reduction) == (earlier._goal, earlier.min_reduction)
        if (is_same and self.schedule == earlier.schedule) or under_way or not state.population:
            return state, ending
        tolerance = self._next_tolerance(state.population)
        return replace(state, tolerance=tolerance), self._ending(None, state.population)

    def sample(self, state: State) -> Sample | None:
        return state.population or self.rejection_sample(state.pools[0], state.tolerance)

    def out_of_budget(self, state: State) -> Ending:
        if self._goal is None:
            return Ending(
                False, f"{super().out_of_budget(state).reason} before the tolerance levelled off"
            )
        return self.unreached(self._goal)

    def _clusters(
        self, population: Sample, generation: int, target: Target
    ) -> tuple[Clusters, ...]:
        if self.kernel == "global":
            return ()
        rows = enumerate(zip(population.points, population.weights, strict=True))
        return tuple(
            Clusters.fitted(*row, target.prior, Stream(target.seed, replicate, generation))
            for replicate, row in rows
        )

    def _proposal(self, state: State, replicate: int, target: Target) -> Clusters | GaussianMixture:
        if state.clusters:
            return state.clusters[replicate]
        assert state.population is not None and self.kernel_scale is not None
        points, weights = state.population.points[replicate], state.population.weights[replicate]
        return GaussianMixture(points, weights, self.kernel_scale).narrowed(target.prior)

    def _search(self, state: State, target: Target) -> Search:
        if state.population is None:
            return Search.of_prior(target, self.size, state.tolerance)
        replicate = len(state.pools) - 1
        stream = Stream(target.seed, replicate, state.generation)
        propose = partial(self._proposal(state, replicate, target).draw, stream, target=target)
        return Search(propose, stream, self.particles, state.tolerance, fallback=0)

    def _population(self, state: State, pools: tuple[Pool, ...], target: Target) -> Sample:
        if state.population is None:
            first = self.rejection_sample(pools[0], state.tolerance)
            assert first is not None
            return first
        points = np.stack([pool.points for pool in pools])
        # Algorithm 2: the prior density over the density of the proposal.
        log_weights = target.prior.log_density(points)
        for replicate, pool in enumerate(pools):
            proposal = self._proposal(state, replicate, target)
            log_weights[replicate] -= proposal.log_density(pool.points, target)
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        scores, tolerance = np.stack([pool.scores for pool in pools]), state.tolerance
        if tolerance == _just_below(_tolerance(state.population)):
            tolerance = max(float(scores.max()), self._goal or 0.0)
        return Sample(points, weights, scores, tolerance)

    def _next_tolerance(self, population: Sample) -> float:
        current, distances = _tolerance(population), population.scores.ravel()
        if self.schedule:
            following = next((level for level in self.schedule if level < current), 0.0)
        else:
            # The papers ignore the weights. The local kernel's particles crowd too much near bounds
            # for that.
            weights = population.pooled_weights if self.kernel == "local" else None
            following = float(
                np.quantile(distances, self.quantile, method="inverted_cdf", weights=weights)
            )
            if following >= current:
                # Distances such as `limits` take few values. Ask for any improvement at all.
                following = _just_below(current)
        return max(following, self._goal or 0.0)

    def _ending(self, previous: Sample | None, population: Sample) -> Ending | None:
        if _tolerance(population) <= (self._goal or 0.0):
            return reached(_tolerance(population))
        if previous is None or self.min_reduction is None:
            return None
        if _tolerance(previous) - _tolerance(population) >= self.min_reduction:
            return None
        reason = f"the tolerance fell by less than {self.min_reduction:g}"
        if self._goal is None:
            return Ending(True, f"{reason}, to {_tolerance(population):.6g}")
        return Ending(False, f"{reason} before {self._goal:.6g} was reached")
