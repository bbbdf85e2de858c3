"""One best parameter set, from independent restarts of a global search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, Positive
from hydroabc.core.priors import JointPrior
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sampler, ScoreKind, Step, Target
from hydroabc.samplers.evolution import Populations
from hydroabc.samplers.sample import Sample
from hydroabc.scoring.criteria import Criteria, Criterion
from hydroabc.scoring.signatures.transform import FlowTransform
from hydroabc.simd import WIDTH

_MEASURE_NAMES = {
    "nse": "NSE",
    "kge": "KGE",
    "kge_prime": "KGE′",
    "distance": "distance",
    "likelihood": "log-likelihood",
}
_AGREEMENT = 0.001
_LIKELIHOOD_AGREEMENT = 0.5

_MEMBERS_PER_PARAMETER = 4
_FEWEST_MEMBERS = 32
# By default there are as many restarts as the budget allows this many generations, within limits.
_USUAL_GENERATIONS = 200
_FEWEST_RESTARTS = 2
_MOST_RESTARTS = 8

# A gain in the score is negligible if it is below this share of `agreement`.
_NEGLIGIBLE_SHARE = 0.01
# A restart ends after so many generations without a gain.
_PATIENCE = 100
# With few parameters it ends sooner, once its members score alike. With many, members that drift
# over such a plateau often find a way off it.
_PATIENCE_PER_PARAMETER = 10
# The progress bar takes a restart to be half done after so many generations.
_HALF_DONE = 50


@dataclass(frozen=True)
class Restarts:
    """The state of all the restarts. Each array has a row for each restart."""

    populations: Populations
    generation: int
    # A restart's best score when it last made a gain, and the generations since then.
    record: Floats
    idle: Indices
    # Whether it has ended.
    settled: Flags
    # The values of its best member, in each parameter's own unit, by the parameter's name.
    best_values: dict[str, Floats]

    @property
    def best_scores(self) -> Floats:
        """Each restart's lowest score, which is infinity while all its simulations have failed."""
        return self.populations.scores.min(axis=1)


