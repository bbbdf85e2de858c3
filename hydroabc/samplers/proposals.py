"""Proposals for Markov samplers, each with its acceptance threshold (see `walkers.py`).

A symmetric jump that leaves a bounded range re-enters at the other end. That keeps it symmetric,
whereas reflecting a correlated jump would break detailed balance.

Points have the shape (walkers, parameters). Each walker's random numbers are seeded from `key` and
its entry in `addresses`. `lower` and `upper` are the prior's bounds.
"""

import math

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution.streams import (
    Words,
    next_index,
    next_normal,
    next_uniform,
    seed_member,
)
from hydroabc.simd import inline, kernel

# These are the settings of Vrugt (2016), and of Liu et al. (2022), Eq. 2.
OPTIMAL_JUMP = 2.38
_STRETCH = 0.1  # Each parameter's jump is longer or shorter by up to this share.
_UNIT_JUMP_PROBABILITY = 0.2
_JITTER = 1e-6  # This share of each parameter's spread is the size of the added noise.
_SMALLEST_SNOOKER_RATE = 1.2  # The rate is uniform from this to 1 more.

SNOOKER_DONORS = 3
# This stands in place of a crossover's index, for a jump that used none.
NO_CROSSOVER = -1


def safe_cholesky(covariance: Floats, centre: Floats) -> Floats:
    """Return a lower Cholesky factor, even if the sample has collapsed in some direction.

    Each variance is padded by a trace of itself, and of the size of the sample's `centre`.
    """
    floor = (1e-12 * np.abs(centre) + 1e-100) ** 2
    padded = covariance + np.diag(1e-10 * np.diag(covariance) + floor)
    return np.linalg.cholesky(padded).astype(float)


@inline
def _wrapped(x: float, lower: float, upper: float) -> float:
    """Bring a value that has left a finite range back in at its other end."""
    if lower <= x <= upper or not math.isfinite(upper - lower):
        return x
    return lower + (x - lower) % (upper - lower)


@inline
def _choose_distinct(generator: Words, among: int, chosen: Indices) -> None:
    """Fill `chosen` with different random indices below `among`."""
    filled = 0
    while filled < len(chosen):
        chosen[filled] = next_index(generator, among)
        is_new = True
        for i in range(filled):
            is_new &= chosen[i] != chosen[filled]
        if is_new:
            filled += 1


@kernel
def random_walk(
    key: Words, addresses: Indices, points: Floats, factor: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Propose Gaussian jumps whose covariance has the lower Cholesky factor `factor`.

    It returns the proposals and their thresholds.
    """
    proposals = np.empty_like(points)
    thresholds = np.empty(len(points))
    generator = np.empty(4, np.uint64)
    normal = np.empty(len(lower))
    for row in range(len(points)):
        seed_member(generator, key, addresses[row])
        thresholds[row] = math.log(next_uniform(generator))
        for i in range(len(lower)):
            normal[i] = next_normal(generator)
            x = points[row, i]
            for j in range(i + 1):
                x += factor[i, j] * normal[j]
            proposals[row, i] = _wrapped(x, lower[i], upper[i])
    return proposals, thresholds


@inline
def _snooker(generator: Words, x: Floats, donors: Floats, spread: Floats, out: Floats) -> float:
    """Jump along the line through x and a donor (ter Braak and Vrugt 2008).

    It writes the proposal to `out`, and returns the log Jacobian.
    """
    chosen = np.empty(SNOOKER_DONORS, np.intp)
    _choose_distinct(generator, len(donors), chosen)
    anchor = donors[chosen[0]]
    first = donors[chosen[1]]
    second = donors[chosen[2]]
    # The difference between the other two donors is projected onto the line.
    projection = 0.0
    squared_length = 0.0
    for i in range(len(x)):
        direction = (x[i] - anchor[i]) / spread[i]
        projection += direction * (first[i] - second[i]) / spread[i]
        squared_length += direction * direction
    # The distance from the anchor changes by this factor. On top of the anchor, it is NaN.
    factor = 1 + (_SMALLEST_SNOOKER_RATE + next_uniform(generator)) * projection / squared_length
    for i in range(len(x)):
        out[i] = anchor[i] + factor * (x[i] - anchor[i])
    return (len(x) - 1) * math.log(abs(factor))


@inline
def _choose_subspace(generator: Words, probabilities: Floats, moving: Indices) -> tuple[int, int]:
    """Choose a crossover, and list the parameters that it moves at the start of `moving`.

    It returns the crossover's index, and the number of those parameters, which is at least 1.
    """
    crossover = 0
    position = next_uniform(generator) - probabilities[0]
    while position > 0 and crossover < len(probabilities) - 1:
        crossover += 1
        position -= probabilities[crossover]
    count = 0
    for i in range(len(moving)):
        if next_uniform(generator) * len(probabilities) < crossover + 1:
            moving[count] = i
            count += 1
    if count == 0:
        moving[0] = next_index(generator, len(moving))
        count = 1
    return crossover, count


@kernel
def differential(
    key: Words,
    addresses: Indices,
    points: Floats,
    donors: Floats,
    most_pairs: int,
    snooker: float,
    crossover_probabilities: Floats,
    spread: Floats,
    lower: Floats,
    upper: Floats,
) -> tuple[Floats, Floats, Indices]:
    """Propose DREAM's jumps: differences between `donors`, in a random subspace.

    The share `snooker` of them are snooker moves instead. The donors must not include the walkers
    that are moving. It returns the proposals, their thresholds, and their crossovers' indices.
    """
    proposals = points.copy()
    thresholds = np.empty(len(points))
    crossovers = np.full(len(points), NO_CROSSOVER)
    generator = np.empty(4, np.uint64)
    chosen = np.empty(2 * most_pairs, np.intp)
    moving = np.empty(len(lower), np.intp)
    for row in range(len(points)):
        seed_member(generator, key, addresses[row])
        thresholds[row] = math.log(next_uniform(generator))
        if next_uniform(generator) < snooker:
            thresholds[row] -= _snooker(generator, points[row], donors, spread, proposals[row])
            continue
        if next_uniform(generator) < _UNIT_JUMP_PROBABILITY:
            # One whole difference carries a walker from one mode to another.
            pairs = 1
            rate = 1.0
            stretch = 0.0
            count = len(moving)
            for i in range(count):
                moving[i] = i
        else:
            crossovers[row], count = _choose_subspace(generator, crossover_probabilities, moving)
            pairs = 1 + next_index(generator, min(most_pairs, len(donors) // 2))
            rate = OPTIMAL_JUMP / math.sqrt(2 * pairs * count)
            stretch = _STRETCH
        _choose_distinct(generator, len(donors), chosen[: 2 * pairs])
        for i in moving[:count]:
            difference = 0.0
            for pair in range(pairs):
                difference += donors[chosen[2 * pair], i] - donors[chosen[2 * pair + 1], i]
            jump = (1 + stretch * (2 * next_uniform(generator) - 1)) * rate * difference
            jump += _JITTER * spread[i] * next_normal(generator)
            proposals[row, i] = _wrapped(points[row, i] + jump, lower[i], upper[i])
    return proposals, thresholds, crossovers
