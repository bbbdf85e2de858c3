"""Snow-17 in the symbols of Anderson (2006), branch by branch and hour by hour."""

import math

import numpy as np

from benchmarks.scalar.common import compiled, for_each_member

ACCMAX, SB, SBAESC, SBWS = range(4)


def seasons(times, latitude):
    """Return each step's share of the way from MFMIN to MFMAX, in the northern hemisphere."""
    shares = []
    for time in times:
        day = (time.replace(year=2001, day=1).day_of_year + time.day - 1) - 80
        if day < 0:
            day += 366 if time.is_leap_year and time.month == 3 else 365
        share = 0.5 + 0.5 * math.sin(2 * math.pi * day / 366)
        if latitude >= 54:
            x = (91 + day if day < 92 else abs(275 - day)) / 183
            share *= min(max((x - 0.48) / 0.22, 0), 1)
        shares.append(share)
    return np.array(shares)


@compiled
def areal_extent(twe, memory, si, curve):
    memory[ACCMAX] = max(memory[ACCMAX], twe)
    index = min(memory[ACCMAX], si)
    aesc = 1.0
    if twe >= index:
        memory[SB] = memory[SBWS] = twe
    elif twe <= memory[SB] + 1e-9:
        tenths = 10 * twe / index
        below = min(int(tenths), 9)
        aesc = curve[below] + (curve[below + 1] - curve[below]) * (tenths - below)
        memory[SB] = memory[SBWS] = twe
        memory[SBAESC] = aesc
    elif twe < memory[SBWS]:
        left = (twe - memory[SB]) / (memory[SBWS] - memory[SB])
        aesc = memory[SBAESC] + (1 - memory[SBAESC]) * left
    return min(max(aesc, 0.05), 1.0)


@compiled
def through_pack(excess, we, aesc, storage, lagged, hours):
    """Lag and attenuate the excess water. Return the outflow, and what is still in storage."""
    if excess < 0.1 or we < 1:
        lagged[0] += excess
    else:
        parts = max(int((4 * excess) ** 0.3 + 0.5), 1)
        for part in range(parts):
            term = 0.03 * hours / 6 * we * parts / (excess * (part + 0.5))
            steps = 5.33 * (1 - math.exp(-term)) / hours
            whole = int(steps)
            lagged[whole] += (1 - (steps - whole)) * excess / parts
            lagged[whole + 1] += (steps - whole) * excess / parts
    total = storage + lagged[0]
    if total < 0.1:
        storage = 0.0
    else:
        inflow = lagged[0] / hours
        term = 500 * (inflow / (25.4 * aesc)) / (we / (25.4 * aesc)) ** 1.3
        rate = 1 / (5 * math.exp(-term) + 1)
        for _ in range(hours):
            storage = (storage + inflow) * (1 - rate)
        if storage <= 0.001:
            storage = 0.0
    for step in range(1, len(lagged)):
        lagged[step - 1] = lagged[step]
    lagged[-1] = 0
    return total - storage, storage


@compiled
def melt_in_rain(air, uadj, pressure, hours):
    vapour = 0.9 * 2.7489e8 * math.exp(-4278.63 / (air + 242.792))
    radiation = 0.0612 * hours * (((air + 273) / 100) ** 4 - 55.55)
    return radiation + uadj * hours / 6 * (8.5 * (vapour - 6.11) + 0.004845 * pressure * air)


@for_each_member
def simulate(parameters, liquid, precipitation, temperature, season, curve, pressure, hours):
    scf, mfmax, mfmin, uadj, si, pxtemp, nmf, tipm, mbase, plwhc, daygm = parameters
    tipm = 1 - (1 - tipm) ** (hours / 6)
    gm = daygm * hours / 24
    we = liqw = deficit = ati = storage = 0.0
    memory = np.zeros(4)
    lagged = np.zeros(5 // hours + 2)
    for t in range(len(liquid)):
        air = temperature[t]
        surface = min(air, 0.0)
        rain = precipitation[t]
        snowfall = 0.0
        if rain > 0 and air <= pxtemp:
            snowfall = scf * rain
            rain = 0.0
            if we + liqw >= memory[SBWS]:
                memory[SBWS] += 0.75 * snowfall
                memory[SB] = min(memory[SB], we + liqw)
            else:
                memory[SBWS] = we + liqw + 0.75 * snowfall
            we += snowfall
            if we + liqw >= 3 * memory[SB]:
                memory[ACCMAX] = we + liqw
            if snowfall > 1.5 * hours:
                ati = surface
        if we == 0:
            liquid[t] = rain
            continue

        factor = mfmin + season[t] * (mfmax - mfmin)
        melt = 0.0125 * rain * max(air, 0.0)
        if rain > 0.25 * hours:
            melt = max(melt + melt_in_rain(air, uadj, pressure, hours), 0.0)
        else:
            melt += factor * hours / 6 * max(air - mbase, 0.0)
        aesc = areal_extent(we + liqw, memory, si, curve)
        melt *= aesc
        if we <= gm or melt >= we - gm * aesc:
            liquid[t] = we + liqw + lagged.sum() + storage + rain
            we = liqw = deficit = ati = storage = 0.0
            memory[:] = 0
            lagged[:] = 0
            continue

        cooling = max(aesc * nmf * hours / 6 * factor / mfmax * (ati - surface), -deficit)
        ati = min(ati + tipm * (air - ati), 0.0)
        freed = aesc * gm / we * liqw
        liqw -= freed
        we = we - gm * aesc - melt
        water = melt + aesc * rain
        deficit = min(deficit + cooling - surface * snowfall / 160, 0.33 * we)
        excess = 0.0
        if water + liqw >= plwhc * we + deficit + plwhc * deficit:
            we += deficit
            excess = water + liqw - deficit - plwhc * we
            liqw = plwhc * we
            deficit = 0.0
        elif water >= deficit:
            liqw += water - deficit
            we += deficit
            deficit = 0.0
        else:
            we += water
            deficit -= water
        if deficit == 0:
            ati = 0.0
        outflow, storage = through_pack(excess, we, aesc, storage, lagged, hours)
        liquid[t] = outflow + gm * aesc + freed + (1 - aesc) * rain
        areal_extent(we + liqw, memory, si, curve)
