"""The posterior sample that every sampler returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.stats import weighted


@dataclass(frozen=True)
class Sample:
    """Weighted points. Each row is a chain, or one replicate of a population."""

    # The points, in the prior's coordinates, have the shape (rows, draws, parameters).
    points: Floats
    # The weights have the shape (rows, draws), and each row sums to 1.
    weights: Floats
    # The scores have the shape (rows, draws, criteria).
    scores: Floats
    # The tolerance that the sample meets, or the temperature that annealing reached.
    tolerance: float | None = None
    # The acceptance rate. If it is None, the sample's size over all the evaluations is reported.
    acceptance: float | None = None
    # Further entries for summary.json.
    facts: Mapping[str, Any] = field(default_factory=dict)
    # The points of the burn-in, shaped (chains, draws, parameters). A population has none.
    warmup: Floats | None = None
    # Each point's place among the candidates, shaped (rows, draws), if that was asked for.
    numbers: Indices | None = None

    def __post_init__(self) -> None:
        if np.ndim(self.points) != 3:
            raise ValueError(
                "a Sample's points need the shape (rows, draws, parameters), not "
                f"{np.shape(self.points)}; for one population, give it `points[None]` and "
                "`scores[None]`, with the scores as `evaluate` gave them"
            )

    @classmethod
    def unweighted(
        cls, points: Floats, scores: Floats, acceptance: float | None = None, **others: Any
    ) -> "Sample":
        """Make a sample whose points all have the same weight."""
        weights = np.full(points.shape[:2], 1 / points.shape[1])
        return cls(points, weights, scores, acceptance=acceptance, **others)

    @property
    def is_chains(self) -> bool:
        """Whether the rows are Markov chains."""
        return self.warmup is not None

    @property
    def pooled_weights(self) -> Floats:
        """The weights of all the rows as one sample, shaped (rows × draws,). They sum to 1."""
        return self.weights.ravel() / len(self.weights)

    @property
    def pooled_points(self) -> Floats:
        """The points of all the rows as one sample, shaped (rows × draws, parameters)."""
        return self.points.reshape(-1, self.points.shape[-1])

    @property
    def effective_size(self) -> float:
        """A population's effective size. Copies of a particle count as one heavier particle."""
        _, particle = np.unique(self.pooled_points, axis=0, return_inverse=True)
        weights = np.bincount(particle.ravel(), self.pooled_weights)
        return weighted.effective_size(weights.astype(float))

    def draws(self, values: Floats, seed: int) -> Floats:
        """Resample a (rows, draws, …) array to equal weights, in the same way at every call.

        Copies of a particle stay side by side, so tools that estimate an effective size from
        autocorrelation see them for what they are.
        """
        if np.ptp(self.weights) == 0:
            return values
        offsets = Stream(seed).uniform("resample", range(len(self.weights)), 1)[:, 0]
        resampled = [
            row[weighted.systematic_resample(weights, offset)]
            for row, weights, offset in zip(values, self.weights, offsets, strict=True)
        ]
        return np.stack(resampled)

    def ensemble(self, size: int) -> "Sample":
        """Pick the members to predict with: all of a population, or about `size` chain states."""
        chains, length = self.weights.shape
        if not self.is_chains or chains * length <= size:
            return self
        # They are spaced from the end, so that each chain's last state is always among them.
        kept = np.linspace(length - 1, 0, math.ceil(size / chains)).round().astype(int)[::-1]
        weights = np.full((chains, len(kept)), 1 / len(kept))
        return replace(
            self, points=self.points[:, kept], weights=weights, scores=self.scores[:, kept]
        )
