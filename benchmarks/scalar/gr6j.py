"""GR6J, in the symbols of Pushpalatha et al. (2011)."""

import math

import numpy as np

from benchmarks.scalar.common import compiled, convolve, for_each_member
from benchmarks.scalar.gr4j import effective_rain, released, s_curves


@compiled
def exponential_outflow(level, x6):
    ratio = min(max(level / x6, -33.0), 33.0)
    if ratio > 7:
        return level + x6 * math.exp(-ratio)
    if ratio < -7:
        return x6 * math.exp(ratio)
    return x6 * math.log(1 + math.exp(ratio))


@for_each_member
def simulate(parameters, flow, rain, pet):
    x1, x2, x3, x4, x5, x6 = parameters
    effective = effective_rain(x1, 9 / 4, rain, pet)
    first, second = s_curves(x4, 2.5)
    q9 = np.zeros(len(flow))
    q1 = np.zeros(len(flow))
    convolve(effective, 0.9 * first, q9)
    convolve(effective, 0.1 * second, q1)
    r = 0.5 * x3
    level = 0.0
    for t in range(len(flow)):
        exchange = x2 * (r / x3 - x5)
        r = max(r + 0.6 * q9[t] + exchange, 0.0)
        qr = released(r, x3)
        r -= qr
        level += 0.4 * q9[t] + exchange
        qe = exponential_outflow(level, x6)
        level -= qe
        flow[t] = qr + qe + max(q1[t] + exchange, 0.0)
