"""What the samplers that return a population of particles have in common."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from hydroabc.core.options import Count, NonNegative
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sample, Sampler
from hydroabc.samplers.option_changes import (
    ChangeRules,
    tighter,
)
from hydroabc.samplers.pool import Pool


class PopulationSampler(Sampler):
    particles: Annotated[Count, Field(ge=2, le=1_000_000)] = 1000
    replicates: Annotated[Count, Field(le=1000)] = 1

    state_types: ClassVar[Mapping[str, type]] = {"pool": Pool}

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if self.max_evaluations < self.size and self.needs_all_particles:
            raise InputError(
                f"{self.max_evaluations:,} is fewer than particles × replicates ({self.size:,})",
                "max_evaluations",
            )
        return self

    @property
    def size(self) -> int:
        return self.particles * self.replicates

    @property
    def population_size(self) -> int:
        return self.size

    @property
    def needs_all_particles(self) -> bool:
        return True

    def require_particles(self, fewest: int, purpose: str) -> None:
        if self.particles < fewest:
            raise InputError(f"{purpose} needs at least {fewest} particles", "particles")

    def dealt(self, pool: Pool) -> Sample:
        """Draws from the prior are independent, so one pool is dealt out to all the replicates."""
        each = len(pool) // self.replicates
        points, scores = (
            array[: each * self.replicates].reshape(self.replicates, each, -1)
            for array in (pool.points, pool.scores)
        )
        numbers = pool.numbers
        if numbers is not None:
            numbers = numbers[: each * self.replicates].reshape(self.replicates, each)
        return Sample.unweighted(points, scores, numbers=numbers)


class ToleranceSampler(PopulationSampler):
    tolerance: NonNegative | None = None

    changeable_options: ClassVar[ChangeRules] = {
        **PopulationSampler.changeable_options,
        "tolerance": tighter,
    }

    @property
    def distance_tolerance(self) -> float | None:
        return self.tolerance

    def rejection_sample(self, pool: Pool, tolerance: float) -> Sample | None:
        """Where too few met `tolerance`, the closest draws are still a rejection sample.

        Its tolerance is then the largest distance among them.
        """
        if len(pool) < self.size:
            return None
        if pool.accepted(tolerance) < self.size or math.isinf(tolerance):
            tolerance = float(pool.scores[:, 0].max())
        return replace(self.dealt(pool), tolerance=tolerance)

    def refuse_loosening(self, earlier: Self, state: Any) -> None:
        """A run without a tolerance still reached one."""
        sample = earlier.sample(state) if earlier.tolerance is None else None
        if sample and sample.tolerance and (self.tolerance or 0) >= sample.tolerance:
            raise InputError(f"the run's tolerance is {sample.tolerance:.6g} already")

    def unreached(self, tolerance: float) -> Ending:
        spent = Sampler.out_of_budget(self, None).reason
        return Ending(False, f"{spent} before tolerance {tolerance:.6g} was reached")


def reached(tolerance: float) -> Ending:
    return Ending(True, f"tolerance {tolerance:.6g} was reached")
