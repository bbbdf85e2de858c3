"""The Sacramento soil moisture accounting model, as the US National Weather Service runs it.

Symbols are the Service's. Stores start half full, and SIDE = RIVA = 0. The result is channel
inflow. Default priors are Table 2 of Sadegh and Vrugt (2013).
"""

import math
from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Columns, Constraint, Model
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

RSERV = 0.3  # The share of lower free water that never moves to tension water.
INCREMENTS_PER_MM = 0.2  # A step is cut so that no increment moves over 5 mm.
MOST_INCREMENTS = 10_000  # That is 50 m of water: a member that needs more has failed.
PERCOLATION_THRESHOLD = 0.01  # mm
EMPTY = 1e-4  # mm: a baseflow store that would keep less drains completely.
TABULATED = 24  # Depletion is looked up for fewer increments than this, and computed for more.


@inline
def _drained_by_increments(retention: Lanes, step: Lanes) -> Floats:
    """Row n holds the share of a store that drains in an n-th of the step."""
    table = np.empty((TABULATED, WIDTH))
    for n in range(1, TABULATED):
        store(table, n, share_drained(retention, step / n))
    return table


@inline
def _baseflow(content: Lanes, share: Lanes) -> Lanes:
    return where(content - content * share <= EMPTY, content, content * share)


