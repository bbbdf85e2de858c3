"""Drawing residuals, from a random stream of each member's own."""

import math

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution.streams import (
    Words,
    next_normal,
    next_uniform,
    seed_member,
    try_normals,
)
from hydroabc.scoring.residuals.autoregression import predictors
from hydroabc.scoring.residuals.skew_power import next_skew_power
from hydroabc.simd import (
    WIDTH,
    inline,
    kernel,
    lane_bits,
    load,
    lowest_bit,
    minimum,
    sqrt,
    store,
    where,
)

_MOST_REDRAWS = 200
# Above this lower bound, in standard deviations, most plain normal draws would be rejected.
_FAR_BOUND = 0.5
# Above this one, the exponential proposal is as good as exact, and rounding would spoil its test.
_REMOTE_BOUND = 1e6


@inline
def _next_normal_above(state: Words, bound: float) -> float:
    """Draw from the standard normal distribution, truncated below at `bound`."""
    if not bound > _FAR_BOUND:
        while True:
            x = next_normal(state)
            if not x < bound:
                return x
    # Far in the tail, redrawing would take for ever. Propose from an exponential (Robert 1995).
    rate = (bound + math.hypot(bound, 2.0)) / 2
    while rate < math.inf:
        x = bound - math.log(next_uniform(state)) / rate
        if -2 * math.log(next_uniform(state)) > (x - rate) ** 2 or bound > _REMOTE_BOUND:
            return x
    return math.nan


@inline
def _next_skew_power_above(state: Words, shape: Floats, lane: int, bound: float) -> float:
    """Draw a skew power innovation above `bound`, or give the bound if many tries fail."""
    for _ in range(_MOST_REDRAWS):
        x = next_skew_power(state, shape, lane)
        if not x < bound:
            return x
    return bound


@kernel
def add_to(
    centre: Floats,
    spread: Floats,
    phi: Floats,
    shape: Floats | None,
    floor: Floats,
    observed: Floats,
    key: Words,
    members: Indices,
) -> None:
    """Add AR(p) noise, which starts in its stationary state, to the block `centre`.

    Innovations are normal if there is no `shape`, and are truncated to keep the result above
    `floor`. If `observed` has rows, the process remembers the observed residual instead of its
    own draw wherever there is one, which makes the result a one-step forecast.
    """
    order = len(phi)
    table = predictors(phi).reshape(-1, WIDTH)
    recent = np.zeros((order + 1, WIDTH))
    bounds = np.empty((1, WIDTH))
    drawn = np.empty((1, WIDTH))

    # Each step takes the lanes' generators from one half of `states` to the other.
    states = np.empty((8, WIDTH), np.uint64)
    before = 0
    after = 4
    state = np.empty(4, np.uint64)
    for lane in range(WIDTH):
        seed_member(state, key, members[min(lane, len(members) - 1)])
        for i in range(4):
            states[before + i, lane] = state[i]

    # A lane gets NaN if its process is not stationary, or its distribution is not defined.
    valid = load(table, 0) > 0.0
    if shape is not None:
        for row in range(len(shape)):
            valid &= abs(load(shape, row)) < math.inf
    valid_lanes = lane_bits(valid)
    zero_or_nan = where(valid, 0.0, math.nan)

    for t in range(len(centre)):
        # Predict the residual from those before it.
        known = min(t, order)
        mean = zero_or_nan
        for j in range(known, 0, -1):
            store(recent, j, load(recent, j - 1))
            mean += load(table, known * (order + 1) + j) * load(recent, j)
        deviation = load(spread, min(t, len(spread) - 1))
        if known < order:
            deviation *= sqrt(load(table, known * (order + 1)))
        lowest = load(floor, 0) - (load(centre, t) + mean)

        # Draw for all lanes at once. `pending` has a bit for each lane that must draw on its own.
        innovation, accepted = try_normals(states, before, after)
        pending = valid_lanes
        noisy = lane_bits(deviation > 0.0)
        if shape is None:
            # A lane draws on its own after a rejected try, or if its bound is far in the tail.
            truncated = deviation * minimum(innovation, _FAR_BOUND) < lowest
            pending &= ~(lane_bits(accepted & ~truncated) & noisy)
        if pending:
            store(drawn, 0, innovation)
            store(bounds, 0, lowest / deviation)
            while pending:
                lane = lowest_bit(pending)
                pending &= pending - 1  # This clears that lane's bit.
                for i in range(4):
                    state[i] = states[before + i, lane]
                if not (noisy >> lane) & 1:
                    drawn[0, lane] = 0.0
                elif shape is None:
                    drawn[0, lane] = _next_normal_above(state, bounds[0, lane])
                else:
                    drawn[0, lane] = _next_skew_power_above(state, shape, lane, bounds[0, lane])
                for i in range(4):
                    states[after + i, lane] = state[i]
            innovation = load(drawn, 0)
        before, after = after, before

        residual = mean + deviation * innovation
        store(recent, 0, residual)
        if len(observed):
            seen = load(observed, t) - load(centre, t)
            store(recent, 0, where(abs(seen) < math.inf, seen, residual))
        store(centre, t, load(centre, t) + residual)
