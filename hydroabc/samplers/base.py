"""The contract between a sampler and the driver. docs/adding-a-sampler.md shows how to keep it."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.options import Component, Count
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats.convergence import gelman_rubin
from hydroabc.errors import CodeError
from hydroabc.samplers.option_changes import ChangeRules, any_change
from hydroabc.samplers.sample import Sample
from hydroabc.scoring.criteria import Criteria, Criterion

ScoreKind = Literal["distance", "likelihood", "measure"]


@dataclass(frozen=True)
class Target:
    """All that a sampler knows of the problem."""

    prior: JointPrior
    # This scores (members, parameters) points, and returns a (members, criteria) array. Lower is
    # better, and NaN marks a failure. The stream and the members' indices address any noise.
    evaluate: Callable[[Floats, Stream, Indices], Floats]
    seed: int
    workers: Workers
    # This counts the threads behind `evaluate`, if they are a cluster's rather than the workers'.
    remote_threads: Callable[[], int] | None = None
    # `evaluate` scores this many points in about the time of one.
    at_once: int = 1

    @property
    def threads(self) -> int:
        """The number of threads behind `evaluate`, which guides the size of batches."""
        return self.remote_threads() if self.remote_threads else self.workers.count


@dataclass(frozen=True)
class Stage:
    """A row of the run's history. What does not apply to a sampler is NaN."""

    # The number of the generation, the sweep, or the chains' step.
    step: int
    tolerance: float
    # The share of the candidates that were accepted since the last stage.
    acceptance: float
    # The effective sample size.
    ess: float
    # Each parameter's Gelman-Rubin R, between the chains or the replicates.
    gelman_rubin: Floats

    @classmethod
    def of_population(cls, step: int, sample: Sample, acceptance: float, target: Target) -> "Stage":
        """Describe a population of particles."""
        draws = sample.draws(sample.points, target.seed)
        reduction = gelman_rubin(target.prior.to_unrounded_values(draws))
        tolerance = math.nan if sample.tolerance is None else sample.tolerance
        return cls(step, tolerance, acceptance, sample.effective_size, reduction)

    def __str__(self) -> str:
        parts = (
            ("tolerance {:.4g}", self.tolerance),
            ("acceptance {:.3g}%", 100 * self.acceptance),
            ("effective size {:,.0f}", self.ess),
            ("R {:.3f}", self.gelman_rubin.max()),
        )
        return ", ".join(text.format(value) for text, value in parts if not math.isnan(value))


@dataclass(frozen=True)
class Ending:
    """Why a run ends."""

    # Whether the sampler reached its goal. If it did not, the run has stopped short.
    finished: bool
    # A clause for the user, such as "tolerance 0.1 was reached".
    reason: str


@dataclass(frozen=True)
class Step:
    """What one step of a sampler did, apart from the state that it leads to."""

    # The first score of each candidate that the step used. Their number is charged to the budget.
    scores: Floats
    # The progress bar shows the name of the work in hand, and the share of it that is done.
    label: str
    fraction: float
    # A row for the history, if the step completed one.
    stage: Stage | None = None
    # The run ends after a step that has an ending.
    ending: Ending | None = None


