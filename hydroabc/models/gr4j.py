"""GR4J, in the symbols of Perrin, Michel and Andréassian (2003)."""

from typing import ClassVar, Literal

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Model
from hydroabc.models.water import convolve, ledger
from hydroabc.parameters import POSITIVE, Parameter, Range
from hydroabc.simd import (
    WIDTH,
    Lanes,
    at,
    exp,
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

TABLE = (
    Parameter("x1", "mm", (10, 2000), POSITIVE, "production store's capacity"),
    Parameter("x2", "mm/d", (-10, 5), Range(), "groundwater exchange; a gain if positive"),
    Parameter("x3", "mm", (1, 500), POSITIVE, "routing store's capacity"),
    Parameter("x4", "d", (0.5, 10), Range(0.5, 20), "unit hydrograph's time base"),
)
# This share of the effective rain goes through the routing store, and the rest is direct flow.
ROUTED_SHARE = 0.9


@inline
def _released(level: Lanes, scale: Lanes) -> Lanes:
    """Return the outflow in mm of a store that drains with the fifth power of its level."""
    square = (level / scale) * (level / scale)
    return level * (1.0 - 1.0 / sqrt(sqrt(1.0 + square * square)))


@inline
def _s_curves(x4: Lanes, longest: float) -> tuple[Floats, Floats]:
    """Return the cumulative unit hydrographs SH1 and SH2, as blocks with a row for each day.

    `longest` is the largest x4 among the lanes, in days.
    """
    rows = int(np.ceil(longest))
    first = np.empty((rows + 1, WIDTH))
    second = np.empty((2 * rows + 1, WIDTH))
    for day in range(len(second)):
        time = minimum(day / x4, 2.0)
        nearest = minimum(time, 2.0 - time)
        curve = nearest * nearest * sqrt(nearest)
        store(second, day, where(time < 1.0, 0.5 * curve, 1.0 - 0.5 * curve))
        if day < len(first):
            store(first, day, where(time < 1.0, curve, 1.0))
    return first, second


@kernel
def _gr4j(parameters: Floats, rain: Floats, pet: Floats, flow: Floats) -> Floats:
    """Fill `flow` in mm/d, and return the ledger."""
    x1 = load(parameters, 0)
    x2 = load(parameters, 1)
    x3 = load(parameters, 2)
    x4 = load(parameters, 3)

    s = 0.3 * x1  # This is the production store.
    r = 0.5 * x3  # This is the routing store.
    initial = s + r
    lost = splat(0.0)

    # The production store takes ps from net rain, or gives es to net evaporation.
    effective = np.empty_like(flow)
    for t in range(len(flow)):
        net = at(rain, t) - pet[t]
        fill = s / x1
        tanh = 1.0 - 2.0 / (1.0 + exp(2.0 * abs(net) / x1))
        ps = where(net > 0.0, x1 * (1.0 - fill * fill) * tanh / (1.0 + fill * tanh), 0.0)
        es = where(net > 0.0, 0.0, s * (2.0 - fill) * tanh / (1.0 + (1.0 - fill) * tanh))
        # Rounding must not move more water than there is.
        ps = minimum(ps, maximum(net, 0.0))
        es = minimum(es, s)
        s += ps - es
        percolation = _released(s, 9 / 4 * x1)
        s -= percolation
        lost = lost + minimum(at(rain, t), pet[t]) + es
        store(effective, t, maximum(net, 0.0) - ps + percolation)

    # The two unit hydrographs delay the effective rain. `flow` holds the second's output for now.
    first, second = _s_curves(x4, parameters[3].max())
    routed = np.empty_like(flow)
    in_transit = ROUTED_SHARE * convolve(effective, first, routed)
    in_transit += (1 - ROUTED_SHARE) * convolve(effective, second, flow)

    # Groundwater exchange acts on both branches, but takes no more than each has.
    for t in range(len(flow)):
        q9 = ROUTED_SHARE * load(routed, t)
        q1 = (1 - ROUTED_SHARE) * load(flow, t)
        fill = r / x3
        exchange = x2 * fill * fill * fill * sqrt(fill)
        to_store = maximum(exchange, -(r + q9))
        to_direct = maximum(exchange, -q1)
        r = r + q9 + to_store
        lost = lost - to_store - to_direct
        qr = _released(r, x3)
        r -= qr
        store(flow, t, qr + (q1 + to_direct))
    return ledger(lost, s + r + in_transit - initial)


class Gr4j(Model):
    """GR4J is daily, with four parameters. Production starts 30% full, and routing 50%."""

    name: str = "gr4j"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    time_steps: ClassVar[Literal["daily"]] = "daily"
    citation: ClassVar[str] = "Perrin, Michel and Andréassian (2003), Journal of Hydrology 279"

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        return _gr4j(parameters, rain, forcing["pet"], flow)
