"""DREAM(ABC): DREAM's moves, with ABC's test in place of a likelihood (Sadegh and Vrugt 2014)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from hydroabc.arrays import Flags, Floats
from hydroabc.core.options import to_number
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sample, ScoreKind, Target
from hydroabc.samplers.chains import State
from hydroabc.samplers.dream import Dream
from hydroabc.samplers.option_changes import (
    ChangeRules,
    tighter,
)
from hydroabc.samplers.pool import Pool
from hydroabc.scoring.criteria import Criteria, Criterion
from hydroabc.scoring.signatures.distances import parse_per_signature


def _parse_tolerance(given: Any) -> float | dict[str, float] | list[float]:
    if isinstance(given, Mapping | list | tuple):
        return parse_per_signature(given)
    if (tolerance := to_number(given)) < 0:
        raise InputError(f"must not be negative, but is {tolerance:g}")
    return tolerance


class DreamAbc(Dream):
    """DREAM's moves, with ABC's test in place of a likelihood.

    `tolerance` is one number for the distance, or one for each signature.
    """

    name: str = "dream_abc"
    tolerance: Annotated[
        float | dict[str, float] | list[float],
        PlainValidator(_parse_tolerance),
        PlainSerializer(lambda tolerance: tolerance),
    ] = 0.025

    patience: ClassVar[int] = 0  # There is no better mode than a behavioural one.
    citation: ClassVar[str] = "Sadegh and Vrugt (2014), Water Resources Research 50, 6767-6787"
    changeable_options: ClassVar[ChangeRules] = {**Dream.changeable_options, "tolerance": tighter}

    @property
    def score_kind(self) -> ScoreKind:
        return "distance"

    @property
    def distance_tolerance(self) -> float | None:
        return self.tolerance if isinstance(self.tolerance, float) else None

    def criteria(self, offered: Criteria) -> tuple[Criterion, ...]:
        if isinstance(self.tolerance, float):
            return (offered.distance(),)
        return (offered.fitness(self.tolerance),)

    @property
    def _limit(self) -> float:
        """The highest behavioural score. The fitness of a state is this less its score."""
        return self.tolerance if isinstance(self.tolerance, float) else 0.0

    def log_ratio(self, new: Floats, old: Floats, log_prior_ratio: Floats) -> Floats:
        # Until it is behavioural, a chain takes whatever is no worse. Then it stays behavioural.
        allowed = new <= np.maximum(old, self._limit)
        return np.where(allowed, np.where(old > self._limit, 0.0, log_prior_ratio), -np.inf)

    def unready(self, scores: Floats) -> Flags:
        return scores > self._limit

    def achieved_tolerance(self, scores: Floats) -> float | None:
        return (
            max(self.tolerance, float(scores.max())) if isinstance(self.tolerance, float) else None
        )

    def log_density(self, states: Floats, target: Target) -> Floats:
        """In its place, the fitness of a chain that is not behavioural yet."""
        return np.minimum(self._limit - states[..., -1], 0)

    def outliers(self, levels: Floats, previous: Floats, parameters: int) -> Flags:
        """Chains that have all but stopped on their way, although a quarter have arrived."""
        stalled = levels - previous < -levels / 20
        return stalled & (levels < 0) & (np.mean(levels == 0) >= 0.25)

    def extended(
        self, earlier: Self, state: State | Pool, ending: Ending | None, target: Target, budget: int
    ) -> tuple[State | Pool, Ending | None] | None:
        # Every state so far belongs to the other tolerance's posterior.
        if self.tolerance != earlier.tolerance:
            return None
        return super().extended(earlier, state, ending, target, budget)

    def sample(self, state: State | Pool) -> Sample | None:
        sample = super().sample(state)
        if sample is None or isinstance(self.tolerance, float):
            return sample
        return replace(sample, facts={**sample.facts, "tolerances": self.tolerance})
