"""PMC's global kernel, the papers': a Gaussian on each particle, all with one covariance."""

import math
from copy import copy

import numpy as np
from scipy.special import ndtr

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.execution.streams import (
    Words,
    member_indices,
    next_normal,
    next_uniform,
    seed_member,
)
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.samplers.base import Target
from hydroabc.samplers.proposals import safe_cholesky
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
# The kernels are narrowed, by this factor at a time, until this share of draws is within bounds.
_NARROWING = 0.9
_LEAST_INSIDE = 1e-4
# Kernels whose standard deviations are all below this have collapsed, and are left as they are.
_COLLAPSED = 1e-90


@kernel
def _draw(
    key: Words,
    members: Indices,
    centres: Floats,
    cumulative: Floats,
    guide: Indices,
    factor: Floats,
    lower: Floats,
    upper: Floats,
    out: Floats,
) -> None:
    """Fill `out` with the draws of the members with these indices, all within the bounds."""
    dimensions = len(lower)
    generator = np.empty(4, np.uint64)
    normal = np.empty(dimensions)
    for row in range(len(out)):
        seed_member(generator, key, members[row])
        i = 0
        # Most attempts leave the prior's box. The factor is triangular, so an attempt can be
        # given up at its first coordinate outside.
        while i < dimensions:
            if i == 0:
                position = next_uniform(generator)
                ancestor = guide[int(position * len(guide))]
                while cumulative[ancestor] < position:
                    ancestor += 1
            normal[i] = next_normal(generator)
            x = centres[ancestor, i]
            for j in range(i + 1):
                x += factor[i, j] * normal[j]
            out[row, i] = x
            is_inside = (lower[i] < x) & (x < upper[i])
            i = i + 1 if is_inside else 0


@kernel
def _log_sum_of_kernels(
    block: Floats, centres: Floats, log_weights: Floats, terms: Floats
) -> Floats:
    """Return log Σ w · exp(-|x - centre|² / 2) for a (dimensions, WIDTH) block of points x.

    `terms` is working space, with a row for each centre.
    """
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
    """A Gaussian kernel on each of a population's (particles, parameters) weighted `centres`.

    Each kernel's covariance is `scale` times the weighted covariance of the particles.
    """

    def __init__(self, centres: Floats, weights: Floats, scale: float) -> None:
        self.centres = np.ascontiguousarray(centres)
        self.weights = weights
        self.mean = weighted.mean(centres, weights)
        self.factor = safe_cholesky(scale * weighted.covariance(centres, weights), self.mean)

    def narrowed(self, prior: JointPrior) -> "GaussianMixture":
        """Narrow the kernels if hardly a draw would fall within the bounds, as in 25 dimensions."""
        mixture = copy(self)
        while True:
            deviation = np.sqrt(np.square(mixture.factor).sum(axis=1))
            below_lower = ndtr((prior.lower - self.centres) / deviation)
            below_upper = ndtr((prior.upper - self.centres) / deviation)
            # This estimate ignores the kernel's correlations.
            inside = weighted.mean((below_upper - below_lower).prod(axis=1), self.weights)
            if inside > _LEAST_INSIDE or deviation.max() < _COLLAPSED:
                return mixture
            mixture.factor = _NARROWING * mixture.factor

    def draw(
        self, stream: Stream, members: range | Indices, target: Target, purpose: str = "proposal"
    ) -> Floats:
        """Draw the (members, parameters) candidates with these indices, within the prior's bounds.

        One that falls outside is redrawn, ancestor included. That truncates the mixture as a
        whole, so its density changes by one constant factor. Keeping the ancestor would truncate
        each kernel by its own factor, and bias the weights.
        """
        cumulative = np.cumsum(self.weights)
        cumulative /= cumulative[-1]
        # The guide table says where to start the search for an ancestor (Chen and Asau 1974).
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
        key = stream.key(purpose)
        indices = member_indices(members)
        out = np.empty((len(members), len(self.mean)))

        def draw_part(part: slice) -> None:
            _draw(key, indices[part], *tables, out[part])

        target.workers.each(len(members), _PROPOSALS_PER_TASK, draw_part)
        return out

    def log_density(self, points: Floats, target: Target) -> Floats:
        """Return the log density of (members, parameters) points, up to a constant."""
        inverse = np.linalg.inv(self.factor)

        def whiten(rows: Floats) -> Floats:
            return np.einsum("jk,ik->ij", inverse, rows - self.mean, order="C")

        centres = whiten(self.centres)
        whitened = whiten(points)
        with np.errstate(divide="ignore"):
            log_weights = np.log(self.weights)
        out = np.empty(len(points))

        def sum_part(part: slice) -> None:
            count = part.stop - part.start
            block = np.zeros((len(self.mean), WIDTH))
            block[:, :count] = whitened[part].T
            terms = empty_block(len(centres))
            out[part] = _log_sum_of_kernels(block, centres, log_weights, terms)[:count]

        target.workers.each(len(points), WIDTH, sum_part)
        return out
