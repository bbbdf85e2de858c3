"""The Sacramento soil moisture accounting model, as the US National Weather Service runs it.

Symbols are the Service's. Stores start half full, and SIDE = RIVA = 0. The result is channel
inflow. Default priors are Table 2 of Sadegh and Vrugt (2013).

A store's name ends in m for its capacity and in c for its content, both in mm: `uztwc` is the
upper zone's tension water content. `adimc` is that of the additional impervious area.
"""

import math
from typing import ClassVar

import numpy as np

from hydroabc.arrays import Flags, Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Columns, Constraint, ModelWithStores
from hydroabc.models.stores import EVAPORATION, Stores, Variable, record, starting
from hydroabc.models.water import ledger, log_retention, share_drained
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter
from hydroabc.simd import (
    WIDTH,
    Lanes,
    any_lane,
    at,
    floor,
    fraction_power,
    inline,
    kernel,
    load,
    lookup,
    maximum,
    minimum,
    multiply_add,
    smallest,
    splat,
    store,
    where,
)

TABLE = (
    Parameter("uztwm", "mm", (1, 150), POSITIVE, "upper zone tension water capacity"),
    Parameter("uzfwm", "mm", (1, 150), POSITIVE, "upper zone free water capacity"),
    Parameter("lztwm", "mm", (1, 500), POSITIVE, "lower zone tension water capacity"),
    Parameter("lzfpm", "mm", (1, 1000), POSITIVE, "primary free water capacity"),
    Parameter("lzfsm", "mm", (1, 1000), POSITIVE, "supplemental free water capacity"),
    Parameter("adimp", "1", (0, 0.4), UNIT_INTERVAL, "area that is impervious when wet"),
    Parameter("uzk", "1/d", (0.1, 0.5), UNIT_INTERVAL, "interflow depletion"),
    Parameter("lzpk", "1/d", (0.0001, 0.025), UNIT_INTERVAL, "primary baseflow depletion"),
    Parameter("lzsk", "1/d", (0.01, 0.25), UNIT_INTERVAL, "supplemental baseflow depletion"),
    Parameter("zperc", "1", (1, 250), NON_NEGATIVE, "rise of percolation when the soil is dry"),
    Parameter("rexp", "1", (1, 5), NON_NEGATIVE, "exponent of the percolation curve"),
    Parameter("pctim", "1", (0, 0.1), UNIT_INTERVAL, "area that is always impervious"),
    Parameter("pfree", "1", (0, 0.6), UNIT_INTERVAL, "percolation that goes to free water"),
)
VARIABLES = (
    Variable("uztwc", "upper zone tension water", capacity=("uztwm",)),
    Variable("uzfwc", "upper zone free water", capacity=("uzfwm",)),
    Variable("lztwc", "lower zone tension water", capacity=("lztwm",)),
    Variable("lzfpc", "primary free water", capacity=("lzfpm",)),
    Variable("lzfsc", "supplemental free water", capacity=("lzfsm",)),
    Variable("adimc", "additional impervious area's tension water", capacity=("uztwm", "lztwm")),
    EVAPORATION,
)

RSERV = 0.3  # This share of lower free water never moves to tension water.
INCREMENTS_PER_MM = 0.2  # A step is cut so that no increment moves over 5 mm.
MOST_INCREMENTS = 10_000  # That is 50 m of water: a member that needs more has failed.
PERCOLATION_THRESHOLD = 0.01  # Nothing percolates from fewer mm of free water than this.
EMPTY = 1e-4  # A baseflow store that would keep fewer mm than this drains completely.
TABULATED = 24  # Depletion is looked up for fewer increments than this, and computed for more.


@inline
def _drained_by_increments(retention: Lanes, step: Lanes) -> Floats:
    """Return a block whose row n holds the share of a store that drains in an n-th of the step."""
    table = np.empty((TABULATED, WIDTH))
    for n in range(1, TABULATED):
        store(table, n, share_drained(retention, step / n))
    return table


