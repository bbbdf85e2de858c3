"""Pieces that several models share: the water ledger, linear stores and convolution."""

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.simd import (
    WIDTH,
    Lanes,
    any_lane,
    at,
    exp,
    inline,
    load,
    log,
    multiply_add,
    splat,
    store,
)

# The rows of a ledger, in mm over a whole simulation: precipitation added by multipliers; water
# lost to the air or the deep ground; and the gain in storage.
ADDED, LOST, STORED = range(3)


@inline
def ledger(lost: Lanes | float, stored: Lanes | float, added: Lanes | float = 0.0) -> Floats:
    """What a kernel returns, so that `hydroabc.water_balance` can account for every drop."""
    rows = np.empty((3, WIDTH))
    store(rows, ADDED, splat(added))
    store(rows, LOST, splat(lost))
    store(rows, STORED, splat(stored))
    return rows


@inline
def log_retention(daily_rate: Lanes) -> Lanes:
    """The logarithm of the share that a linear store keeps for one day."""
    return log(1.0 - daily_rate)


@inline
def share_drained(retention: Lanes, days: Lanes) -> Lanes:
    """1 - (1 - daily rate)^days, given `log_retention` of the rate."""
    return 1.0 - exp(retention * days)


@inline
def drain(flow: Floats, rate: Lanes) -> Lanes:
    """Pass a block through an empty linear store, in place. Returns what is left in the store."""
    stored, kept = splat(0.0), 1.0 - rate
    for t in range(len(flow)):
        inflow = load(flow, t)
        store(flow, t, rate * (stored + inflow))
        stored = multiply_add(kept, stored, kept * inflow)
    return stored


@inline
def convolve(inflow: Floats, arrived: Floats, out: Floats) -> Lanes:
    """Spread each step's inflow over later steps. Returns what has not arrived by the end.

    Row j of `arrived` is the share that has arrived after j steps: 0 at first, and 1 at last
    unless there are more rows than steps.
    """
    ordinates, last = arrived[1:] - arrived[:-1], len(out) - 1
    # The steps so far that have any inflow, and the first of them that is still arriving.
    wet, count, oldest = np.empty(len(out), np.intp), 0, 0
    for t in range(len(out)):
        wet[count] = t
        count += any_lane(at(inflow, t) != 0.0)
        oldest += oldest < count and wet[oldest] <= t - len(ordinates)
        total = 0.0 * load(ordinates, 0)  # NaN for a member that has failed.
        for i in range(count - 1, oldest - 1, -1):
            step = wet[np.uintp(i)]
            total = multiply_add(load(ordinates, t - step), at(inflow, step), total)
        store(out, t, total)
    on_its_way = splat(0.0)
    for j in range(min(len(out), len(ordinates))):
        on_its_way += (1.0 - load(arrived, j + 1)) * at(inflow, last - j)
    return on_its_way