class Sampler(Component):
    """A method of drawing a posterior sample. Its fields are its options in the spec.

    A sampler defines `init`, `step` and `sample`. Whatever else the program needs to know of a
    sampler, it asks of this class, and never guesses from the sampler's name.
    """

    max_evaluations: Count = Field(
        default=5_000_000, description="The run makes at most this many simulations."
    )

    # What the sampler is.

    # The papers that a user of this sampler should cite.
    citation: ClassVar[str] = ""
    # Whether its sample describes uncertainty. If not, it is one best parameter set.
    gives_posterior: ClassVar[bool] = True
    # Whether the rows of its sample are Markov chains, with a burn-in, rather than populations.
    gives_chains: ClassVar[bool] = False
    # Whether it anneals. The tolerance that it reports is then a temperature, not a distance.
    anneals: ClassVar[bool] = False
    # Whether every candidate is a draw from the prior. Under a distance, its acceptance rate is
    # then an estimate of the ABC evidence.
    acceptance_estimates_evidence: ClassVar[bool] = False
    # Whether its stages come so often that the log should show only some of them.
    has_many_stages: ClassVar[bool] = False

    @property
    def score_kind(self) -> ScoreKind:
        """What scores a simulation: the spec's distance, its likelihood, or a measure of fit."""
        return "distance"

    @model_validator(mode="after")
    def _check_score_kind(self) -> Self:
        if self.score_kind not in get_args(ScoreKind):
            advice = f"`score_kind` must be a `@property` that gives one of {get_args(ScoreKind)}"
            raise CodeError.about(type(self), advice)
        return self

    @property
    def population_size(self) -> int | None:
        """The number of particles in all the replicates, or None if it has no population."""
        return None

    @property
    def sets_kept(self) -> int:
        """How many parameter sets its options make it hold, or 0 if it bounds that by itself."""
        return self.population_size or 0

    @property
    def distance_tolerance(self) -> float | None:
        """The largest distance that the spec accepts, or None if it gives no single number."""
        return None

    def checks_modes(self, runs_own_code: bool) -> bool:
        """Say whether a search for a better mode follows it, given whose model it runs."""
        return False

    def criteria(self, offered: Criteria) -> tuple[Criterion, ...]:
        """Choose what `Target.evaluate` computes, one criterion for each column of scores."""
        if self.score_kind == "likelihood":
            return (offered.log_likelihood(),)
        return (offered.distance(),)

    def for_prior(self, prior: JointPrior) -> "Sampler":
        """Check the options against the prior, and fill in the defaults that depend on it."""
        return self

    # How it samples.

    @abstractmethod
    def init(self, target: Target) -> Any:
        """Return the first state, without evaluating anything."""

    @abstractmethod
    def step(self, state: Any, target: Target, budget: int) -> tuple[Any, Step]:
        """Do a short piece of work, with at most `budget` evaluations, and return the new state.

        The given state must stay as it is, since an interrupted run falls back on it.
        """

    @abstractmethod
    def sample(self, state: Any) -> Sample | None:
        """Return the best posterior sample that the state holds, or None if it holds none yet."""

    def out_of_budget(self, state: Any) -> Ending:
        """Say how the run ends if its budget runs out in this state."""
        return Ending(False, self.budget_spent)

    @property
    def budget_spent(self) -> str:
        """The words that begin the reason of a run that has run out of budget."""
        return f"the budget of {self.max_evaluations:,} evaluations was spent"

    # How it is resumed.

    # The dataclasses that its states are made of, by their names in a checkpoint. Once released,
    # these names and the dataclasses' fields are part of the checkpoint's format.
    state_types: ClassVar[Mapping[str, type]] = {}
    # The options that may change when a run is resumed, each with its rule.
    changeable_options: ClassVar[ChangeRules] = {"max_evaluations": any_change}
    # The options whose defaults follow other options. A run's `spec.yaml` spells their values out,
    # so they are worked out again when it is resumed with changes.
    dependent_defaults: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def allows_change(cls, option: str, old: Any, new: Any) -> bool:
        """Say whether a resumed run may have this option changed from `old` to `new`."""
        rule = cls.changeable_options.get(option)
        return rule is not None and rule(old, new)

    def with_original_defaults(self, original: Mapping[str, Any]) -> Self:
        """Keep the defaults that a run began with, where a later version has changed them.

        `original` holds this sampler's options as the run's checkpoint records them.
        """
        return self

    def extended(
        self, earlier: Self, state: Any, ending: Ending | None, target: Target, budget: int
    ) -> tuple[Any, Ending | None] | None:
        """Adapt the state and the ending that `earlier` left to this sampler's changed options.

        `budget` is the number of evaluations left. An ending of None lets the run go on, and
        returning None makes it start again from its seed. A change that the run's progress rules
        out raises `InputError`. By default, the state and the ending stay as they are.
        """
        return state, ending
