"""Pieces that several models share: the water ledger, linear stores and convolution."""

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.models.stores import Stores, starting, write_trace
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

# A ledger is a block with these rows, each in mm over a whole simulation.
ADDED = 0  # Multipliers added this to the precipitation.
LOST = 1  # This went to the air or the deep ground.
STORED = 2  # The stores gained this.
LEDGER_SHAPE = (3, WIDTH)


@inline
def ledger(lost: Lanes | float, stored: Lanes | float, added: Lanes | float = 0.0) -> Floats:
    """Make what a kernel returns, so that `hydroabc.water_balance` can account for every drop.

    The arguments are totals in mm over the simulation: the water lost to the air or the deep
    ground, the gain in storage, and any precipitation that was added to the record's.
    """
    rows = np.empty(LEDGER_SHAPE)
    store(rows, ADDED, added)
    store(rows, LOST, lost)
    store(rows, STORED, stored)
    return rows


@inline
def log_retention(daily_rate: Lanes | float) -> Lanes:
    """Return the log of the share that a linear store keeps for a day, given its rate in 1/d."""
    return log(1.0 - splat(daily_rate))


@inline
def share_drained(retention: Lanes, days: Lanes | float) -> Lanes:
    """Return the share of a linear store that drains in `days`, given its `log_retention`.

    That share is 1 - (1 - daily rate)^days.
    """
    return 1.0 - exp(retention * days)


@inline
def _drain(flow: Floats, rate: Lanes, stored: Lanes, trace: Floats | None, row: int) -> Lanes:
    kept = 1.0 - rate
    for t in range(len(flow)):
        inflow = load(flow, t)
        store(flow, t, rate * (stored + inflow))
        stored = multiply_add(kept, stored, kept * inflow)
        write_trace(trace, t, row, (stored,))
    return stored


@inline
def drain(flow: Floats, rate: Lanes) -> Lanes:
    """Pass a block through an empty linear store, in place. Return what is left in it, in mm.

    `rate` is the share of the store that drains in one step.
    """
    return _drain(flow, rate, splat(0.0), None, 0)


@inline
def drain_store(flow: Floats, rate: Lanes, stores: Stores, row: int) -> Lanes:
    """Do as `drain` does with the store in this row of the variables. Return its gain in mm."""
    initial = starting(stores, row, 0.0)
    return _drain(flow, rate, initial, stores.trace, row) - initial


@inline
def convolve(inflow: Floats, arrived: Floats, out: Floats) -> Lanes:
    """Spread each step's inflow over later steps, into `out`. Return the mm still on their way.

    Row j of `arrived` is the share that has arrived after j steps: 0 at first, and 1 at last
    unless there are more rows than steps.
    """
    ordinates = arrived[1:] - arrived[:-1]
    # `wet` lists the `count` steps so far with any inflow. From `oldest` on they still arrive.
    wet = np.empty(len(out), np.intp)
    count = 0
    oldest = 0
    for t in range(len(out)):
        wet[count] = t
        # Adding a truth value avoids a branch that the processor could not predict.
        count += any_lane(at(inflow, t) != 0.0)
        oldest += oldest < count and wet[oldest] <= t - len(ordinates)
        total = 0.0 * load(ordinates, 0)  # This is NaN for a member that has failed.
        for i in range(count - 1, oldest - 1, -1):
            step = wet[np.uintp(i)]
            total = multiply_add(load(ordinates, t - step), at(inflow, step), total)
        store(out, t, total)
    last = len(out) - 1
    on_its_way = splat(0.0)
    for j in range(min(len(out), len(ordinates))):
        on_its_way += (1.0 - load(arrived, j + 1)) * at(inflow, last - j)
    return on_its_way
