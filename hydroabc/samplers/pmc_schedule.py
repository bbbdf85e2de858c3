"""The tolerances that ABC population Monte Carlo goes through, and when it stops."""

import math
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.core.options import Fraction, NonNegative, Positive
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending
from hydroabc.samplers.population import ToleranceSampler, tolerance_reached
from hydroabc.samplers.sample import Sample

# Sadegh and Vrugt (2013) stop once the tolerance falls by less than this.
_PAPER_MIN_REDUCTION = 0.02


def just_below(tolerance: float) -> float:
    """Return the tolerance that asks for any improvement at all on this one."""
    return math.nextafter(tolerance, -math.inf)


def tolerance_of(population: Sample) -> float:
    """Return the tolerance that a complete generation meets."""
    assert population.tolerance is not None
    return population.tolerance


class ScheduledSampler(ToleranceSampler):
    """A sampler whose generations follow a given or an adaptive schedule of falling tolerances."""

    tolerance: NonNegative | None = Field(
        default=None,
        description="This is the largest distance in the posterior. Without it, the run stops at "
        "the end of its schedule, or once the tolerance levels off.",
    )
    schedule: tuple[NonNegative, ...] | None = Field(
        default=None,
        description="The generations have these falling tolerances. A `tolerance` cuts the list "
        "short, or adds a last step to it.",
        json_schema_extra={"default_text": "adaptive"},
    )
    initial_tolerance: NonNegative | None = Field(
        default=None,
        description="An adaptive schedule starts at this tolerance. Without it, the first "
        "generation accepts every draw.",
    )
    quantile: Fraction = Field(
        default=0.1,
        description="In an adaptive schedule, the next tolerance is this quantile of the last "
        "generation's distances.",
    )
    min_reduction: Positive | None = Field(
        default=None,
        description="An adaptive schedule stops once the tolerance falls by less than this, in "
        "the distance's unit.",
        json_schema_extra={
            "default_text": f"{_PAPER_MIN_REDUCTION}, or none if tolerance or schedule is given"
        },
    )

    @model_validator(mode="after")
    def _check_schedule(self) -> Self:
        if self.schedule is None:
            if self.tolerance is None and self.min_reduction is None:
                self._fill(min_reduction=_PAPER_MIN_REDUCTION)
            return self
        is_falling = all(later < earlier for earlier, later in pairwise(self.schedule))
        if not self.schedule or not is_falling:
            raise InputError("expected tolerances that fall at every step", "schedule")
        for key in ("initial_tolerance", "min_reduction"):
            if getattr(self, key) is not None:
                raise InputError("belongs to the adaptive schedule, not a given one", key)
        return self

    @property
    def final_tolerance(self) -> float | None:
        """The tolerance at which the run ends, or None if it goes on until that levels off."""
        if self.schedule and self.tolerance is None:
            return self.schedule[-1]
        return self.tolerance

    @property
    def lowest_tolerance(self) -> float:
        """The tolerance below which no generation goes."""
        return self.final_tolerance or 0.0

    @property
    def first_tolerance(self) -> float:
        """The first generation's tolerance, which is infinite if it accepts every draw."""
        first = self.schedule[0] if self.schedule else self.initial_tolerance
        return math.inf if first is None else max(first, self.lowest_tolerance)

    def next_tolerance(self, population: Sample, uses_weights: bool) -> float:
        """Choose the tolerance of the generation after `population`.

        An adaptive schedule takes a quantile of its distances, with or without its weights.
        """
        current = tolerance_of(population)
        if self.schedule:
            following = next((level for level in self.schedule if level < current), 0.0)
        else:
            distances = population.scores.ravel()
            weights = population.pooled_weights if uses_weights else None
            following = float(
                np.quantile(distances, self.quantile, method="inverted_cdf", weights=weights)
            )
            if following >= current:
                # Distances such as `limits` take few values, so many particles tie.
                following = just_below(current)
        return max(following, self.lowest_tolerance)

    def ending_after(self, population: Sample, previous: Sample | None) -> Ending | None:
        """Decide whether the run ends with this generation, given the one before it."""
        tolerance = tolerance_of(population)
        if tolerance <= self.lowest_tolerance:
            return tolerance_reached(tolerance)
        if previous is None or self.min_reduction is None:
            return None
        if tolerance_of(previous) - tolerance >= self.min_reduction:
            return None
        reason = f"the tolerance fell by less than {self.min_reduction:g}"
        if self.final_tolerance is None:
            return Ending(True, f"{reason}, to {tolerance:.6g}")
        return Ending(False, f"{reason} before {self.final_tolerance:.6g} was reached")

    def out_of_budget(self, state: object) -> Ending:
        if self.final_tolerance is None:
            return Ending(False, f"{self.budget_spent} before the tolerance levelled off")
        return self.tolerance_not_reached(self.final_tolerance)
