"""Random-walk Metropolis, one parameter at a time (Li et al. 2010, Section 2.2) or in a block."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.priors import JointPrior
from hydroabc.samplers.base import Target
from hydroabc.samplers.chains import ChainSampler
from hydroabc.samplers.proposals import random_walk, safe_cholesky
from hydroabc.samplers.walkers import Tuning, Walkers

# These are the best acceptance rates for a Gaussian target (Gelman, Roberts and Gilks 1996).
_BLOCK_RATE = 0.234
_SINGLE_RATE = 0.44
# A jump's size grows to at most this many spreads, since wrapping round many times gains nothing.
_LARGEST_SIZE = 4
# The size adapts more and more gently after about this many steps.
_ADAPTATION_STEPS = 100
# A new covariance keeps this share of the present jump's, so that no untried direction is lost.
_KEPT_SHARE = 0.05


class Metropolis(ChainSampler):
    """Random-walk Metropolis, in a block or one parameter at a time."""

    name: str = "metropolis"
    update: Literal["block", "single"] = Field(
        default="block",
        description="A step is one proposal for all the parameters (`block`), or one for each "
        "parameter, in random order (`single`).",
    )

    citation: ClassVar[str] = "Metropolis et al. (1953); Li, Xia, Xu and Singh (2010)"

    def proposals_per_step(self, prior: JointPrior) -> int:
        return len(prior) if self.update == "single" else 1

    def initial_tuning(self, target: Target) -> Tuning:
        """Single updates have a jump size each. A block has one size, and a Cholesky factor."""
        prior = target.prior
        if self.update == "single":
            return {"sizes": prior.spread / 2}
        return {"factor": np.diag(prior.spread), "sizes": np.array([0.5 / math.sqrt(len(prior))])}

    def move_chains(self, walkers: Walkers, step: int, tuning: Tuning, adapting: bool) -> None:
        if self.update == "single":
            self._move_singly(walkers, step, tuning, adapting)
        else:
            self._move_in_block(walkers, step, tuning, adapting)

    def retuned(self, tuning: Tuning, draws: Floats) -> Tuning:
        """A block's jumps take the shape of the covariance within chains (Haario et al. 2001)."""
        if self.update == "single":
            return tuning
        centred = (draws - draws.mean(axis=1, keepdims=True)).reshape(-1, draws.shape[-1])
        covariance = np.einsum("ij,ik->jk", centred, centred) / len(centred)
        jump = tuning["sizes"][0] * tuning["factor"]
        covariance += _KEPT_SHARE * np.einsum("ij,kj->ik", jump, jump)
        return tuning | {"factor": safe_cholesky(covariance, draws.mean(axis=(0, 1)))}

    def _move_in_block(self, walkers: Walkers, step: int, tuning: Tuning, adapting: bool) -> None:
        size = tuning["sizes"][0]
        acceptance = _jump(walkers, step, size * tuning["factor"])
        if adapting:
            size *= _size_correction(acceptance, _BLOCK_RATE, step)
            tuning["sizes"] = np.array([min(size, _LARGEST_SIZE)], dtype=float)

    def _move_singly(self, walkers: Walkers, step: int, tuning: Tuning, adapting: bool) -> None:
        prior = walkers.target.prior
        sizes = tuning["sizes"].copy()
        shuffle = Stream(walkers.target.seed).uniform("order", range(step, step + 1), len(prior))
        for parameter in shuffle[0].argsort().tolist():
            factor = np.zeros((len(prior), len(prior)))
            factor[parameter, parameter] = sizes[parameter]
            acceptance = _jump(walkers, step * len(prior) + parameter, factor)
            if adapting:
                size = sizes[parameter] * _size_correction(acceptance, _SINGLE_RATE, step)
                sizes[parameter] = min(size, _LARGEST_SIZE * prior.spread[parameter])
        tuning["sizes"] = sizes


def _jump(walkers: Walkers, iteration: int, factor: Floats) -> float:
    """Propose a Gaussian jump for every chain, and return the share that was accepted."""
    prior = walkers.target.prior
    rows = np.arange(len(walkers))
    addresses = walkers.addresses(iteration, rows)
    proposals, thresholds = random_walk(
        walkers.key, addresses, walkers.points, factor, prior.lower, prior.upper
    )
    accepted = walkers.metropolis_step(iteration, rows, proposals, thresholds)
    return float(np.count_nonzero(accepted) / len(rows))


def _size_correction(acceptance: float, wanted: float, step: int) -> float:
    """Return the factor on a jump's size that Robbins and Monro's rule gives."""
    return math.exp((acceptance - wanted) / (1 + step / _ADAPTATION_STEPS) ** 0.5)