@inline
def _baseflow(content: Lanes, share: Lanes) -> Lanes:
    """Return the outflow in mm of a lower free water store, of which `share` drains."""
    return where(content - content * share <= EMPTY, content, content * share)


@kernel
def _sacsma(
    parameters: Floats,
    rain: Floats,
    pet: Floats,
    step_days: float,
    flow: Floats,
    stores: Stores,
    keeps_ledger: bool | None,
) -> Floats:
    """Fill `flow` in mm per step, and return the ledger.

    With `keeps_ledger` None, numba compiles a version without the ledger, which saves 5%.
    """
    uztwm = load(parameters, 0)
    uzfwm = load(parameters, 1)
    lztwm = load(parameters, 2)
    lzfpm = load(parameters, 3)
    lzfsm = load(parameters, 4)
    adimp = load(parameters, 5)
    keep_uz = log_retention(load(parameters, 6))
    keep_lzp = log_retention(load(parameters, 7))
    keep_lzs = log_retention(load(parameters, 8))
    zperc = load(parameters, 9)
    rexp = load(parameters, 10)
    pctim = load(parameters, 11)
    pfree = load(parameters, 12)

    tension_max = uztwm + lztwm
    lower_max = lztwm + lzfpm + lzfsm
    saved = RSERV * (lzfpm + lzfsm)
    parea = 1.0 - adimp - pctim  # This share of the area is pervious.
    twice_hpl = 2.0 * lzfpm / (lzfpm + lzfsm)
    # Division is several times slower than multiplication.
    per_uztwm = 1.0 / uztwm
    per_uzfwm = 1.0 / uzfwm
    per_lztwm = 1.0 / lztwm
    per_lzfpm = 1.0 / lzfpm
    per_lzfsm = 1.0 / lzfsm
    per_upper = 1.0 / (uztwm + uzfwm)
    per_tension = 1.0 / tension_max
    per_lower = 1.0 / lower_max
    tension_share = lztwm / (lower_max - saved)
    step = splat(step_days)
    smallest_uztwm = smallest(parameters, 0)
    all_duz = _drained_by_increments(keep_uz, step)
    all_dlzp = _drained_by_increments(keep_lzp, step)
    all_dlzs = _drained_by_increments(keep_lzs, step)

    uztwc = starting(stores, 0, uztwm / 2)
    uzfwc = starting(stores, 1, uzfwm / 2)
    lztwc = starting(stores, 2, lztwm / 2)
    lzfpc = starting(stores, 3, lzfpm / 2)
    lzfsc = starting(stores, 4, lzfsm / 2)
    adimc = starting(stores, 5, tension_max / 2)
    initial = parea * (uztwc + uzfwc + lztwc + lzfpc + lzfsc) + adimp * adimc
    pervious_loss = adimp_loss = splat(0.0)

    for t in range(len(flow)):
        pxv = at(rain, t)
        edmnd = at(pet, t)

        # Evaporation takes upper tension water (e1), upper free water (e2), then lower tension
        # water (e3). `red` is the demand that the upper zone leaves, and e5 comes from `adimc`.
        e1 = edmnd * uztwc * per_uztwm
        e2 = splat(0.0)
        if any_lane(edmnd > 0.99 * smallest_uztwm):  # Otherwise no lane can run out of water.
            e2 = where(e1 > uztwc, minimum(uzfwc, edmnd - uztwc), 0.0)
            e1 = minimum(e1, uztwc)
        uztwc -= e1
        uzfwc -= e2
        red = edmnd - e1 - e2
        e3 = minimum(red * lztwc * per_tension, lztwc)
        lztwc -= e3
        pervious_loss += e1 + e2 + e3

        # In each zone, free water resupplies tension water that has become the emptier.
        resupply = uztwc * per_uztwm < uzfwc * per_uzfwm
        uzrat = (uztwc + uzfwc) * per_upper
        uztwc = where(resupply, uztwm * uzrat, uztwc)
        uzfwc = where(resupply, uzfwm * uzrat, uzfwc)
        transfer = maximum((lztwc + lzfpc + lzfsc - saved) * tension_share - lztwc, 0.0)
        lztwc += transfer
        lzfsc -= transfer
        lzfpc += minimum(lzfsc, 0.0)
        lzfsc = maximum(lzfsc, 0.0)
        e5 = minimum(e1 + (red + e2) * (adimc - e1 - uztwc) * per_tension, adimc)
        adimc -= e5

        # Rain fills upper tension water; the excess is handled in increments.
        twx = maximum(pxv + uztwc - uztwm, 0.0)
        uztwc = minimum(uztwc + pxv, uztwm)
        adimc = adimc + pxv - twx
        # Comparisons are negated here and below so that a NaN takes the general case.
        if not any_lane(~(uzfwc <= PERCOLATION_THRESHOLD) | (twx != 0.0)):
            # Nothing moves but baseflow. The general case below gives the same, bit for bit.
            primary = _baseflow(lzfpc, load(all_dlzp, 1))
            supplemental = _baseflow(lzfsc, load(all_dlzs, 1))
            lzfpc -= primary
            lzfsc -= supplemental
            pervious_runoff = primary + supplemental
            adimp_runoff = maximum(adimc - tension_max, 0.0)
            adimc = minimum(adimc, tension_max)
        else:
            # Each of `ninc` increments lasts `dinc` days and brings `pinc` mm. In one, the shares
            # `duz`, `dlzp` and `dlzs` drain from the three free water stores.
            ninc = maximum(floor(1.0 + INCREMENTS_PER_MM * (uzfwc + twx)), 1.0)
            pinc = twx
            duz = load(all_duz, 1)
            dlzp = load(all_dlzp, 1)
            dlzs = load(all_dlzs, 1)
            if any_lane(~(ninc < TABULATED)):
                ninc = where(ninc > MOST_INCREMENTS, math.nan, ninc)
                uzfwc += 0.0 * ninc  # A member that has failed stays failed.
                pinc = twx / ninc
                dinc = step / ninc
                duz = share_drained(keep_uz, dinc)
                dlzp = share_drained(keep_lzp, dinc)
                dlzs = share_drained(keep_lzs, dinc)
            elif any_lane(ninc > 1.0):
                pinc = twx / ninc
                duz = lookup(all_duz, ninc)
                dlzp = lookup(all_dlzp, ninc)
                dlzs = lookup(all_dlzs, ninc)
            percm = (lzfpm * dlzp + lzfsm * dlzs) * per_uzfwm

            pervious_runoff = adimp_runoff = 0.0 * ninc  # A failed member gets NaN.
            increment = 0
            while any_lane(ninc > increment):
                inflow = pinc
                available = pinc + uzfwc
                primary = _baseflow(lzfpc, dlzp)
                supplemental = _baseflow(lzfsc, dlzs)
                if increment:  # Lanes with fewer increments stand still.
                    active = ninc > increment
                    inflow = where(active, inflow, 0.0)
                    available = where(active, available, 0.0)
                    primary = where(active, primary, 0.0)
                    supplemental = where(active, supplemental, 0.0)
                lzfpc -= primary
                lzfsc -= supplemental

                interflow = splat(0.0)
                if any_lane(available > PERCOLATION_THRESHOLD):
                    # Percolation, `perc`, rises with the lower zone's deficit.
                    wet = available > PERCOLATION_THRESHOLD
                    deficit = lower_max - (lztwc + lzfpc + lzfsc)
                    room_p = 1.0 - lzfpc * per_lzfpm
                    room_s = 1.0 - lzfsc * per_lzfsm
                    fracp = minimum(twice_hpl * room_p / maximum(room_p + room_s, 1e-300), 1.0)
                    demand = multiply_add(zperc, fraction_power(deficit * per_lower, rexp), 1.0)
                    perc = where(wet, minimum(percm * uzfwc * demand, minimum(uzfwc, deficit)), 0.0)
                    interflow = where(wet, (uzfwc - perc) * duz, 0.0)
                    uzfwc -= perc + interflow

                    # Percolation fills tension water, then both free stores; overflow goes back.
                    tension = lztwc + perc * (1.0 - pfree)
                    percf = perc * pfree + maximum(tension - lztwm, 0.0)
                    percs = minimum(percf * (1.0 - fracp), lzfsm - lzfsc)
                    filled = lzfpc + percf - percs
                    overflow = maximum(filled - lzfpm, 0.0)
                    lztwc = where(wet, minimum(tension, lztwm) + overflow, lztwc)
                    lzfpc = where(wet, minimum(filled, lzfpm), lzfpc)
                    lzfsc = where(wet, lzfsc + percs, lzfsc)
                pervious_runoff += primary + supplemental + interflow

                if any_lane(inflow != 0.0):
                    spills = (available > PERCOLATION_THRESHOLD) & (inflow > 0.0)
                    surface = where(spills, maximum(inflow + uzfwc - uzfwm, 0.0), 0.0)
                    uzfwc += inflow - surface
                    pervious_runoff += surface
                    # The additional impervious area sheds more as its tension water fills.
                    ratio = maximum((adimc - uztwc) * per_lztwm, 0.0)
                    shed = inflow * (ratio * ratio) + surface * (1.0 - ratio * ratio)
                    adimc += inflow - shed
                    adimp_runoff += shed
                adimp_runoff += maximum(adimc - tension_max, 0.0)
                adimc = minimum(adimc, tension_max)
                increment += 1

        # The scheme tops this store up from nowhere, which counts against its evaporation.
        topped_up = maximum(adimc, uztwc)
        e5 -= topped_up - adimc
        adimp_loss += e5
        adimc = topped_up
        store(flow, t, maximum(pxv * pctim + adimp_runoff * adimp + pervious_runoff * parea, 0.0))
        evaporation = parea * (e1 + e2 + e3) + adimp * e5
        record(stores, t, 0, (uztwc, uzfwc, lztwc, lzfpc, lzfsc, adimc, evaporation))

    if keeps_ledger is None:
        return ledger(math.nan, math.nan)
    final = parea * (uztwc + uzfwc + lztwc + lzfpc + lzfsc) + adimp * adimc
    return ledger(parea * pervious_loss + adimp * adimp_loss, final - initial)


