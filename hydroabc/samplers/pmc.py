"""ABC population Monte Carlo (Sadegh and Vrugt 2013, Appendices A and B).

Replicates go through the generations together and share one schedule. They therefore always
aim at the same posterior, which is what allows them to be compared and pooled.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from hydroabc.arrays import Floats
from hydroabc.errors import InputError
from hydroabc.execution import Stream
from hydroabc.options import Fraction, NonNegative, Positive
from hydroabc.priors import JointPrior
from hydroabc.samplers.base import Ending, Sample, Step, Target
from hydroabc.samplers.mixture import GaussianMixture
from hydroabc.samplers.population import Pool, PopulationSampler, reached

_PAPER_MIN_REDUCTION = 0.02


@dataclass(frozen=True)
class State:
    # The generation being filled, counted from 1, and its tolerance.
    generation: int
    tolerance: float
    # Its pools so far: one for each replicate begun, or one for all in the first generation.
    pools: tuple[Pool, ...]
    # The last complete generation.
    population: Sample | None


class AbcPmc(PopulationSampler):
    name: str = "abc_pmc"
    schedule: tuple[NonNegative, ...] | None = None
    initial_tolerance: NonNegative | None = None
    quantile: Fraction = 0.1
    min_reduction: Positive | None = None
    kernel_scale: Positive = 2.0

    citation: ClassVar[str] = "Sadegh and Vrugt (2013), doi:10.5194/hess-17-4831-2013"

    @model_validator(mode="after")
    def _check_schedule(self) -> Self:
        if self.kernel_scale > 4:
            raise InputError("above 4, hardly a proposal falls within the prior", "kernel_scale")
        if self.schedule is None:
            if self.tolerance is None and self.min_reduction is None:
                self._fill(min_reduction=_PAPER_MIN_REDUCTION)
            return self
        if not self.schedule or any(b >= a for a, b in pairwise(self.schedule)):
            raise InputError("expected tolerances that fall at every step", "schedule")
        for key in ("initial_tolerance", "min_reduction"):
            if getattr(self, key) is not None:
                raise InputError("belongs to the adaptive schedule, not a given one", key)
        if self.tolerance is None:
            self._fill(tolerance=self.schedule[-1])
        return self

    def check(self, prior: JointPrior) -> None:
        if self.particles <= len(prior):
            raise InputError(
                f"the covariance of {len(prior)} parameters needs more than {len(prior)} particles",
                "particles",
            )

    def init(self, target: Target) -> State:
        first = self.schedule[0] if self.schedule else self.initial_tolerance
        tolerance = math.inf if first is None else max(first, self.tolerance or 0)
        return State(1, tolerance, (Pool.empty(target),), None)

    def step(self, state: State, target: Target, budget: int) -> tuple[State, Step]:
        pool, distances = self._try_batch(state, target, budget)
        pools = (*state.pools[:-1], pool)
        accepted = sum(each.accepted(state.tolerance) for each in pools)
        step = Step(distances, f"generation {state.generation}", accepted / self.size)
        if accepted < self.size:
            if state.population is not None and accepted == len(pools) * self.particles:
                pools = (*pools, Pool.empty(target))
            return replace(state, pools=pools), step

        population = self._population(state, pools, target)
        following = State(
            state.generation + 1,
            self._next_tolerance(population),
            (Pool.empty(target),),
            population,
        )
        acceptance = self.size / sum(each.tried for each in pools)
        ending = self._ending(state.population, population)
        return following, replace(step, acceptance=acceptance, ending=ending)

    def sample(self, state: State) -> Sample | None:
        return state.population or self.dealt(state.pools[0], state.tolerance)

    def out_of_budget(self, state: State) -> Ending:
        return self.unreached(state.tolerance if self.tolerance is None else self.tolerance)

    def _mixture(self, population: Sample, replicate: int) -> GaussianMixture:
        points, weights = population.points[replicate], population.weights[replicate]
        return GaussianMixture(points, weights, self.kernel_scale)

    def _try_batch(self, state: State, target: Target, budget: int) -> tuple[Pool, Floats]:
        replicate, pool = len(state.pools) - 1, state.pools[-1]
        if state.population is None:
            return self.draw_from_prior(pool, target, state.tolerance, budget)
        mixture = self._mixture(state.population, replicate)
        stream = Stream(target.seed, replicate, state.generation)
        return pool.extended(
            lambda members: mixture.draw(stream, members, target),
            target,
            self.particles,
            state.tolerance,
            budget,
        )

    def _population(self, state: State, pools: tuple[Pool, ...], target: Target) -> Sample:
        if state.population is None:
            first = self.dealt(pools[0], state.tolerance)
            assert first is not None
            return first
        points = np.stack([pool.points for pool in pools])
        # Algorithm 2: the prior density over the density of the proposal.
        log_weights = target.prior.log_density(points)
        for replicate, pool in enumerate(pools):
            mixture = self._mixture(state.population, replicate)
            log_weights[replicate] -= mixture.log_density(pool.points, target)
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        return Sample(
            points, weights, np.stack([pool.distances for pool in pools]), state.tolerance
        )

    def _next_tolerance(self, population: Sample) -> float:
        current, distances = population.tolerance, population.distances
        if self.schedule:
            following = next((level for level in self.schedule if level < current), 0.0)
        else:
            following = float(np.quantile(distances, self.quantile, method="inverted_cdf"))
            if following >= current:
                # Distances such as `limits` take few values. Ask for any improvement at all.
                following = float(np.nextafter(current, -math.inf))
        return max(following, self.tolerance or 0.0)

    def _ending(self, previous: Sample | None, population: Sample) -> Ending | None:
        if population.tolerance <= (self.tolerance or 0.0):
            return reached(population.tolerance)
        if previous is None or self.min_reduction is None:
            return None
        if previous.tolerance - population.tolerance >= self.min_reduction:
            return None
        reason = f"the tolerance fell by less than {self.min_reduction:g}"
        if self.tolerance is None:
            return Ending(True, f"{reason}, to {population.tolerance:.6g}")
        return Ending(False, f"{reason} before {self.tolerance:.6g} was reached")
