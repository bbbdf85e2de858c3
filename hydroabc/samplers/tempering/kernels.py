"""The tempering sampler's inner loops. Each member's random numbers are addressed by its index."""

import math

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution.streams import (
    Words,
    next_index,
    next_normal,
    next_uniform,
    seed_member,
)
from hydroabc.simd import WIDTH, exp, inline, kernel, load, log, maximum, multiply_add, splat, store

# The Student-t densities have this many degrees of freedom.
DEGREES_OF_FREEDOM = 10

# A tenth of the differences are taken whole, which can carry a chain from one mode to another.
_WHOLE_DIFFERENCES = 0.1
# The others move each coordinate with one of these probabilities.
_CROSSOVERS = np.array([0.15, 0.4, 1.0])
# Their length is log-uniform between these multiples of the usual one.
_SHORTEST_JUMP = 0.08
_LONGEST_JUMP = 1.35
# A point that belongs to a component by less than this adds nothing to its scatter.
_NEGLIGIBLE_SHARE = 1e-4


@kernel
def differential_jumps(
    key: Words, first: int, points: Floats, archive: Floats, scales: Floats, reference_sd: float
) -> tuple[Floats, Floats]:
    """Propose a move for each chain of a ladder, and return it with the log of a uniform draw.

    `points` is (temperatures × chains, parameters), and `archive` holds earlier such arrays. A
    chain jumps by a difference between past states of its own temperature, in a random subspace
    (ter Braak and Vrugt 2008), times its temperature's entry of `scales`. The hottest
    temperature draws afresh from the reference distribution.
    """
    count, size = points.shape
    chains = count // len(scales)
    proposals = np.empty((count, size))
    log_uniforms = np.empty(count)
    moves = np.empty(size, np.bool_)
    random = np.empty(4, np.uint64)
    for row in range(count):
        seed_member(random, key, first + row)
        log_uniforms[row] = math.log(next_uniform(random))
        rung = row // chains
        if rung == len(scales) - 1:
            for i in range(size):
                proposals[row, i] = reference_sd * next_normal(random)
            continue
        one = archive[next_index(random, len(archive)), rung * chains + next_index(random, chains)]
        two = archive[next_index(random, len(archive)), rung * chains + next_index(random, chains)]
        is_whole = next_uniform(random) < _WHOLE_DIFFERENCES
        crossover = 1.0 if is_whole else _CROSSOVERS[next_index(random, len(_CROSSOVERS))]
        always = next_index(random, size)
        moving = 0
        for i in range(size):
            moves[i] = next_uniform(random) < crossover or i == always
            moving += moves[i]
        length = _SHORTEST_JUMP * (_LONGEST_JUMP / _SHORTEST_JUMP) ** next_uniform(random)
        factor = 1.0 if is_whole else scales[rung] * length * 2.38 / math.sqrt(2 * moving)
        for i in range(size):
            jump = factor * (one[i] - two[i]) * (1 + 0.01 * next_normal(random))
            proposals[row, i] = points[row, i] + (jump if moves[i] else 0.0)
    return proposals, log_uniforms


@kernel
def student_densities(
    points: Floats, means: Floats, whiteners: Floats, log_constants: Floats
) -> tuple[Floats, Floats, Floats]:
    """Evaluate a mixture of Student-t densities at (points, parameters).

    `whiteners` are the inverses of the components' Cholesky factors. This returns the log density
    of each point, and two (components, points) arrays: each component's share of that density,
    and the squared Mahalanobis distance from its centre.
    """
    count, size = points.shape
    components = len(means)
    log_densities = np.empty(count)
    shares = np.empty((components, count))
    distances = np.empty((components, count))
    block = np.empty((size, WIDTH))
    centred = np.empty((size, WIDTH))
    parts = np.empty((components + 1, WIDTH))
    squares = np.empty((components, WIDTH))
    for start in range(0, count, WIDTH):
        for lane in range(WIDTH):
            for i in range(size):
                block[i, lane] = points[min(start + lane, count - 1), i]
        largest = splat(-math.inf)
        for k in range(components):
            square = splat(0.0)
            for i in range(size):
                store(centred, i, load(block, i) - means[k, i])
                whitened = splat(0.0)
                for j in range(i + 1):
                    whitened = multiply_add(splat(whiteners[k, i, j]), load(centred, j), whitened)
                square = multiply_add(whitened, whitened, square)
            decay = 0.5 * (DEGREES_OF_FREEDOM + size) * log(1.0 + square / DEGREES_OF_FREEDOM)
            store(squares, k, square)
            store(parts, k, log_constants[k] - decay)
            largest = maximum(largest, load(parts, k))
        total = splat(0.0)
        for k in range(components):
            store(parts, k, exp(load(parts, k) - largest))
            total += load(parts, k)
        for k in range(components):
            store(parts, k, load(parts, k) / total)
        store(parts, components, largest + log(total))
        for lane in range(min(WIDTH, count - start)):
            log_densities[start + lane] = parts[components, lane]
            for k in range(components):
                shares[k, start + lane] = parts[k, lane]
                distances[k, start + lane] = squares[k, lane]
    return log_densities, shares, distances


