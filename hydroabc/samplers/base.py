"""The contract between a sampler and the driver."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.options import Component, Count
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.core.stats.convergence import gelman_rubin
from hydroabc.scoring.criteria import Criteria, Criterion


@dataclass(frozen=True)
class Target:
    """All that a sampler knows of the problem."""

    prior: JointPrior
    # From (members, parameters) points to a column of scores for each of the sampler's criteria.
    # Lower is better, and NaN marks a failure. The stream and the indices address any noise.
    evaluate: Callable[[Floats, Stream, Indices], Floats]
    seed: int
    workers: Workers
    # The threads that `evaluate` has, if they are not the workers'. It guides the size of batches.
    remote_threads: Callable[[], int] | None = None
    # How many points `evaluate` takes in about the time of one.
    at_once: int = 1

    @property
    def threads(self) -> int:
        return self.remote_threads() if self.remote_threads else self.workers.count


@dataclass(frozen=True)
class Sample:
    """Weighted points, shaped (replicates or chains, draws, …). Each row's weights sum to 1."""

    points: Floats
    weights: Floats
    scores: Floats
    tolerance: float | None = None
    # If None, it is the size of the sample over all the evaluations.
    acceptance: float | None = None
    # Further entries for the summary.
    facts: Mapping[str, Any] = field(default_factory=dict)
    # The burn-in's points. Only chains have one.
    warmup: Floats | None = None
    # Each point's place among the candidates, if that was asked for.
    numbers: Indices | None = None

    @classmethod
    def unweighted(cls, points: Floats, scores: Floats, **others: Any) -> "Sample":
        return cls(points, np.full(points.shape[:2], 1 / points.shape[1]), scores, **others)

    @property
    def is_chains(self) -> bool:
        return self.warmup is not None

    @property
    def pooled_weights(self) -> Floats:
        """The weights of all the rows as one sample."""
        return self.weights.ravel() / len(self.weights)

    @property
    def pooled_points(self) -> Floats:
        return self.points.reshape(-1, self.points.shape[-1])

    @property
    def effective_size(self) -> float:
        """Of a population, from its weights. Copies of a particle count as one heavier particle."""
        _, particle = np.unique(self.pooled_points, axis=0, return_inverse=True)
        weights = np.bincount(particle.ravel(), self.pooled_weights)
        return weighted.effective_size(weights.astype(float))

    def draws(self, values: Floats, seed: int) -> Floats:
        """Resample an array shaped like the points to equal weights, alike at every call.

        Copies of a particle stay side by side, so tools that estimate an effective size from
        autocorrelation see them for what they are.
        """
        if not np.ptp(self.weights):
            return values
        offsets = Stream(seed).uniform("resample", range(len(self.weights)), 1)[:, 0]
        rows = zip(values, self.weights, offsets, strict=True)
        return np.stack([row[weighted.systematic_resample(w, offset)] for row, w, offset in rows])

    def ensemble(self, size: int) -> "Sample":
        """The members to predict with: all of a population, or about `size` states of chains."""
        chains, length = self.weights.shape
        if not self.is_chains or chains * length <= size:
            return self
        kept = np.linspace(length - 1, 0, math.ceil(size / chains)).round().astype(int)[::-1]
        weights = np.full((chains, len(kept)), 1 / len(kept))
        return replace(
            self, points=self.points[:, kept], weights=weights, scores=self.scores[:, kept]
        )


@dataclass(frozen=True)
class Stage:
    """A row of the history. What does not apply to a sampler is NaN."""

    step: int
    tolerance: float
    acceptance: float
    ess: float
    gelman_rubin: Floats

    @classmethod
    def of_population(cls, step: int, sample: Sample, acceptance: float, target: Target) -> "Stage":
        reduction = gelman_rubin(target.prior.to_values(sample.draws(sample.points, target.seed)))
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
    finished: bool
    reason: str


@dataclass(frozen=True)
class Step:
    """What one step did, apart from the state that it leads to."""

    # The scores of the candidates that the step used. Their number is charged to the budget.
    scores: Floats
    # The work in hand, and the share of it that is done.
    label: str
    fraction: float
    stage: Stage | None = None
    ending: Ending | None = None


class Sampler(Component):
    max_evaluations: Count = 5_000_000

    citation: ClassVar[str]
    # Whether stages come so often that a log should show only some.
    has_many_stages: ClassVar[bool] = False

    @property
    def judges_by(self) -> Literal["distance", "likelihood", "measure"]:
        return "distance"

    def criteria(self, offered: Criteria) -> tuple[Criterion, ...]:
        """What `Target.evaluate` is to compute."""
        return (offered.distance(),)

    def for_prior(self, prior: JointPrior) -> "Sampler":
        """With the defaults that depend on the number of parameters filled in, and checked."""
        return self

    @abstractmethod
    def init(self, target: Target) -> Any:
        """The first state. Evaluates nothing."""

    @abstractmethod
    def step(self, state: Any, target: Target, budget: int) -> tuple[Any, Step]:
        """Do a short piece of work, with at most `budget` evaluations. `state` stays valid."""

    @abstractmethod
    def sample(self, state: Any) -> Sample | None:
        """The best posterior sample that the state holds, if it holds one."""

    @abstractmethod
    def extended(
        self, earlier: Self, state: Any, ending: Ending | None, target: Target, budget: int
    ) -> tuple[Any, Ending | None] | None:
        """The state and ending that `earlier` left, made fit for this sampler, which goes further.

        `budget` is what is left. None means that the run must start again.
        """

    def out_of_budget(self, state: Any) -> Ending:
        """What it means that the budget ran out in this state."""
        return Ending(False, f"the budget of {self.max_evaluations:,} evaluations was spent")
