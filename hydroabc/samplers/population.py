"""What the samplers that return a population of particles have in common."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from hydroabc.core.options import Count, NonNegative
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sampler
from hydroabc.samplers.option_changes import ChangeRules, tighter
from hydroabc.samplers.pool import Pool
from hydroabc.samplers.sample import Sample


class PopulationSampler(Sampler):
    """A sampler that returns one or more replicates of a population of particles."""

    particles: Annotated[Count, Field(ge=2, le=1_000_000)] = Field(
        default=1000, description="Each replicate has this many particles."
    )
    replicates: Annotated[Count, Field(le=1000)] = Field(
        default=1,
        description="This many populations share the budget. With two or more, Gelman-Rubin R "
        "says whether they agree.",
    )

    state_types: ClassVar[Mapping[str, type]] = {"pool": Pool}

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if self.max_evaluations < self.population_size and self.needs_all_particles:
            raise InputError(
                f"{self.max_evaluations:,} is fewer than particles × replicates "
                f"({self.population_size:,})",
                "max_evaluations",
            )
        return self

    @property
    def population_size(self) -> int:
        return self.particles * self.replicates

    @property
    def size(self) -> int:
        """The same as `population_size`."""
        return self.population_size

    @property
    def needs_all_particles(self) -> bool:
        """Whether the run is finished only once it has `particles` in every replicate."""
        return True

    def require_particles(self, fewest: int, purpose: str) -> None:
        """Refuse a population that is too small for `purpose`, which the message names."""
        if self.particles < fewest:
            raise InputError(f"{purpose} needs at least {fewest} particles", "particles")

    def split_into_replicates(self, pool: Pool) -> Sample:
        """Cut a pool into replicates of equal size and weight, and drop any remainder.

        Draws from the prior are independent, so one pool can serve all the replicates.
        """
        particles = len(pool) // self.replicates
        used = particles * self.replicates
        points = pool.points[:used].reshape(self.replicates, particles, -1)
        scores = pool.scores[:used].reshape(self.replicates, particles, -1)
        numbers = None
        if pool.numbers is not None:
            numbers = pool.numbers[:used].reshape(self.replicates, particles)
        return Sample.unweighted(points, scores, numbers=numbers)


class ToleranceSampler(PopulationSampler):
    """A population sampler whose particles all come within a tolerance of the observations."""

    tolerance: NonNegative | None = Field(
        default=None,
        description="This is the largest distance in the posterior. Without it, the run spends "
        "its budget and keeps the closest draws.",
    )

    changeable_options: ClassVar[ChangeRules] = {
        **PopulationSampler.changeable_options,
        "tolerance": tighter,
    }

    @property
    def distance_tolerance(self) -> float | None:
        return self.tolerance

    def rejection_sample(self, pool: Pool, tolerance: float) -> Sample | None:
        """Turn a pool of draws from the prior into a sample, or return None if it is not full.

        If too few met `tolerance`, the closest draws are still a rejection sample. Its tolerance
        is then the largest distance among them.
        """
        if len(pool) < self.population_size:
            return None
        if pool.accepted(tolerance) < self.population_size or math.isinf(tolerance):
            tolerance = float(pool.scores[:, 0].max())
        return replace(self.split_into_replicates(pool), tolerance=tolerance)

    def refuse_loosening(self, earlier: Self, state: Any) -> None:
        """Refuse a new tolerance that is no tighter than the one a run without any has reached."""
        if earlier.tolerance is not None:
            return
        sample = earlier.sample(state)
        if sample and sample.tolerance and (self.tolerance or 0) >= sample.tolerance:
            raise InputError(f"the run's tolerance is {sample.tolerance:.6g} already")

    def tolerance_not_reached(self, tolerance: float) -> Ending:
        """Return the ending of a run whose budget ran out before it reached `tolerance`."""
        return Ending(False, f"{self.budget_spent} before tolerance {tolerance:.6g} was reached")


def tolerance_reached(tolerance: float) -> Ending:
    """Return the ending of a run that has reached `tolerance`."""
    return Ending(True, f"tolerance {tolerance:.6g} was reached")
