"""The contract between a sampler and the driver."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.execution import Stream, Workers
from hydroabc.options import Component, Count
from hydroabc.priors import JointPrior
from hydroabc.weighted import systematic_resample


@dataclass(frozen=True)
class Target:
    """All that a sampler knows of the problem."""

    prior: JointPrior
    # A distance for each row of a (members, parameters) array; NaN where the simulation failed.
    evaluate: Callable[[Floats], Floats]
    seed: int
    workers: Workers


@dataclass(frozen=True)
class Sample:
    """Weighted points, shaped (replicates, particles, …). Each replicate's weights sum to 1."""

    points: Floats
    weights: Floats
    distances: Floats
    tolerance: float

    def draws(self, values: Floats, seed: int) -> Floats:
        """Resample a (replicates, particles, …) array to equal weights, alike at every call.

        Copies of a particle stay side by side, so tools that estimate an effective size from
        autocorrelation see them for what they are.
        """
        offsets = Stream(seed).uniform("resample", range(len(self.weights)), 1)[:, 0]
        replicates = zip(values, self.weights, offsets, strict=True)
        return np.stack([each[systematic_resample(w, offset)] for each, w, offset in replicates])

    @property
    def pooled_weights(self) -> Floats:
        """The weights of all the replicates as one sample."""
        return self.weights.ravel() / len(self.weights)

    @property
    def pooled_points(self) -> Floats:
        return self.points.reshape(-1, self.points.shape[-1])


@dataclass(frozen=True)
class Ending:
    finished: bool
    reason: str


@dataclass(frozen=True)
class Step:
    """What one step did, apart from the state that it leads to."""

    # The distances of the candidates that the step used. Their number is charged to the budget.
    distances: Floats
    # The stage in hand, and the share of it that is done.
    stage: str
    fraction: float
    # Given when the stage is complete; it then gets a row in the history.
    acceptance: float | None = None
    ending: Ending | None = None


class Sampler(Component):
    max_evaluations: Count = 5_000_000

    citation: ClassVar[str]

    def check(self, prior: JointPrior) -> None:
        """Raise an InputError if the options do not suit this prior."""

    @abstractmethod
    def init(self, target: Target) -> Any:
        """The first state. Evaluates nothing."""

    @abstractmethod
    def step(self, state: Any, target: Target, budget: int) -> tuple[Any, Step]:
        """Evaluate one batch of at most `budget` candidates. `state` is left as it was."""

    @abstractmethod
    def sample(self, state: Any) -> Sample | None:
        """The best posterior sample that the state holds, if it holds one."""

    @abstractmethod
    def out_of_budget(self, state: Any) -> Ending:
        """What it means that the budget ran out in this state."""
