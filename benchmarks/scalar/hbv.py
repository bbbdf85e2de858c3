"""HBV, in the symbols of Seibert and Vis (2012), for daily steps."""

import math

import numpy as np

from benchmarks.scalar.common import convolve, for_each_member


@for_each_member
def simulate(parameters, flow, rain, pet):
    fc, lp, beta, perc, uzl, k0, k1, k2, maxbas = parameters
    soil = lp * fc
    upper = lower = 0.0
    runoff = np.zeros(len(flow))
    for t in range(len(flow)):
        recharge = rain[t] * (soil / fc) ** beta if rain[t] > 0 else 0.0
        soil += rain[t] - recharge - min(pet[t] * min(soil / (lp * fc), 1.0), soil)
        if soil > fc:
            recharge += soil - fc
            soil = fc
        soil = max(soil, 0.0)
        percolation = min(upper + recharge, perc)
        upper += recharge - percolation
        lower += percolation
        quick = min(k0 * max(upper - uzl, 0.0) + k1 * upper, upper)
        runoff[t] = quick + k2 * lower
        upper -= quick
        lower -= k2 * lower
    time = np.minimum(np.arange(math.ceil(maxbas) + 1) / maxbas, 1.0)
    convolve(runoff, np.where(time < 0.5, 2 * time**2, 1 - 2 * (1 - time) ** 2), flow)
