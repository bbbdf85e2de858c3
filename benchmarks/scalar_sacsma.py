"""The yardstick: SAC-SMA in plain numba, one parameter set at a time.

It shares no code with hydroabc's kernel, so the tests also use it as a second opinion.
"""

import numpy as np
from numba import njit


@njit(error_model="numpy")
def _run(parameters, rain, pet, step_days, flow):
    uztwm, uzfwm, lztwm, lzfpm, lzfsm, adimp, uzk, lzpk, lzsk, zperc, rexp, pctim, pfree = (
        parameters
    )
    tension_max, free_max = uztwm + lztwm, lzfpm + lzfsm
    lower_max, saved = lztwm + free_max, 0.3 * free_max
    uztwc, uzfwc, lztwc = uztwm / 2, uzfwm / 2, lztwm / 2
    lzfpc, lzfsc, adimc = lzfpm / 2, lzfsm / 2, tension_max / 2
    for t in range(len(rain)):
        e1 = min(pet[t] / uztwm * uztwc, uztwc)
        e2 = min(pet[t] - e1, uzfwc) if pet[t] > uztwm and uztwc > 0 else 0.0
        uztwc -= e1
        uzfwc -= e2
        unmet = pet[t] - e1 - e2
        if uztwc * uzfwm < uzfwc * uztwm:
            fullness = (uztwc + uzfwc) / (uztwm + uzfwm)
            uztwc, uzfwc = fullness * uztwm, fullness * uzfwm
        lztwc -= min(unmet / tension_max * lztwc, lztwc)
        transfer = lztwm / (lower_max - saved) * (lztwc + lzfpc + lzfsc - saved) - lztwc
        if transfer > 0:
            lztwc += transfer
            lzfsc -= transfer
            if lzfsc < 0:
                lzfpc, lzfsc = lzfpc + lzfsc, 0.0
        adimc = max(adimc - e1 - (unmet + e2) * (adimc - e1 - uztwc) / tension_max, 0.0)

        held = min(rain[t], uztwm - uztwc)
        twx = rain[t] - held
        uztwc += held
        adimc += held

        ninc = int(1 + 0.2 * (uzfwc + twx))
        pinc, dinc = (twx / ninc, step_days / ninc) if ninc > 1 else (twx, step_days)
        duz, dlzp, dlzs = 1 - (1 - uzk) ** dinc, 1 - (1 - lzpk) ** dinc, 1 - (1 - lzsk) ** dinc
        pervious = additional = 0.0
        for _ in range(ninc):
            before = lzfpc + lzfsc
            lzfpc, lzfsc = lzfpc * (1 - dlzp), lzfsc * (1 - dlzs)
            lzfpc, lzfsc = (lzfpc if lzfpc > 1e-4 else 0.0), (lzfsc if lzfsc > 1e-4 else 0.0)
            pervious += before - lzfpc - lzfsc
            surface = 0.0
            if pinc + uzfwc > 0.01:
                deficit = lower_max - lztwc - lzfpc - lzfsc
                demand = 1 + zperc * max(deficit * (1 / lower_max), 0.0) ** rexp
                perc = min((lzfpm * dlzp + lzfsm * dlzs) * uzfwc / uzfwm * demand, uzfwc, deficit)
                interflow = duz * (uzfwc - perc)
                uzfwc -= perc + interflow
                to_tension = min(perc * (1 - pfree), lztwm - lztwc)
                to_free = perc - to_tension
                room_p, room_s = 1 - lzfpc / lzfpm, 1 - lzfsc / lzfsm
                fracp = min(2 * lzfpm / free_max * room_p / max(room_p + room_s, 1e-300), 1.0)
                to_supplemental = min(to_free * (1 - fracp), lzfsm - lzfsc)
                to_primary = min(to_free - to_supplemental, lzfpm - lzfpc)
                lzfsc += to_supplemental
                lzfpc += to_primary
                lztwc += perc - to_supplemental - to_primary
                surface = max(uzfwc + pinc - uzfwm, 0.0)
                pervious += interflow + surface
            uzfwc += pinc - surface
            wetness = max((adimc - uztwc) / lztwm, 0.0) ** 2
            shed = max(wetness * pinc + (1 - wetness) * surface, adimc + pinc - tension_max)
            adimc += pinc - shed
            additional += shed
        adimc = max(adimc, uztwc)
        flow[t] = max(pctim * rain[t] + adimp * additional + (1 - adimp - pctim) * pervious, 0.0)


@njit
def simulate(parameters, rain, pet, step_days):
    """Channel inflow as a (members, time) array; parameters are in the order of SAC-SMA's table."""
    flows = np.empty((len(parameters), len(rain)))
    for member, flow in enumerate(flows):
        _run(parameters[member], rain, pet, step_days, flow)
    return flows
