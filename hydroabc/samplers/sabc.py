"""Simulated annealing ABC with a random walk (Albert, Künsch and Scheidegger 2015)."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field

from hydroabc.core.options import NonNegative, Positive
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.samplers.annealing import AnnealingSampler
from hydroabc.samplers.crossover import Groups
from hydroabc.samplers.proposals import OPTIMAL_JUMP, random_walk, safe_cholesky
from hydroabc.samplers.walkers import Tuning, Walkers


class Sabc(AnnealingSampler):
    """Simulated annealing ABC, with a random walk."""

    name: str = "sabc"
    kernel_scale: Positive | None = Field(
        default=None,
        description="The random walk's covariance is this multiple of the particles'.",
        json_schema_extra={"default_text": f"{OPTIMAL_JUMP}² / parameters, at most 1"},
    )
    kernel_jitter: NonNegative = Field(
        default=0.0,
        description="This is added to the random walk's variance of every parameter, whatever "
        "its unit (or of its logarithm, under a log prior). A narrow prior is then often left.",
    )

    citation: ClassVar[str] = "Albert, Künsch and Scheidegger (2015), doi:10.1007/s11222-014-9507-8"

    def for_prior(self, prior: JointPrior) -> Self:
        # Each half of a replicate must have a covariance of full rank.
        self.require_particles(2 * len(prior) + 2, f"the covariance of {len(prior)} parameters")
        scale = self.kernel_scale or min(OPTIMAL_JUMP**2 / len(prior), 1.0)
        return self.model_copy(update={"kernel_scale": scale})

    def move_particles(self, walkers: Walkers, sweep: int, groups: Groups, tuning: Tuning) -> None:
        assert self.kernel_scale is not None
        jitter = self.kernel_jitter * np.eye(len(walkers.target.prior))
        parts = []
        for rows, donors in groups:
            covariance = weighted.covariance(donors, np.full(len(donors), 1 / len(donors)))
            factor = safe_cholesky(self.kernel_scale * covariance + jitter, donors.mean(axis=0))
            addresses = walkers.addresses(sweep, rows)
            proposals, thresholds = random_walk(
                walkers.key, addresses, walkers.points[rows], factor, walkers.lower, walkers.upper
            )
            parts.append((rows, proposals, thresholds))
        # All the replicates are scored as one batch.
        rows, proposals, thresholds = map(np.concatenate, zip(*parts, strict=True))
        walkers.metropolis_step(sweep, rows, proposals, thresholds)
