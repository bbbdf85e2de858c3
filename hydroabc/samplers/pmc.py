"""ABC population Monte Carlo (Sadegh and Vrugt 2013, Appendices A and B).

Replicates go through the generations together and share one schedule. They therefore always
aim at the same posterior, which is what allows them to be compared and pooled.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.options import Positive
from hydroabc.core.priors import JointPrior
from hydroabc.core.priors.truncation import redrawn
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Stage, Step, Target
from hydroabc.samplers.clusters import Clusters
from hydroabc.samplers.mixture import GaussianMixture
from hydroabc.samplers.option_changes import ChangeRules, appended, tighter_or_removed
from hydroabc.samplers.pmc_schedule import ScheduledSampler, just_below, tolerance_of
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.sample import Sample

_PAPER_KERNEL_SCALE = 2.0
_LARGEST_KERNEL_SCALE = 4


@dataclass(frozen=True)
class PmcState:
    """A run of population Monte Carlo, part of the way through a generation."""

    # The generation being filled, counted from 1, and its tolerance.
    generation: int
    tolerance: float
    # Its pools so far: one for each replicate begun, or one for all in the first generation.
    pools: tuple[Pool, ...]
    # The last complete generation, or None during the first.
    population: Sample | None
    # The local kernel of each replicate, fitted to that population.
    clusters: tuple[Clusters, ...] = ()


class AbcPmc(ScheduledSampler):
    """ABC population Monte Carlo, with a given or an adaptive schedule."""

    name: str = "abc_pmc"
    kernel: Literal["local", "global"] | None = Field(
        default=None,
        description="Candidates are proposed from clusters of the last population (`local`), or "
        "from one Gaussian on each of its particles, as in the papers (`global`).",
        json_schema_extra={"default_text": "local, or global if kernel_scale is given"},
    )
    kernel_scale: Positive | None = Field(
        default=None,
        description="The global kernel's covariance is this multiple of the population's. It may "
        f"be at most {_LARGEST_KERNEL_SCALE}.",
        json_schema_extra={"default_text": f"{_PAPER_KERNEL_SCALE:g} for the global kernel"},
    )

    citation: ClassVar[str] = "Sadegh and Vrugt (2013), doi:10.5194/hess-17-4831-2013"
    state_types: ClassVar[Mapping[str, type]] = {
        "pool": Pool,
        "generations": PmcState,
        "clusters": Clusters,
    }
    changeable_options: ClassVar[ChangeRules] = {
        **ScheduledSampler.changeable_options,
        "schedule": appended,
        "min_reduction": tighter_or_removed,
    }
    dependent_defaults: ClassVar[tuple[str, ...]] = ("min_reduction",)

    @model_validator(mode="after")
    def _settle_kernel(self) -> Self:
        if self.kernel is None:
            self._fill(kernel="local" if self.kernel_scale is None else "global")
        if self.kernel_scale is None:
            self._fill(kernel_scale=_PAPER_KERNEL_SCALE if self.kernel == "global" else None)
        elif self.kernel == "local":
            raise InputError("belongs to 'kernel: global', not the local one", "kernel_scale")
        elif self.kernel_scale > _LARGEST_KERNEL_SCALE:
            message = f"above {_LARGEST_KERNEL_SCALE}, hardly a proposal falls within the prior"
            raise InputError(message, "kernel_scale")
        return self

    def for_prior(self, prior: JointPrior) -> Self:
        self.require_particles(len(prior) + 1, f"the covariance of {len(prior)} parameters")
        return self

    def init(self, target: Target) -> PmcState:
        return PmcState(1, self.first_tolerance, (Pool.empty(),), population=None)

    def step(self, state: PmcState, target: Target, budget: int) -> tuple[PmcState, Step]:
        pool, scores = state.pools[-1].extended(self._search(state, target), target, budget)
        pools = (*state.pools[:-1], pool)
        accepted = sum(each.accepted(state.tolerance) for each in pools)
        step = Step(scores, f"generation {state.generation}", accepted / self.population_size)
        if accepted < self.population_size:
            replicate_is_full = accepted == len(pools) * self.particles
            if state.population is not None and replicate_is_full:
                pools = (*pools, Pool.empty())
            return replace(state, pools=pools), step

        population = self._population(state, pools, target)
        acceptance = self.population_size / sum(each.tried for each in pools)
        stage = Stage.of_population(state.generation, population, acceptance, target)
        ending = self.ending_after(population, previous=state.population)
        next_generation = PmcState(
            generation=state.generation + 1,
            tolerance=self._tolerance_after(population),
            pools=(Pool.empty(),),
            population=population,
            clusters=self._fit_clusters(population, state.generation, target),
        )
        return next_generation, replace(step, stage=stage, ending=ending)

    def sample(self, state: PmcState) -> Sample | None:
        return state.population or self.rejection_sample(state.pools[0], state.tolerance)

    def with_original_defaults(self, original: Mapping[str, Any]) -> Self:
        """A spec that names no kernel goes on with the one that its run began with."""
        if {"kernel", "kernel_scale"} & self.model_fields_set:
            return self
        # A run that records no kernel is from a version that had only the global one.
        kernel = original.get("kernel", "global")
        return self.model_copy(update={"kernel": kernel, "kernel_scale": original["kernel_scale"]})

    def extended(
        self, earlier: Self, state: PmcState, ending: Ending | None, target: Target, budget: int
    ) -> tuple[PmcState, Ending | None]:
        self.refuse_loosening(earlier, state)
        if state.population is None or state.pools[0].tried:
            # A generation that is under way keeps its tolerance.
            self._refuse_schedule_above(state.tolerance, earlier)
            return state, ending
        self._refuse_schedule_above(tolerance_of(state.population), earlier)
        if (
            self.final_tolerance == earlier.final_tolerance
            and self.min_reduction == earlier.min_reduction
            and self.schedule == earlier.schedule
        ):
            return state, ending
        tolerance = self._tolerance_after(state.population)
        ending = self.ending_after(state.population, previous=None)
        return replace(state, tolerance=tolerance), ending

    def _refuse_schedule_above(self, reached: float, earlier: Self) -> None:
        """Refuse to add tolerances to the schedule that the run has passed already."""
        added = (self.schedule or ())[len(earlier.schedule or ()) :]
        if any(level >= reached for level in added):
            raise InputError(f"the schedule can only go on below {reached:.6g}, where the run is")

    def _tolerance_after(self, population: Sample) -> float:
        # The papers ignore the weights. The local kernel's particles crowd too much near bounds
        # for that.
        return self.next_tolerance(population, uses_weights=self.kernel == "local")

    def _fit_clusters(
        self, population: Sample, generation: int, target: Target
    ) -> tuple[Clusters, ...]:
        """Fit each replicate's local kernel. The global kernel needs no fitting."""
        if self.kernel == "global":
            return ()
        fitted = []
        for replicate, points in enumerate(population.points):
            stream = Stream(target.seed, replicate, generation)
            weights = population.weights[replicate]
            fitted.append(Clusters.fitted(points, weights, target.prior, stream))
        return tuple(fitted)

    def _proposal(
        self, state: PmcState, replicate: int, target: Target
    ) -> Clusters | GaussianMixture:
        """Return the distribution that a replicate's candidates are drawn from."""
        if state.clusters:
            return state.clusters[replicate]
        assert state.population is not None and self.kernel_scale is not None
        points = state.population.points[replicate]
        weights = state.population.weights[replicate]
        return GaussianMixture(points, weights, self.kernel_scale).narrowed(target.prior)

    def _search(self, state: PmcState, target: Target) -> Search:
        """Set up the search that fills the last of the state's pools."""
        if state.population is None:
            return Search.of_prior(target, self.population_size, state.tolerance)
        replicate = len(state.pools) - 1
        stream = Stream(target.seed, replicate, state.generation)
        propose = partial(_candidates, self._proposal(state, replicate, target), stream, target)
        return Search(propose, stream, self.particles, state.tolerance, min_kept=0)

    def _population(self, state: PmcState, pools: tuple[Pool, ...], target: Target) -> Sample:
        """Weight the full pools of a generation."""
        if state.population is None:
            first = self.rejection_sample(pools[0], state.tolerance)
            assert first is not None
            return first
        points = np.stack([pool.points for pool in pools])
        scores = np.stack([pool.scores for pool in pools])
        # A weight is the prior's density over the proposal's (Algorithm 2).
        log_weights = target.prior.log_density(points)
        for replicate, pool in enumerate(pools):
            proposal = self._proposal(state, replicate, target)
            log_weights[replicate] -= proposal.log_density(pool.points, target)
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        tolerance = state.tolerance
        if tolerance == just_below(tolerance_of(state.population)):
            # The generation only had to get past a tie, so it reports how far it got.
            tolerance = max(float(scores.max()), self.lowest_tolerance)
        return Sample(points, weights, scores, tolerance)


def _candidates(
    proposal: Clusters | GaussianMixture, stream: Stream, target: Target, members: range
) -> Floats:
    """Draw the members' candidates, and draw again any that break the spec's constraints.

    That changes the proposal's density by one constant factor, which the weights do not feel.
    """
    points = proposal.draw(stream, members, target)
    if not target.prior.truncations:
        return points

    def draw_again(purpose: str, addresses: Indices) -> Floats:
        return proposal.draw(stream, addresses, target, purpose)

    return redrawn(points, "proposal", members, draw_again, target.prior.keeps)
