"""Proposals for Markov samplers. Each comes with its hurdle: log(uniform) less any log Jacobian.

A symmetric jump that leaves a bounded range re-enters at the other end. That keeps it symmetric,
whereas reflecting a correlated jump would break detailed balance.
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

# The settings of Vrugt (2016) and Liu et al. (2022), Eq. 2.
OPTIMAL_JUMP = 2.38
_STRETCH = 0.1
_UNIT_JUMP_PROBABILITY = 0.2
_JITTER = 1e-6  # Of each parameter's spread.
# In place of a crossover's index, for a jump that used none.
NO_CROSSOVER = -1


@inline
def _folded(x: float, lower: float, upper: float) -> float:
    if lower <= x <= upper or not math.isfinite(upper - lower):
        return x
    return lower + (x - lower) % (upper - lower)


@inline
def _choose_distinct(state: Words, among: int, chosen: Indices) -> None:
    filled = 0
    while filled < len(chosen):
        chosen[filled] = next_index(state, among)
        fresh = True
        for i in range(filled):
            fresh &= chosen[i] != chosen[filled]
        filled += fresh


@kernel
def random_walk(
    key: Words, addresses: Indices, points: Floats, factor: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Gaussian jumps whose covariance has the lower Cholesky factor `factor`."""
    proposals, hurdles = np.empty_like(points), np.empty(len(points))
    state, normal = np.empty(4, np.uint64), np.empty(len(lower))
    for row in range(len(points)):
        seed_member(state, key, addresses[row])
        hurdles[row] = math.log(next_uniform(state))
        for i in range(len(lower)):
            normal[i], x = next_normal(state), points[row, i]
            for j in range(i + 1):
                x += factor[i, j] * normal[j]
            proposals[row, i] = _folded(x, lower[i], upper[i])
    return proposals, hurdles


@inline
def _snooker(state: Words, x: Floats, donors: Floats, spread: Floats, out: Floats) -> float:
    """Along the line through x and a donor (ter Braak and Vrugt 2008). Returns the log Jacobian."""
    chosen = np.empty(3, np.intp)
    _choose_distinct(state, len(donors), chosen)
    anchor, first, second = donors[chosen[0]], donors[chosen[1]], donors[chosen[2]]
    along = length = 0.0
    for i in range(len(x)):
        direction = (x[i] - anchor[i]) / spread[i]
        along += direction * (first[i] - second[i]) / spread[i]
        length += direction * direction
    # The distance from the anchor changes by this factor. On top of the anchor, it is NaN.
    factor = 1 + (1.2 + next_uniform(state)) * along / length
    for i in range(len(x)):
        out[i] = anchor[i] + factor * (x[i] - anchor[i])
    return (len(x) - 1) * math.log(abs(factor))


@inline
def _choose_subspace(state: Words, probabilities: Floats, moving: Indices) -> tuple[int, int]:
    """The crossover's index, and how many parameters it put at the start of `moving`."""
    crossover, position = 0, next_uniform(state) - probabilities[0]
    while position > 0 and crossover < len(probabilities) - 1:
        crossover += 1
        position -= probabilities[crossover]
    count = 0
    for i in range(len(moving)):
        if next_uniform(state) * len(probabilities) < crossover + 1:
            moving[count] = i
            count += 1
    if count == 0:
        moving[0], count = next_index(state, len(moving)), 1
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
    """DREAM's jumps: differences between `donors`, in a random subspace. Also gives the crossovers.

    The donors must not include the walkers that are moving.
    """
    proposals, hurdles = points.copy(), np.empty(len(points))
    crossovers = np.full(len(points), NO_CROSSOVER)
    state, chosen = np.empty(4, np.uint64), np.empty(2 * most_pairs, np.intp)
    moving = np.empty(len(lower), np.intp)
    for row in range(len(points)):
        seed_member(state, key, addresses[row])
        hurdles[row] = math.log(next_uniform(state))
        if next_uniform(state) < snooker:
            hurdles[row] -= _snooker(state, points[row], donors, spread, proposals[row])
            continue
        if next_uniform(state) < _UNIT_JUMP_PROBABILITY:
            # One whole difference, which carries a walker from one mode to another.
            pairs, count, rate, stretch = 1, len(moving), 1.0, 0.0
            for i in range(count):
                moving[i] = i
        else:
            crossovers[row], count = _choose_subspace(state, crossover_probabilities, moving)
            pairs = 1 + next_index(state, min(most_pairs, len(donors) // 2))
            rate, stretch = OPTIMAL_JUMP / math.sqrt(2 * pairs * count), _STRETCH
        _choose_distinct(state, len(donors), chosen[: 2 * pairs])
        for i in moving[:count]:
            difference = 0.0
            for pair in range(pairs):
                difference += donors[chosen[2 * pair], i] - donors[chosen[2 * pair + 1], i]
            jump = (1 + stretch * (2 * next_uniform(state) - 1)) * rate * difference
            jump += _JITTER * spread[i] * next_normal(state)
            proposals[row, i] = _folded(points[row, i] + jump, lower[i], upper[i])
    return proposals, hurdles, crossovers
