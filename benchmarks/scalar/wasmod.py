"""WASMOD, as in Table 1 of Li et al. (2010), with outflow capped at the water present."""

import math

from benchmarks.scalar.common import for_each_member


@for_each_member
def simulate(parameters, flow, rain, pet):
    a1, a2, a3 = parameters
    sm = 100.0
    for t in range(len(flow)):
        p, ep = rain[t], pet[t]
        e = min((sm + p) * (1 - math.exp(-a1 * ep)), ep)
        active_rain = max(p - ep * (1 - math.exp(-p / max(ep, 1.0))), 0.0)
        flow[t] = min(a2 * sm**2 + a3 * sm * active_rain, sm + p - e)
        sm += p - e - flow[t]