class Optimiser(FlowTransform, Sampler):
    """A global search for one best parameter set, with restarts. It gives no uncertainty."""

    name: str = "optimiser"
    max_evaluations: Count = Field(
        default=2_000_000, description="The run makes at most this many simulations."
    )
    measure: Literal["nse", "kge", "kge_prime", "distance", "likelihood"] = Field(
        default="nse",
        description="The search maximises this efficiency or the spec's `likelihood`, or "
        "minimises the spec's `distance`.",
    )
    restarts: Annotated[Count, Field(le=1000)] | None = Field(
        default=None,
        description="This many independent searches start from the prior.",
        json_schema_extra={
            "default_text": f"{_MOST_RESTARTS}, or as few as {_FEWEST_RESTARTS} if the budget "
            f"would not give each {_USUAL_GENERATIONS} generations"
        },
    )
    population: Annotated[Count, Field(ge=8, le=10_000)] | None = Field(
        default=None,
        description="Each restart evolves this many parameter sets. More of them search more "
        "widely, and take longer.",
        json_schema_extra={
            "default_text": f"{_MEMBERS_PER_PARAMETER} for each parameter, rounded up to a "
            f"multiple of {WIDTH}, and at least {_FEWEST_MEMBERS}"
        },
    )
    agreement: Positive | None = Field(
        default=None,
        description="A restart agrees with the best one if its `measure` is within this of it. "
        f"A restart ends once it gains less than {_NEGLIGIBLE_SHARE:.0%} of this.",
        json_schema_extra={
            "default_text": f"{_AGREEMENT}, or {_LIKELIHOOD_AGREEMENT} for a log-likelihood"
        },
    )

    citation: ClassVar[str] = "Storn and Price (1997); Zhang and Sanderson (2009)"
    gives_posterior: ClassVar[bool] = False
    state_types: ClassVar[Mapping[str, type]] = {
        "optimiser_restarts": Restarts,
        "optimiser_populations": Populations,
    }

    @model_validator(mode="after")
    def _settle_measure(self) -> Self:
        if self.score_kind != "measure" and self.transform:
            raise InputError(f"applies to nse, kge and kge_prime, not {self.measure}", "transform")
        if self.agreement is None:
            is_likelihood = self.measure == "likelihood"
            self._fill(agreement=_LIKELIHOOD_AGREEMENT if is_likelihood else _AGREEMENT)
        return self

    @property
    def score_kind(self) -> ScoreKind:
        if self.measure == "distance" or self.measure == "likelihood":
            return self.measure
        return "measure"

    def criteria(self, offered: Criteria) -> tuple[Criterion, ...]:
        if self.score_kind == "measure":
            return (offered.informal(self.measure, self),)
        return super().criteria(offered)

    def for_prior(self, prior: JointPrior) -> Self:
        whole_blocks = WIDTH * math.ceil(_MEMBERS_PER_PARAMETER * len(prior) / WIDTH)
        population = self.population or max(whole_blocks, _FEWEST_MEMBERS)
        affordable = self.max_evaluations // (_USUAL_GENERATIONS * population)
        restarts = self.restarts or min(max(affordable, _FEWEST_RESTARTS), _MOST_RESTARTS)
        if self.max_evaluations < restarts * population:
            message = f"must be at least restarts × population, which is {restarts * population:,}"
            raise InputError(message, "max_evaluations")
        return self.model_copy(update={"population": population, "restarts": restarts})

    def init(self, target: Target) -> Restarts:
        assert self.restarts and self.population, "for_prior fills these in"
        # The first generation replaces these points with draws from the prior.
        halves = np.full((self.restarts, self.population, len(target.prior)), 0.5)
        return Restarts(
            Populations.unscored(target.prior.quantile(halves)),
            generation=0,
            record=np.full(self.restarts, np.inf),
            idle=np.zeros(self.restarts, dtype=np.intp),
            settled=np.zeros(self.restarts, dtype=bool),
            best_values={},
        )

    def step(self, state: Restarts, target: Target, budget: int) -> tuple[Restarts, Step]:
        """Take every restart that has not ended through one generation, in one batch."""
        stream = Stream(target.seed, step=state.generation)
        trials = state.populations.trials(target.prior, stream)
        is_tried = _worth_trying(trials.points, state.settled, target.prior)
        if is_tried.sum() > budget:
            # Only whole generations are run, so that a larger budget carries on the same search.
            return state, Step(np.empty(0), "searching", 1, ending=self.out_of_budget(state))

        scores = np.full(is_tried.shape, np.nan)
        members = np.flatnonzero(is_tried)
        if len(members):
            scores[is_tried] = target.evaluate(trials.points[is_tried], stream, members)[:, 0]
        state = self._after(state, state.populations.after(trials, scores), target.prior)

        ending = Ending(True, self._agreement_in_words(state)) if state.settled.all() else None
        guess = state.generation / (state.generation + _HALF_DONE)
        fraction = float(np.where(state.settled, 1, guess).mean())
        return state, Step(scores[is_tried], "searching", fraction, ending=ending)

    def _after(self, state: Restarts, populations: Populations, prior: JointPrior) -> Restarts:
        """Record a new generation, and end the restarts that have stopped gaining."""
        assert self.agreement
        negligible = _NEGLIGIBLE_SHARE * self.agreement
        best = populations.scores.min(axis=1)
        has_gained = best < state.record - negligible
        idle = np.where(has_gained, 0, state.idle + 1)
        are_alike = np.median(populations.scores, axis=1) < best + negligible
        if_alike = min(_PATIENCE_PER_PARAMETER * len(prior), _PATIENCE)
        patience = np.where(are_alike, if_alike, _PATIENCE)
        values = prior.to_values(populations.best_points)
        return replace(
            state,
            populations=populations,
            generation=state.generation + 1,
            record=np.where(has_gained, best, state.record),
            idle=idle,
            settled=state.settled | (idle >= patience),
            best_values=dict(zip(prior.names, values.T, strict=True)),
        )

    def sample(self, state: Restarts) -> Sample | None:
        """Return the best parameter set alone. Its facts describe every restart, the best first."""
        scores = state.best_scores
        if np.isinf(scores).all():
            return None
        ranking = np.argsort(scores, kind="stable")
        facts = {
            "measure": self.describe_measure(_MEASURE_NAMES[self.measure]),
            "restarts": len(scores),
            "restarts_agreeing": int(self._agree(state).sum()),
            "agreement": self.agreement,
            "restart_results": [self._result(state, restart) for restart in ranking],
        }
        best = ranking[:1]
        point = state.populations.best_points[best]
        return Sample.unweighted(point[None], scores[None, best, None], facts=facts)

    def _result(self, state: Restarts, restart: int) -> dict[str, Any]:
        """Describe where one restart has got to, for summary.json."""
        score = float(state.best_scores[restart])
        values = {name: float(column[restart]) for name, column in state.best_values.items()}
        has_succeeded = math.isfinite(score)
        value = score if self.measure == "distance" else -score
        return {
            "value": value if has_succeeded else None,
            "agrees": bool(self._agree(state)[restart]),
            "settled": bool(state.settled[restart]),
            "parameters": values if has_succeeded else dict.fromkeys(values),
        }

    def _agree(self, state: Restarts) -> Flags:
        """Say which restarts have come within `agreement` of the best score."""
        scores = state.best_scores
        return np.isfinite(scores) & (scores <= scores.min() + self.agreement)

    def _agreement_in_words(self, state: Restarts) -> str:
        agree = self._agree(state)
        if len(agree) == 1:
            return "there was one search, and no restart to confirm it"
        measure = self.describe_measure(_MEASURE_NAMES[self.measure])
        return (
            f"{agree.sum()} of {len(agree)} restarts came within {self.agreement:g} of the best "
            f"{measure}"
        )

    def out_of_budget(self, state: Restarts) -> Ending:
        searching = f"{(~state.settled).sum()} of {len(state.settled)} restarts still searching"
        return Ending(False, f"{self.budget_spent} with {searching}")

    def extended(
        self, earlier: Self, state: Restarts, ending: Ending | None, target: Target, budget: int
    ) -> tuple[Restarts, Ending | None]:
        return state, (ending if state.settled.all() else None)


def _worth_trying(points: Floats, settled: Flags, prior: JointPrior) -> Flags:
    """Mark the (restarts, members) trials to simulate: those that the prior allows, if any."""
    is_searching = np.broadcast_to(~settled[:, None], points.shape[:2])
    is_allowed = is_searching & (prior.log_density(points) > -np.inf)
    # A search that has found no allowed point must still spend its budget, on failures.
    return is_allowed if is_allowed.any() else is_searching & prior.keeps(points)
