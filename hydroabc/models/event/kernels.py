"""The event model's parts, in their textbook forms. Times are in steps."""

import math

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.models.water import convolve, drain, ledger
from hydroabc.simd import (
    WIDTH,
    any_lane,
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

SUBBASIN, REACH, JUNCTION = range(3)
_LOSS_ROWS = 3  # The parameters of `curve_number`, which those of `clark` follow.
_MOST_SUB_REACHES = 1000.0


@kernel
def curve_number(parameters: Floats, rain: Floats, excess: Floats) -> Floats:
    """SCS losses. The parameters are the multiplier, CN, and the initial abstraction over S."""
    multiplier, retention = load(parameters, 0), 25400.0 / load(parameters, 1) - 254.0
    abstraction, fallen, shed = load(parameters, 2) * retention, 0.0, splat(0.0)
    for t in range(len(excess)):
        fallen += rain[t]
        beyond = maximum(multiplier * fallen - abstraction, 0.0)
        total = maximum(beyond * beyond / maximum(beyond + retention, 1e-300), shed)
        store(excess, t, total - shed)
        shed = total
    return ledger(multiplier * fallen - shed, 0.0, (multiplier - 1.0) * fallen)


@kernel
def clark(parameters: Floats, step_hours: float, excess: Floats, flow: Floats) -> Floats:
    """The parameters are Cs = R / (R + Tc), and Tc in hours."""
    cs, tc = load(parameters, 0), load(parameters, 1) / step_hours
    contributing = np.empty((int(min(parameters[1].max() / step_hours, len(flow))) + 2, WIDTH))
    for step in range(len(contributing)):
        time = minimum(step / tc, 1.0)
        nearest = minimum(time, 1.0 - time)
        area = 1.414 * nearest * sqrt(nearest)
        store(contributing, step, where(time <= 0.5, area, 1.0 - area))
    stored = convolve(excess, contributing, flow)
    # A store that is quicker than half a step passes everything on, rather than overshooting.
    stored += drain(flow, minimum(1.0 / (tc * cs / (1.0 - cs) + 0.5), 1.0))
    previous = splat(0.0)
    for t in range(len(flow)):
        current = load(flow, t)
        store(flow, t, 0.5 * (previous + current))
        previous = current
    return ledger(0.0, stored + 0.5 * previous)


@kernel
def muskingum(parameters: Floats, step_hours: float, flow: Floats) -> Floats:
    """In place. The parameters are X, and K in hours."""
    x, k = load(parameters, 0), load(parameters, 1) / step_hours
    # The fewest sub-reaches for which the inflow's weight is not negative.
    count = maximum(-floor(-2.0 * k * x), 1.0)
    count = where(count > _MOST_SUB_REACHES, math.nan, count)
    k = k / count
    # If the outflow's weight would then be negative, X gives way, which keeps the travel time.
    kx = minimum(minimum(k * x, k - 0.5), 0.5)
    scale = 1.0 / (2.0 * (k - kx) + 1.0)
    now, before = (1.0 - 2.0 * kx) * scale, maximum(1.0 + 2.0 * kx, 0.0) * scale
    kept = maximum(2.0 * (k - kx) - 1.0, 0.0) * scale
    stored, sub_reach = splat(0.0), 0
    while sub_reach == 0 or any_lane(count > sub_reach):
        done, carried = count <= sub_reach, splat(0.0)
        for t in range(len(flow)):
            inflow = load(flow, t)
            outflow = now * inflow + carried
            carried = before * inflow + kept * outflow
            store(flow, t, where(done, inflow, outflow))
        stored += where(done, 0.0, carried / (1.0 - kept))
        sub_reach += 1
    return ledger(0.0, stored)


@inline
def _add(block: Floats, share: float, total: Floats) -> None:
    for row in range(len(block)):
        store(total, row, load(total, row) + share * load(block, row))


@kernel
def route_event(
    elements: Indices,
    shares: Floats,
    parameters: Floats,
    rains: Floats,
    start: int,
    step_hours: float,
    out: Floats,
    account: Floats,
) -> None:
    """One event's flow at the outlet, in mm over the whole basin. Its ledger joins `account`.

    `elements` has a row for each, from upstream down: its kind, the element that it drains to (one
    past the last for the outlet), its first parameter, and its row of `rains`. `shares` are of the
    basin's area.
    """
    inflows, excess = np.zeros((len(elements) + 1, len(out), WIDTH)), np.empty_like(out)
    for i in range(len(elements)):
        kind, to, own, flow = (
            elements[i, 0],
            elements[i, 1],
            parameters[elements[i, 2] :],
            inflows[i],
        )
        if kind == SUBBASIN:
            _add(curve_number(own, rains[elements[i, 3]][start:], excess), shares[i], account)
            _add(clark(own[_LOSS_ROWS:], step_hours, excess, flow), shares[i], account)
        elif kind == REACH:
            _add(muskingum(own, step_hours, flow), 1.0, account)
        _add(flow, shares[i] if kind == SUBBASIN else 1.0, inflows[to])
    for t in range(len(out)):
        store(out, t, load(inflows[-1], t))
