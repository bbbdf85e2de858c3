"""Drawing residuals, from a random stream of each member's own."""

import math

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.execution.streams import Words, next_normal, next_uniform, seed_member
from hydroabc.residuals.skew_power import next_skew_power
from hydroabc.simd import inline, kernel

_MOST_REDRAWS = 200


@inline
def _next_normal_above(state: Words, bound: float) -> float:
    if not bound > 0.5:
        while True:
            x = next_normal(state)
            if not x < bound:
                return x
    # Far in the tail, redrawing would take for ever. Propose from an exponential (Robert 1995).
    rate = (bound + math.hypot(bound, 2.0)) / 2
    while rate < math.inf:
        x = bound - math.log(next_uniform(state)) / rate
        if -2 * math.log(next_uniform(state)) > (x - rate) ** 2 or bound > 1e6:
            return x
    return math.nan


@inline
def _next_skew_power_above(state: Words, shape: Floats, lane: int, bound: float) -> float:
    for _ in range(_MOST_REDRAWS):
        x = next_skew_power(state, shape, lane)
        if not x < bound:
            return x
    return bound


@kernel
def with_noise(
    centre: Floats,
    spread: Floats,
    predictors: Floats,
    shape: Floats,
    floor: Floats,
    observed: Floats,
    key: Words,
    members: Indices,
) -> Floats:
    """The block `centre` plus AR(p) noise that starts in its stationary state.

    Innovations are normal if `shape` has no rows, and are truncated to keep the result above
    `floor`. If `observed` has rows, the process remembers the observed residual instead of its
    own draw wherever there is one, which makes the result a one-step forecast.
    """
    out, order = centre.copy(), len(predictors) - 1
    state, recent = np.empty(4, np.uint64), np.zeros(order + 1)
    for lane in range(len(members)):
        if not predictors[0, 0, lane] > 0 or (len(shape) and not np.isfinite(shape[:, lane]).all()):
            out[:, lane] = math.nan
            continue
        seed_member(state, key, members[lane])
        for t in range(len(centre)):
            known, mean = min(t, order), 0.0
            for j in range(known, 0, -1):
                recent[j] = recent[j - 1]
                mean += predictors[known, j, lane] * recent[j]
            deviation = spread[min(t, len(spread) - 1), lane]
            if known < order:
                deviation *= math.sqrt(predictors[known, 0, lane])
            room = centre[t, lane] + mean - floor[lane]
            if not deviation > 0:
                innovation = 0.0
            elif len(shape):
                innovation = _next_skew_power_above(state, shape, lane, -room / deviation)
            else:
                innovation = _next_normal_above(state, -room / deviation)
            recent[0] = mean + deviation * innovation
            out[t, lane] += recent[0]
            if len(observed) and math.isfinite(observed[t, lane] - centre[t, lane]):
                recent[0] = observed[t, lane] - centre[t, lane]
    return out
