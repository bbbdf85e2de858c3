"""DTVGM for one unit, as in Table 2 of Li et al. (2010), with Bagrov's curve for N = 2: tanh."""

import math

from benchmarks.scalar.common import for_each_member


@for_each_member
def simulate(parameters, flow, rain, pet):
    kaw, g1, g2, kr, wm, wmi = parameters
    aw = wm / 2
    for t in range(len(flow)):
        p, etp = rain[t], pet[t]
        eta = ((1 - kaw) * math.tanh(p / etp) + kaw * aw / wm) * etp if etp > 0 else 0.0
        rs = g1 * max(aw / wm, wmi) ** g2 * p
        unbounded = (p - rs - eta + (1 - kr / 2) * aw) / (1 + kr / 2)
        following = min(max(unbounded, 0.0), wm)
        rg = kr * (aw + following) / 2
        spare = aw + p - rs - eta - rg - following
        if unbounded > wm:  # Overflow raises evaporation up to PET, then joins Rs.
            rs += max(spare - (etp - eta), 0.0)
        elif unbounded < 0:  # A deficit cuts Rg, then evaporation.
            rg = max(rg + spare, 0.0)
        flow[t], aw = rs + rg, following
