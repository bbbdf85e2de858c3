"""Random-walk Metropolis, one parameter at a time (Li et al. 2010, Section 2.2) or in a block."""

import math
from typing import ClassVar, Literal

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.priors import JointPrior
from hydroabc.samplers.base import Target
from hydroabc.samplers.chains import ChainSampler
from hydroabc.samplers.crossover import Tuning
from hydroabc.samplers.mixture import cholesky
from hydroabc.samplers.proposals import random_walk
from hydroabc.samplers.walk import Walk

# The best acceptance rates for a Gaussian target (Gelman, Roberts and Gilks 1996).
_BLOCK_RATE, _SINGLE_RATE = 0.234, 0.44


class Metropolis(ChainSampler):
    """Random-walk Metropolis, in a block or one parameter at a time.

    With `update: single`, a step is one proposal for each parameter, in random order.
    """

    name: str = "metropolis"
    update: Literal["block", "single"] = "block"

    citation: ClassVar[str] = "Metropolis et al. (1953); Li, Xia, Xu and Singh (2010)"

    def proposals_per_step(self, prior: JointPrior) -> int:
        return len(prior) if self.update == "single" else 1

    def first_tuning(self, target: Target) -> Tuning:
        prior = target.prior
        if self.update == "single":
            return {"sizes": prior.spread / 2}
        return {"factor": np.diag(prior.spread), "sizes": np.array([0.5 / math.sqrt(len(prior))])}

    def advance(self, walk: Walk, step: int, tuning: Tuning, learning: bool) -> None:
        prior, rows = walk.target.prior, np.arange(len(walk.points))
        count, sizes = self.proposals_per_step(prior), tuning["sizes"].copy()
        order = range(1)
        if count > 1:
            shuffle = Stream(walk.target.seed).uniform("order", range(step, step + 1), count)
            order = shuffle[0].argsort().tolist()
        for i in order:
            if self.update == "single":
                factor = np.zeros((count, count))
                factor[i, i] = sizes[i]
            else:
                factor = sizes[0] * tuning["factor"]
            turn = step * count + i
            addresses = walk.addresses(turn, rows)
            move = random_walk(walk.key, addresses, walk.points, factor, prior.lower, prior.upper)
            accepted = np.count_nonzero(walk.attempt(turn, rows, *move)) / len(rows)
            if learning:
                # Robbins and Monro's rule. Jumps that wrap round many times gain nothing.
                wanted = _SINGLE_RATE if self.update == "single" else _BLOCK_RATE
                sizes[i] *= math.exp((accepted - wanted) / (1 + step / 100) ** 0.5)
                sizes[i] = min(sizes[i], 4 * prior.spread[i] if self.update == "single" else 4)
        tuning["sizes"] = sizes

    def retuned(self, tuning: Tuning, draws: Floats) -> Tuning:
        """A block's jumps take the shape of the covariance within chains (Haario et al. 2001)."""
        if self.update == "single":
            return tuning
        centred = (draws - draws.mean(axis=1, keepdims=True)).reshape(-1, draws.shape[-1])
        covariance = np.einsum("ij,ik->jk", centred, centred) / len(centred)
        # A share of the present jump keeps a direction that has not been tried from being lost.
        jump = tuning["sizes"][0] * tuning["factor"]
        covariance += 0.05 * np.einsum("ij,kj->ik", jump, jump)
        return tuning | {"factor": cholesky(covariance, draws.mean(axis=(0, 1)))}
