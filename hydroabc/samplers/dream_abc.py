"""DREAM(ABC): DREAM's moves, with ABC's test in place of a likelihood (Sadegh and Vrugt 2014)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator

from hydroabc.arrays import Flags, Floats
from hydroabc.core.options import to_number
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, ScoreKind, Target
from hydroabc.samplers.chain_state import ChainState
from hydroabc.samplers.dream import Dream
from hydroabc.samplers.option_changes import ChangeRules, tighter
from hydroabc.samplers.outliers import has_stalled
from hydroabc.samplers.pool import Pool
from hydroabc.samplers.sample import Sample
from hydroabc.scoring.criteria import Criteria, Criterion
from hydroabc.scoring.signatures.distances import parse_per_signature

# Stalled chains are reset only once this share of the chains is behavioural.
_ARRIVED_SHARE = 0.25


def _parse_tolerance(given: Any) -> float | dict[str, float] | list[float]:
    if isinstance(given, Mapping | list | tuple):
        return parse_per_signature(given)
    tolerance = to_number(given)
    if tolerance < 0:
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
    ] = Field(
        default=0.025,
        description="This is the largest distance in the posterior. Under `max_abs` or `max_rel`, "
        "a mapping or a list gives each signature its own tolerance.",
    )
    check_modes: bool | None = Field(
        default=None,
        description="This is accepted, but has no effect. The search for a better mode needs a "
        "likelihood, which ABC does not have.",
        json_schema_extra={"default_text": "no search"},
    )

    citation: ClassVar[str] = "Sadegh and Vrugt (2014), Water Resources Research 50, 6767-6787"
    changeable_options: ClassVar[ChangeRules] = {**Dream.changeable_options, "tolerance": tighter}
    steps_before_resets: ClassVar[int] = 0  # There is no better mode than a behavioural one.

    @property
    def score_kind(self) -> ScoreKind:
        return "distance"

    @property
    def distance_tolerance(self) -> float | None:
        return self.tolerance if isinstance(self.tolerance, float) else None

    @property
    def _score_limit(self) -> float:
        """The highest behavioural score. The fitness of a state is this less its score."""
        return self.tolerance if isinstance(self.tolerance, float) else 0.0

    def criteria(self, offered: Criteria) -> tuple[Criterion, ...]:
        if isinstance(self.tolerance, float):
            return (offered.distance(),)
        return (offered.fitness(self.tolerance),)

    def log_acceptance_ratio(self, new: Floats, old: Floats, log_prior_ratio: Floats) -> Floats:
        """A chain takes whatever is no worse until it is behavioural, and then stays so."""
        allowed = new <= np.maximum(old, self._score_limit)
        if_allowed = np.where(self.outside_support(old), 0.0, log_prior_ratio)
        return np.where(allowed, if_allowed, -np.inf)

    def outside_support(self, scores: Floats) -> Flags:
        return scores > self._score_limit

    def achieved_tolerance(self, scores: Floats) -> float | None:
        if self.distance_tolerance is None:
            return None
        return max(self.distance_tolerance, float(scores.max()))

    def log_density(self, states: Floats, target: Target) -> Floats:
        """Use a state's fitness in place of its log density, or 0 once it is behavioural."""
        return np.minimum(self._score_limit - states[..., -1], 0)

    def outliers(self, levels: Floats, previous: Floats, parameters: int) -> Flags:
        """Flag the chains that have stalled on their way, although enough others have arrived."""
        enough_have_arrived = np.mean(levels == 0) >= _ARRIVED_SHARE
        return has_stalled(levels, previous, gaps=-levels) & (levels < 0) & enough_have_arrived

    def sample(self, state: ChainState | Pool) -> Sample | None:
        sample = super().sample(state)
        if sample is None or isinstance(self.tolerance, float):
            return sample
        return replace(sample, facts={**sample.facts, "tolerances": self.tolerance})

    def extended(
        self,
        earlier: Self,
        state: ChainState | Pool,
        ending: Ending | None,
        target: Target,
        budget: int,
    ) -> tuple[ChainState | Pool, Ending | None] | None:
        if self.tolerance != earlier.tolerance:
            # Every state so far belongs to the other tolerance's posterior.
            return None
        return super().extended(earlier, state, ending, target, budget)