@kernel
def _sacsma(
    parameters: Floats,
    rain: Floats,
    pet: Floats,
    step_days: float,
    flow: Floats,
    accounts: bool | None,
) -> Floats:
    """With `accounts` None, numba compiles a version without the ledger, which saves 5%."""
    uztwm, uzfwm, lztwm = load(parameters, 0), load(parameters, 1), load(parameters, 2)
    lzfpm, lzfsm, adimp = load(parameters, 3), load(parameters, 4), load(parameters, 5)
    keep_uz = log_retention(load(parameters, 6))
    keep_lzp, keep_lzs = log_retention(load(parameters, 7)), log_retention(load(parameters, 8))
    zperc, rexp = load(parameters, 9), load(parameters, 10)
    pctim, pfree = load(parameters, 11), load(parameters, 12)

    tension_max, lower_max = uztwm + lztwm, lztwm + lzfpm + lzfsm
    saved, parea = RSERV * (lzfpm + lzfsm), 1.0 - adimp - pctim
    twice_hpl = 2.0 * lzfpm / (lzfpm + lzfsm)
    # Division is several times slower than multiplication.
    per_uztwm, per_uzfwm, per_lztwm = 1.0 / uztwm, 1.0 / uzfwm, 1.0 / lztwm
    per_lzfpm, per_lzfsm, per_upper = 1.0 / lzfpm, 1.0 / lzfsm, 1.0 / (uztwm + uzfwm)
    per_tension, per_lower = 1.0 / tension_max, 1.0 / lower_max
    tension_share = lztwm / (lower_max - saved)
    step, smallest_uztwm = splat(step_days), math.inf
    for lane in range(WIDTH):  # ndarray.min would take a second to compile.
        if parameters[0, lane] < smallest_uztwm:
            smallest_uztwm = parameters[0, lane]
    all_duz = _drained_by_increments(keep_uz, step)
    all_dlzp = _drained_by_increments(keep_lzp, step)
    all_dlzs = _drained_by_increments(keep_lzs, step)

    uztwc, uzfwc, lztwc = uztwm / 2, uzfwm / 2, lztwm / 2
    lzfpc, lzfsc, adimc = lzfpm / 2, lzfsm / 2, tension_max / 2
    initial = parea * (uztwc + uzfwc + lztwc + lzfpc + lzfsc) + adimp * adimc
    pervious_loss = adimp_loss = splat(0.0)

    for t in range(len(flow)):
        pxv, edmnd = at(rain, t), pet[t]

        # Evaporation: upper tension water first, then upper free water, then the lower zone.
        e1 = edmnd * uztwc * per_uztwm
        e2 = splat(0.0)
        if edmnd > 0.99 * smallest_uztwm:  # Else no lane can run out of tension water.
            e2 = where(e1 > uztwc, minimum(uzfwc, edmnd - uztwc), 0.0)
            e1 = minimum(e1, uztwc)
        uztwc, uzfwc, red = uztwc - e1, uzfwc - e2, edmnd - e1 - e2
        e3 = minimum(red * lztwc * per_tension, lztwc)
        lztwc, pervious_loss = lztwc - e3, pervious_loss + (e1 + e2 + e3)

        # In each zone, free water resupplies tension water that has become the emptier.
        resupply = uztwc * per_uztwm < uzfwc * per_uzfwm
        uzrat = (uztwc + uzfwc) * per_upper
        uztwc, uzfwc = where(resupply, uztwm * uzrat, uztwc), where(resupply, uzfwm * uzrat, uzfwc)
        transfer = maximum((lztwc + lzfpc + lzfsc - saved) * tension_share - lztwc, 0.0)
        lztwc, lzfsc = lztwc + transfer, lzfsc - transfer
        lzfpc, lzfsc = lzfpc + minimum(lzfsc, 0.0), maximum(lzfsc, 0.0)
        e5 = minimum(e1 + (red + e2) * (adimc - e1 - uztwc) * per_tension, adimc)
        adimc -= e5

        # Rain fills upper tension water; the excess is handled in increments.
        twx = maximum(pxv + uztwc - uztwm, 0.0)
        uztwc, adimc = minimum(uztwc + pxv, uztwm), adimc + pxv - twx
        if not any_lane(~(uzfwc <= PERCOLATION_THRESHOLD) | (twx != 0.0)):
            # Nothing moves but baseflow. The general case below gives the same, bit for bit.
            primary = _baseflow(lzfpc, load(all_dlzp, 1))
            supplemental = _baseflow(lzfsc, load(all_dlzs, 1))
            lzfpc, lzfsc = lzfpc - primary, lzfsc - supplemental
            pervious_runoff, adimp_runoff = (
                primary + supplemental,
                maximum(adimc - tension_max, 0.0),
            )
            adimc = minimum(adimc, tension_max)
        else:
            ninc = maximum(floor(1.0 + INCREMENTS_PER_MM * (uzfwc + twx)), 1.0)
            pinc, duz, dlzp, dlzs = twx, load(all_duz, 1), load(all_dlzp, 1), load(all_dlzs, 1)
            if any_lane(~(ninc < TABULATED)):
                ninc = where(ninc > MOST_INCREMENTS, math.nan, ninc)
                uzfwc += 0.0 * ninc  # A member that has failed stays failed.
                pinc, dinc = twx / ninc, step / ninc
                duz = share_drained(keep_uz, dinc)
                dlzp, dlzs = share_drained(keep_lzp, dinc), share_drained(keep_lzs, dinc)
            elif any_lane(ninc > 1.0):
                pinc, duz = twx / ninc, lookup(all_duz, ninc)
                dlzp, dlzs = lookup(all_dlzp, ninc), lookup(all_dlzs, ninc)
            percm = (lzfpm * dlzp + lzfsm * dlzs) * per_uzfwm

            pervious_runoff = adimp_runoff = 0.0 * ninc  # NaN for a member that has failed.
            increment = 0
            while any_lane(ninc > increment):
                inflow, available = pinc, pinc + uzfwc
                primary, supplemental = _baseflow(lzfpc, dlzp), _baseflow(lzfsc, dlzs)
                if increment:  # Lanes with fewer increments stand still.
                    active = ninc > increment
                    inflow, available = where(active, inflow, 0.0), where(active, available, 0.0)
                    primary = where(active, primary, 0.0)
                    supplemental = where(active, supplemental, 0.0)
                lzfpc, lzfsc = lzfpc - primary, lzfsc - supplemental

                interflow = splat(0.0)
                if any_lane(available > PERCOLATION_THRESHOLD):
                    wet = available > PERCOLATION_THRESHOLD
                    deficit = lower_max - (lztwc + lzfpc + lzfsc)
                    room_p, room_s = 1.0 - lzfpc * per_lzfpm, 1.0 - lzfsc * per_lzfsm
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
                    lztwc = where(
                        wet, minimum(tension, lztwm) + maximum(filled - lzfpm, 0.0), lztwc
                    )
                    lzfpc = where(wet, minimum(filled, lzfpm), lzfpc)
                    lzfsc = where(wet, lzfsc + percs, lzfsc)
                pervious_runoff += primary + supplemental + interflow

                if any_lane(inflow != 0.0):
                    spills = (available > PERCOLATION_THRESHOLD) & (inflow > 0.0)
                    surface = where(spills, maximum(inflow + uzfwc - uzfwm, 0.0), 0.0)
                    uzfwc, pervious_runoff = uzfwc + (inflow - surface), pervious_runoff + surface
                    # The additional impervious area sheds more as its tension water fills.
                    ratio = maximum((adimc - uztwc) * per_lztwm, 0.0)
                    shed = inflow * (ratio * ratio) + surface * (1.0 - ratio * ratio)
                    adimc, adimp_runoff = adimc + (inflow - shed), adimp_runoff + shed
                adimp_runoff += maximum(adimc - tension_max, 0.0)
                adimc = minimum(adimc, tension_max)
                increment += 1

        # The scheme tops this store up from nowhere, which counts against its evaporation.
        topped_up = maximum(adimc, uztwc)
        adimc, adimp_loss = topped_up, adimp_loss + (e5 - (topped_up - adimc))
        store(flow, t, maximum(pxv * pctim + adimp_runoff * adimp + pervious_runoff * parea, 0.0))

    if accounts is None:
        return ledger(math.nan, math.nan)
    final = parea * (uztwc + uzfwc + lztwc + lzfpc + lzfsc) + adimp * adimc
    return ledger(parea * pervious_loss + adimp * adimp_loss, final - initial)


class SacSma(Model):
    """Sacramento soil moisture accounting: 13 parameters, to channel inflow."""

    name: str = "sacsma"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    constraints: ClassVar[tuple[Constraint, ...]] = (
        Constraint("adimp + pctim must not exceed 1", lambda p: p["adimp"] + p["pctim"] <= 1),
    )
    citation: ClassVar[str] = (
        "Burnash, Ferral and McGuire (1973), A generalized streamflow simulation system"
    )

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        return _sacsma(
            parameters,
            rain,
            forcing["pet"],
            forcing.step_days,
            flow,
            forcing.for_water_balance or None,
        )

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # Increments depend on how fast upper free water percolates under a typical deficit
        # (that left by a steady baseflow of 3 mm/d), and on how often rain gets that far.
        p = columns
        with np.errstate(all="ignore"):
            free, baseflow = (
                p["lzfpm"] + p["lzfsm"],
                p["lzfpm"] * p["lzpk"] + p["lzfsm"] * p["lzsk"],
            )
            deficit = np.maximum(1 - 3 / baseflow, 0) * free / (free + p["lztwm"])
            return [baseflow * (1 + p["zperc"] * deficit ** p["rexp"]) / p["uzfwm"], p["uztwm"]]
