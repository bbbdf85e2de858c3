"""PMC's global kernel, the papers': a Gaussian on each particle, all with one covariance."""

import math
from copy import copy

import numpy as np
from scipy.special import ndtr

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.execution.streams import Words, next_normal, next_uniform, seed_member
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.samplers.base import Target
from hydroabc.simd import (
    WIDTH,
    empty_block,
    exp,
    kernel,
    lanes_to_array,
    load,
    log,
    maximum,
    multiply_add,
    splat,
    store,
)

_PROPOSALS_PER_TASK = 512
_LEAST_INSIDE = 1e-4


def cholesky(covariance: Floats, centre: Floats) -> Floats:
    """A lower factor that exists even when the sample has collapsed in some direction."""
    floor = (1e-12 * np.abs(centre) + 1e-100) ** 2
    padded = covariance + np.diag(1e-10 * np.diag(covariance) + floor)
    return np.linalg.cholesky(padded).astype(float)


@kernel
def _draw(
    key: Words,
    first: int,
    centres: Floats,
    cumulative: Floats,
    guide: Indices,
    factor: Floats,
    lower: Floats,
    upper: Floats,
    out: Floats,
) -> None:
    dimensions = len(lower)
    state, normal = np.empty(4, np.uint64), np.empty(dimensions)
    for row in range(len(out)):
        seed_member(state, key, first + row)
        i = 0
        # Most attempts leave the prior's box. The factor is triangular, so an attempt can be
        # given up at its first coordinate outside.
        while i < dimensions:
            if i == 0:
                position = next_uniform(state)
                ancestor = guide[int(position * len(guide))]
                while cumulative[ancestor] < position:
                    ancestor += 1
            normal[i] = next_normal(state)
            x = centres[ancestor, i]
            for j in range(i + 1):
                x += factor[i, j] * normal[j]
            out[row, i] = x
            i = i + 1 if (lower[i] < x) & (x < upper[i]) else 0


@kernel
def _log_sum(block: Floats, centres: Floats, log_weights: Floats, terms: Floats) -> Floats:
    """log Σ w · exp(-|x - centre|² / 2), for a (dimensions, WIDTH) block of points x."""
    largest = splat(-math.inf)
    for k in range(len(centres)):
        squares = splat(0.0)
        for i in range(len(block)):
            offset = load(block, i) - centres[k, i]
            squares = multiply_add(offset, offset, squares)
        term = log_weights[k] - 0.5 * squares
        largest = maximum(largest, term)
        store(terms, k, term)
    total = splat(0.0)
    for k in range(len(centres)):
        total += exp(load(terms, k) - largest)
    return lanes_to_array(largest + log(total))


class GaussianMixture:
    """Each kernel's covariance is `scale` times the weighted covariance of the particles."""

    def __init__(self, centres: Floats, weights: Floats, scale: float) -> None:
        self.centres, self.weights = np.ascontiguousarray(centres), weights
        self.mean = weighted.mean(centres, weights)
        self.factor = cholesky(scale * weighted.covariance(centres, weights), self.mean)

    def narrowed(self, prior: JointPrior) -> "GaussianMixture":
        """As it is, unless hardly a draw would fall within the bounds, as in 25 dimensions."""
        mixture = copy(self)
        while True:
            deviation = np.sqrt(np.square(mixture.factor).sum(axis=1))
            below, above = (
                ndtr((bound - self.centres) / deviation) for bound in (prior.lower, prior.upper)
            )
            if (
                weighted.mean((above - below).prod(axis=1), self.weights) > _LEAST_INSIDE
                or deviation.max() < 1e-90
            ):
                return mixture
            mixture.factor = 0.9 * mixture.factor

    def draw(self, stream: Stream, members: range, target: Target) -> Floats:
        """Draws within the prior's bounds. One that falls outside is redrawn, ancestor included.

        That truncates the mixture as a whole, so its density changes by one constant factor.
        Keeping the ancestor would truncate each kernel by its own factor, and bias the weights.
        """
        cumulative = np.cumsum(self.weights)
        cumulative /= cumulative[-1]
        # Where to start the search for an ancestor (Chen and Asau 1974).
        slots = 4 << len(cumulative).bit_length()
        guide = np.searchsorted(cumulative, np.arange(slots) / slots)
        tables = (
            self.centres,
            cumulative,
            guide,
            self.factor,
            target.prior.lower,
            target.prior.upper,
        )
        key, out = stream.key("proposal"), np.empty((len(members), len(self.mean)))

        def draw_part(part: slice) -> None:
            _draw(key, members[part.start], *tables, out[part])

        target.workers.each(len(members), _PROPOSALS_PER_TASK, draw_part)
        return out

    def log_density(self, points: Floats, target: Target) -> Floats:
        """Up to a constant."""
        inverse = np.linalg.inv(self.factor)
        centres, whitened = (
            np.einsum("jk,ik->ij", inverse, each - self.mean, order="C")
            for each in (self.centres, points)
        )
        with np.errstate(divide="ignore"):
            log_weights = np.log(self.weights)
        out = np.empty(len(points))

        def sum_part(part: slice) -> None:
            block, count = np.zeros((len(self.mean), WIDTH)), part.stop - part.start
            block[:, :count] = whitened[part].T
            out[part] = _log_sum(block, centres, log_weights, empty_block(len(centres)))[:count]

        target.workers.each(len(points), WIDTH, sum_part)
        return out