@inline
def _next_category(random: Words, probabilities: Floats) -> int:
    """Draw an index with the given probabilities."""
    left = next_uniform(random)
    for index in range(len(probabilities) - 1):
        left -= probabilities[index]
        if left < 0:
            return index
    return len(probabilities) - 1


@inline
def _next_chi_squared(random: Words, degrees: int) -> float:
    """Draw from the chi-squared distribution with a whole number of degrees of freedom."""
    total = 0.0
    for _ in range(degrees):
        total += next_normal(random) ** 2
    return total


@kernel
def student_moves(
    key: Words,
    first: int,
    points: Floats,
    shares: Floats,
    distances: Floats,
    weights: Floats,
    means: Floats,
    factors: Floats,
    step_size: float,
    independent: int,
) -> tuple[Floats, Floats]:
    """Propose one local move for each chain, then `independent` draws from the mixture for each.

    The local move is the t-preconditioned Crank-Nicolson step (Kamatani 2018) of a component that
    is chosen by its share of the density at the chain's point. It is reversible with respect to
    the mixture, so both kinds of move are accepted by the ratio of importance weights. Each
    proposal is returned with the log of a uniform draw.
    """
    chains, size = points.shape
    count = chains * (1 + independent)
    proposals = np.empty((count, size))
    log_uniforms = np.empty(count)
    normals = np.empty(size)
    random = np.empty(4, np.uint64)
    for row in range(count):
        seed_member(random, key, first + row)
        log_uniforms[row] = math.log(next_uniform(random))
        if row < chains:
            k = _next_category(random, shares[:, row])
            step = min(step_size * 3.0 ** (2.5 * next_uniform(random) - 1.5), 1.0)
            chi_squared = _next_chi_squared(random, DEGREES_OF_FREEDOM + size)
            spread = step * math.sqrt((DEGREES_OF_FREEDOM + distances[k, row]) / chi_squared)
            memory = math.sqrt(1 - step * step)
        else:
            k = _next_category(random, weights)
            spread = math.sqrt(DEGREES_OF_FREEDOM / _next_chi_squared(random, DEGREES_OF_FREEDOM))
            memory = 0.0
        for i in range(size):
            normals[i] = next_normal(random)
            noise = 0.0
            for j in range(i + 1):
                noise += factors[k, i, j] * normals[j]
            kept = memory * (points[row % chains, i] - means[k, i])
            proposals[row, i] = means[k, i] + kept + spread * noise
    return proposals, log_uniforms


@kernel
def weighted_scatters(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row of (components, points) weights, return the mean and the sum of squares."""
    count, size = points.shape
    means = np.zeros((len(weights), size))
    scatters = np.zeros((len(weights), size, size))
    rows = np.empty(count + WIDTH, np.intp)
    block = np.empty((size, WIDTH))
    sums = np.empty((size * size, WIDTH))
    for k in range(len(weights)):
        total = 0.0
        for row in range(count):
            total += weights[k, row]
        least = _NEGLIGIBLE_SHARE * total / count
        members = 0
        total = 0.0
        for row in range(count):
            if weights[k, row] > least:
                rows[members] = row
                members += 1
                total += weights[k, row]
                for i in range(size):
                    means[k, i] += weights[k, row] * points[row, i]
        for i in range(size):
            means[k, i] /= total
        sums[:] = 0.0
        for start in range(0, members, WIDTH):
            block[:] = 0.0
            for lane in range(min(WIDTH, members - start)):
                row = rows[start + lane]
                root = math.sqrt(weights[k, row])
                for i in range(size):
                    block[i, lane] = root * (points[row, i] - means[k, i])
            for i in range(size):
                for j in range(i + 1):
                    product = multiply_add(load(block, i), load(block, j), load(sums, i * size + j))
                    store(sums, i * size + j, product)
        for i in range(size):
            for j in range(i + 1):
                for lane in range(WIDTH):
                    scatters[k, i, j] += sums[i * size + j, lane]
                scatters[k, j, i] = scatters[k, i, j]
    return means, scatters
