"""From observed and expected flows to standardised innovations and their density, in one pass."""

import math

from hydroabc.arrays import Floats, Indices
from hydroabc.scoring.residuals.autoregression import (
    predictors,
    start_filter,
    whiten_after,
    whiten_known,
)
from hydroabc.simd import (
    Lanes,
    at,
    inline,
    kernel,
    lanes_to_array,
    load,
    log,
    multiply_add,
    splat,
    store,
    where,
)

_LOG_TWO_PI = math.log(2 * math.pi)


@inline
def normal_log_density(squares: Lanes, count: int) -> Lanes:
    """Return the log density of `count` standard normal values, from the sum of their squares."""
    return -0.5 * (squares + count * _LOG_TWO_PI)


@kernel
def standardise(
    observed: Floats,
    expected: Floats,
    log_jacobian: Floats,
    spread: Floats,
    steps: Indices,
    phi: Floats | None,
    out: Floats,
) -> Floats:
    """Put the innovations in the block `out`, and return each lane's log Jacobian of that map.

    If `out` has no rows, return the log-likelihood of normal innovations instead. The flows are
    transformed already, with the given `log_jacobian`. A Kalman filter runs at the start and after
    each gap in `steps`, until p values in a row are known, so the Gaussian likelihood is exact.
    """
    count = len(expected)
    if count != len(observed):
        raise ValueError("there must be a flow for each observation")
    known = 0  # This counts the latest residuals that were observed with no gap between them.
    squares = splat(0.0)
    log_divisors = splat(0.0)
    log_spreads = splat(0.0)
    factor = 1.0 / load(spread, 0)
    if len(spread) == 1:
        log_spreads = count * log(load(spread, 0))
    if phi is not None:
        table = predictors(phi)
        state = start_filter(table)
        log_divisors = where(load(table[0], 0) > 0.0, 0.0, math.nan)
    for t in range(count):
        innovation = at(observed, t) - load(expected, t)
        if phi is not None:
            gap = steps[t] - steps[t - 1] if t else 1
            if gap == 1 and known >= len(phi):
                innovation = whiten_known(state, innovation)
            else:
                innovation, divisor = whiten_after(gap, state, innovation)
                log_divisors += log(divisor)
                known = known + 1 if gap == 1 else 1
        if len(spread) == 1:
            innovation *= factor
        else:
            innovation /= load(spread, t)
            log_spreads += log(load(spread, t))
        squares = multiply_add(innovation, innovation, squares)
        if len(out):
            store(out, t, innovation)
    total = load(log_jacobian, 0) - log_divisors - log_spreads
    if len(out) == 0:
        total = total + normal_log_density(squares, count)
    return lanes_to_array(total)