def _impervious_areas_fit(columns: Columns) -> Flags:
    return columns["adimp"] + columns["pctim"] <= 1


class SacSma(ModelWithStores):
    """Sacramento soil moisture accounting has 13 parameters, and gives channel inflow."""

    name: str = "sacsma"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = VARIABLES
    soil_stores: ClassVar[tuple[str, ...]] = ("uztwc", "uzfwc", "lztwc", "lzfpc", "lzfsc")
    constraints: ClassVar[tuple[Constraint, ...]] = (
        Constraint("adimp + pctim must not exceed 1", _impervious_areas_fit),
    )
    citation: ClassVar[str] = (
        "Burnash, Ferral and McGuire (1973), A generalized streamflow simulation system"
    )

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        keeps_ledger = True if forcing.for_water_balance else None
        pet = forcing["pet"]
        return _sacsma(parameters, rain, pet, forcing.step_days, flow, stores, keeps_ledger)

    def area_shares(self, columns: Columns) -> dict[str, Floats]:
        pervious = 1 - columns["adimp"] - columns["pctim"]
        return dict.fromkeys(self.soil_stores, pervious) | {"adimc": columns["adimp"]}

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # Increments depend on how fast upper free water percolates under a typical deficit
        # (that left by a steady baseflow of 3 mm/d), and on how often rain gets that far.
        with np.errstate(all="ignore"):
            free = columns["lzfpm"] + columns["lzfsm"]
            baseflow = columns["lzfpm"] * columns["lzpk"] + columns["lzfsm"] * columns["lzsk"]
            deficit = np.maximum(1 - 3 / baseflow, 0) * free / (free + columns["lztwm"])
            demand = baseflow * (1 + columns["zperc"] * deficit ** columns["rexp"])
            return [demand / columns["uzfwm"], columns["uztwm"]]
