"""The event model's parts, in their textbook forms. Times are in steps."""

import math

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.models.water import convolve, drain, ledger
from hydroabc.simd import (
    WIDTH,
    Lanes,
    any_lane,
    at,
    floor,
    inline,
    kernel,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)

# These are the kinds of element.
SUBBASIN, REACH, JUNCTION = range(3)
_LOSS_ROWS = 3  # `curve_number` has this many parameters, and those of `clark` follow them.
_MOST_SUB_REACHES = 1000.0  # A member that needs more has failed.


@kernel
def curve_number(parameters: Floats, rain: Floats, excess: Floats) -> Floats:
    """Fill the block `excess` with what SCS losses leave of the rain, and return the ledger.

    The parameters are the multiplier, CN, and the initial abstraction over the retention S.
    Depths are in mm.
    """
    multiplier = load(parameters, 0)
    retention = 25400.0 / load(parameters, 1) - 254.0
    abstraction = load(parameters, 2) * retention
    # These are the rain and the excess since the event began.
    fallen = 0.0
    shed = splat(0.0)
    for t in range(len(excess)):
        fallen += rain[t]
        beyond = maximum(multiplier * fallen - abstraction, 0.0)
        total = maximum(beyond * beyond / maximum(beyond + retention, 1e-300), shed)
        store(excess, t, total - shed)
        shed = total
    return ledger(multiplier * fallen - shed, 0.0, (multiplier - 1.0) * fallen)


@kernel
def clark(parameters: Floats, step_hours: float, excess: Floats, flow: Floats) -> Floats:
    """Fill the block `flow` from `excess` by Clark's unit hydrograph, and return the ledger.

    The parameters are Cs = R / (R + Tc), and Tc in hours.
    """
    cs = load(parameters, 0)
    tc = load(parameters, 1) / step_hours
    # The time-area curve gives the share of the area that contributes after each step.
    longest_tc = min(parameters[1].max() / step_hours, len(flow))
    contributing = np.empty((int(longest_tc) + 2, WIDTH))
    for step in range(len(contributing)):
        time = minimum(step / tc, 1.0)
        nearest = minimum(time, 1.0 - time)
        area = 1.414 * nearest * sqrt(nearest)
        store(contributing, step, where(time <= 0.5, area, 1.0 - area))
    stored = convolve(excess, contributing, flow)
    # A store that is quicker than half a step passes everything on, rather than overshooting.
    r = tc * cs / (1.0 - cs)
    stored += drain(flow, minimum(1.0 / (r + 0.5), 1.0))
    # A step's flow is the mean of the outflows at its two ends.
    previous = splat(0.0)
    for t in range(len(flow)):
        current = load(flow, t)
        store(flow, t, 0.5 * (previous + current))
        previous = current
    return ledger(0.0, stored + 0.5 * previous)


@inline
def _through_sub_reaches(flow: Floats, count: Lanes, k: Lanes, kx: Lanes, lowest: float) -> Floats:
    """Route the block `flow` through `count` equal sub-reaches, in place, and return the ledger.

    `k` and `kx` are one sub-reach's K and K · X. No past flow's weight is below `lowest`.
    """
    # These weigh the present inflow, the previous inflow and the previous outflow.
    scale = 1.0 / (2.0 * (k - kx) + 1.0)
    now = (1.0 - 2.0 * kx) * scale
    before = maximum(1.0 + 2.0 * kx, lowest) * scale
    kept = maximum(2.0 * (k - kx) - 1.0, lowest) * scale
    stored = splat(0.0)
    sub_reach = 0
    while sub_reach == 0 or any_lane(count > sub_reach):
        done = count <= sub_reach
        carried = splat(0.0)
        for t in range(len(flow)):
            inflow = load(flow, t)
            outflow = now * inflow + carried
            carried = before * inflow + kept * outflow
            store(flow, t, where(done, inflow, outflow))
        stored += where(done, 0.0, carried / (1.0 - kept))
        sub_reach += 1
    return ledger(0.0, stored)


@kernel
def muskingum(parameters: Floats, step_hours: float, flow: Floats) -> Floats:
    """Route the block `flow` down a reach, in place, and return the ledger.

    The parameters are X, and K in hours. No weight is negative, so no outflow is.
    """
    x = load(parameters, 0)
    k = load(parameters, 1) / step_hours
    # Take the fewest sub-reaches for which the inflow's weight is not negative.
    count = maximum(-floor(-2.0 * k * x), 1.0)
    count = where(count > _MOST_SUB_REACHES, math.nan, count)
    k = k / count
    # If the outflow's weight would then be negative, X gives way, which keeps the travel time.
    kx = minimum(minimum(k * x, k - 0.5), 0.5)
    return _through_sub_reaches(flow, count, k, kx, 0.0)


@kernel
def muskingum_in_steps(parameters: Floats, step_hours: float, steps: int, flow: Floats) -> Floats:
    """Do as `muskingum` does, but in `steps` sub-reaches whatever the weights, like HEC-HMS."""
    count = splat(float(steps))
    k = load(parameters, 1) / step_hours / count
    return _through_sub_reaches(flow, count, k, k * load(parameters, 0), -math.inf)


@inline
def _add(block: Floats, share: float, total: Floats) -> None:
    """Add a share of one block to another."""
    for row in range(len(block)):
        store(total, row, load(total, row) + share * load(block, row))


@inline
def _record(trace: Floats | None, row: int, start: int, share: float, series: Floats) -> None:
    """Add a share of an event's block or series to a row of the trace, if there is one."""
    if trace is not None:
        for t in range(len(series)):
            store(trace[row], start + t, load(trace[row], start + t) + share * at(series, t))


@kernel
def route_event(
    elements: Indices,
    shares: Floats,
    parameters: Floats,
    rains: Floats,
    start: int,
    step_hours: float,
    out: Floats,
    total_ledger: Floats,
    trace: Floats | None,
) -> None:
    """Fill `out` with one event's flow at the outlet, in mm per step over the whole basin.

    The event begins at step `start` of `rains`, and its ledger is added to `total_ledger`.

    `elements` has a row for each, from upstream down: its kind, the element that it drains to (one
    past the last for the outlet), its first parameter, and a sub-basin's row of `rains` or a
    reach's `steps` (0 if it has none). `shares` are of the basin's area. Any `trace` has each
    step's excess, and then its flows out of the sub-basins, added to its two rows.
    """
    inflows = np.zeros((len(elements) + 1, len(out), WIDTH))
    excess = np.empty_like(out)
    for i in range(len(elements)):
        kind = elements[i, 0]
        receiver = elements[i, 1]
        own_parameters = parameters[elements[i, 2] :]
        flow = inflows[i]
        if kind == SUBBASIN:
            rain = rains[elements[i, 3]][start:]
            loss_ledger = curve_number(own_parameters, rain, excess)
            _add(loss_ledger, shares[i], total_ledger)
            clark_ledger = clark(own_parameters[_LOSS_ROWS:], step_hours, excess, flow)
            _add(clark_ledger, shares[i], total_ledger)
            _record(trace, 0, start, shares[i], excess)
            _record(trace, 1, start, shares[i], flow)
        elif kind == REACH and elements[i, 3] > 0:
            reach_ledger = muskingum_in_steps(own_parameters, step_hours, elements[i, 3], flow)
            _add(reach_ledger, 1.0, total_ledger)
        elif kind == REACH:
            _add(muskingum(own_parameters, step_hours, flow), 1.0, total_ledger)
        _add(flow, shares[i] if kind == SUBBASIN else 1.0, inflows[receiver])
    for t in range(len(out)):
        store(out, t, load(inflows[-1], t))
