"""Unit hydrographs that take one step at a time, and can be stopped and taken up again."""

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.models.stores import Stores, record
from hydroabc.models.water import convolve
from hydroabc.simd import (
    WIDTH,
    Lanes,
    any_lane,
    at,
    inline,
    load,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
    where,
)


@inline
def steps_to_cover(base: Lanes) -> int:
    """Return the fewest whole steps, and at least one, that last as long as every lane's base."""
    steps = 1
    while any_lane(base > steps):
        steps += 1
    return steps


@inline
def triangle(base: Lanes) -> Floats:
    """Return the cumulative unit hydrograph of an isosceles triangle whose base is in steps."""
    arrived = np.empty((steps_to_cover(base) + 1, WIDTH))
    for step in range(len(arrived)):
        time = minimum(step / base, 1.0)
        left = 1.0 - time
        store(arrived, step, where(time < 0.5, 2.0 * time * time, 1.0 - 2.0 * left * left))
    return arrived


@inline
def open_delay(arrived: Floats, stores: Stores, row: int) -> tuple[Floats, Floats]:
    """Return the blocks of ordinates and of water due that `delayed` takes.

    Row j of `arrived` is the share that has arrived after j steps: 0 at first, and 1 at last.
    `row` is the delay's place among the kernel's variables.
    """
    due = stores.due[row]
    if len(due) == 0:
        due = np.empty((len(arrived) - 1, WIDTH))
        for step in range(len(due)):
            store(due, step, 0.0)
    ordinates = np.empty((len(due), WIDTH))
    for step in range(len(due)):
        if step + 1 < len(arrived):
            store(ordinates, step, load(arrived, step + 1) - load(arrived, step))
        else:
            store(ordinates, step, 0.0)
    return ordinates, due


@inline
def delayed(inflow: Lanes, ordinates: Floats, due: Floats) -> Lanes:
    """Spread one step's inflow over the water that is due, and return the mm that arrive now."""
    arriving = multiply_add(load(ordinates, 0), inflow, load(due, 0))
    # The last row of `due` is never written, and stays 0.
    for step in range(1, len(due)):
        store(due, step - 1, multiply_add(load(ordinates, step), inflow, load(due, step)))
    return arriving


@inline
def total_due(due: Floats) -> Lanes:
    """Return the mm that are on their way."""
    total = splat(0.0)
    for step in range(len(due)):
        total += load(due, step)
    return total


@inline
def pass_through(
    inflow: Floats, share: float, arrived: Floats, out: Floats, stores: Stores, row: int
) -> Lanes:
    """Fill `out` with a whole series after a delay. Return the delay's gain in mm.

    `out` may be `inflow`. The delay serves `share` of the basin's water, and its store is recorded
    as that share, but `out` and the gain are as if it served all.
    """
    ordinates, due = open_delay(arrived, stores, row)
    initial = total_due(due)
    in_transit = initial
    for t in range(len(out)):
        entering = share * at(inflow, t)
        leaving = delayed(entering, ordinates, due)
        store(out, t, leaving / share)
        in_transit = maximum(in_transit + entering - leaving, 0.0)
        record(stores, t, row, (in_transit,))
    return (total_due(due) - initial) / share


@inline
def _spread(
    inflow: Floats,
    share: float,
    arrived: Floats,
    out: Floats,
    stores: Stores,
    row: int,
    trace: Floats | None,
) -> Lanes:
    if trace is None:
        return convolve(inflow, arrived, out)
    return pass_through(inflow, share, arrived, out, stores, row)


@inline
def spread(
    inflow: Floats, share: float, arrived: Floats, out: Floats, stores: Stores, row: int
) -> Lanes:
    """Do as `pass_through` does, but skip dry steps, by `convolve`, if nothing is recorded."""
    return _spread(inflow, share, arrived, out, stores, row, stores.trace)
