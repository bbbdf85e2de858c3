"""GR4J, in the symbols of Perrin, Michel and Andréassian (2003)."""

from typing import ClassVar, Literal

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Columns, ModelWithStores
from hydroabc.models.stores import EVAPORATION, EXCHANGE, Stores, Variable, record, starting
from hydroabc.models.unit_hydrograph import spread, steps_to_cover
from hydroabc.models.water import ledger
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
# Percolation is the outflow of a store this many times the production store's size.
PERCOLATION_SCALE = 9 / 4

VARIABLES = (
    Variable("production", "production store, S", capacity=("x1",)),
    Variable("routing_store", "routing store, R", capacity=("x3",)),
    Variable("uh1", "water in the first unit hydrograph", "delay"),
    Variable("uh2", "water in the second unit hydrograph", "delay"),
    EVAPORATION,
    EXCHANGE,
)


@inline
def released(level: Lanes, fill: Lanes) -> Lanes:
    """Return the outflow in mm of a store that drains with the fifth power of its filling."""
    square = fill * fill
    return level * (1.0 - 1.0 / sqrt(sqrt(1.0 + square * square)))


@inline
def s_curves(x4: Lanes, is_daily: bool) -> tuple[Floats, Floats]:
    """Return the cumulative unit hydrographs SH1 and SH2, as blocks with a row for each step.

    They rise with the power 5/2 of time in the daily models, and 5/4 in the hourly one.
    """
    rows = steps_to_cover(x4)
    first = np.empty((rows + 1, WIDTH))
    second = np.empty((2 * rows + 1, WIDTH))
    for step in range(len(second)):
        time = minimum(step / x4, 2.0)
        nearest = minimum(time, 2.0 - time)
        curve = nearest * nearest * sqrt(nearest) if is_daily else nearest * sqrt(sqrt(nearest))
        store(second, step, where(time < 1.0, 0.5 * curve, 1.0 - 0.5 * curve))
        if step < len(first):
            store(first, step, where(time < 1.0, curve, 1.0))
    return first, second


@inline
def route(
    parameters: Floats,
    effective: Floats,
    is_daily: bool,
    gain: Lanes,
    lost: Lanes,
    flow: Floats,
    stores: Stores,
) -> Floats:
    """Fill `flow` from the effective rain, and return the ledger.

    `gain` and `lost` are the mm that the production store has gained, and has lost to the air.
    """
    x2 = load(parameters, 1)
    x3 = load(parameters, 2)
    x4 = load(parameters, 3)
    r = initial = starting(stores, 1, 0.5 * x3)  # This is the routing store.

    # The two unit hydrographs delay the effective rain. `flow` holds the second's output for now.
    first, second = s_curves(x4, is_daily)
    routed = np.empty_like(flow)
    in_transit = ROUTED_SHARE * spread(effective, ROUTED_SHARE, first, routed, stores, 2)
    in_transit += (1 - ROUTED_SHARE) * spread(effective, 1 - ROUTED_SHARE, second, flow, stores, 3)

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
        qr = released(r, r / x3)
        r -= qr
        store(flow, t, qr + (q1 + to_direct))
        record(stores, t, 1, (r,))
        record(stores, t, 5, (to_store + to_direct,))
    return ledger(lost, gain + in_transit + r - initial)


@kernel
def _gr4j(parameters: Floats, rain: Floats, pet: Floats, flow: Floats, stores: Stores) -> Floats:
    """Fill `flow` in mm/d, and return the ledger."""
    x1 = load(parameters, 0)
    s = initial = starting(stores, 0, 0.3 * x1)  # This is the production store.
    lost = splat(0.0)

    # The production store takes ps from net rain, or gives es to net evaporation.
    effective = np.empty_like(flow)
    for t in range(len(flow)):
        net = at(rain, t) - at(pet, t)
        fill = s / x1
        tanh = 1.0 - 2.0 / (1.0 + exp(2.0 * abs(net) / x1))
        ps = where(net > 0.0, x1 * (1.0 - fill * fill) * tanh / (1.0 + fill * tanh), 0.0)
        es = where(net > 0.0, 0.0, s * (2.0 - fill) * tanh / (1.0 + (1.0 - fill) * tanh))
        # Rounding must not move more water than there is.
        ps = minimum(ps, maximum(net, 0.0))
        es = minimum(es, s)
        s += ps - es
        percolation = released(s, s / (PERCOLATION_SCALE * x1))
        s -= percolation
        intercepted = minimum(at(rain, t), at(pet, t))
        lost = lost + intercepted + es
        store(effective, t, maximum(net, 0.0) - ps + percolation)
        record(stores, t, 0, (s,))
        record(stores, t, 4, (intercepted + es,))

    return route(parameters, effective, True, s - initial, lost, flow, stores)


class Gr4j(ModelWithStores):
    """GR4J is daily, with four parameters. Production starts 30% full, and routing 50%."""

    name: str = "gr4j"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = VARIABLES
    soil_stores: ClassVar[tuple[str, ...]] = ("production",)
    time_steps: ClassVar[Literal["daily", "hourly"]] = "daily"
    citation: ClassVar[str] = "Perrin, Michel and Andréassian (2003), Journal of Hydrology 279"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        return _gr4j(parameters, rain, forcing["pet"], flow, stores)

    def longest_delay(self, parameters: Floats, step_days: float) -> float:
        return float(2 * parameters[3].max())

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # A block costs as much as its longest unit hydrograph.
        return [columns["x4"]]
