"""GR4J, in the symbols of Perrin, Michel and Andréassian (2003)."""

import math

import numpy as np

from benchmarks.scalar.common import compiled, convolve, for_each_member


@compiled
def released(level, scale):
    return level * (1 - 1 / math.sqrt(math.sqrt(1 + (level / scale) ** 4)))


@compiled
def s_curves(x4, power):
    first = np.minimum(np.arange(math.ceil(x4) + 1) / x4, 1.0) ** power
    time = np.minimum(np.arange(math.ceil(2 * x4) + 1) / x4, 2.0)
    return first, np.where(time < 1, 0.5 * time**power, 1 - 0.5 * (2 - time) ** power)


@compiled
def effective_rain(x1, percolation_scale, rain, pet):
    s = 0.3 * x1
    effective = np.zeros(len(rain))
    for t in range(len(rain)):
        net, fill = rain[t] - pet[t], s / x1
        tanh = math.tanh(abs(net) / x1)
        if net > 0:
            ps = x1 * (1 - fill**2) * tanh / (1 + fill * tanh)
            s += ps
            effective[t] = net - ps
        else:
            s -= s * (2 - fill) * tanh / (1 + (1 - fill) * tanh)
        percolation = released(s, percolation_scale * x1)
        s -= percolation
        effective[t] += percolation
    return effective


@for_each_member
def simulate(parameters, flow, rain, pet, is_daily):
    x1, x2, x3, x4 = parameters
    r = 0.5 * x3
    effective = effective_rain(x1, 9 / 4 if is_daily else 21 / 4, rain, pet)
    first, second = s_curves(x4, 2.5 if is_daily else 1.25)
    q9, q1 = np.zeros(len(flow)), np.zeros(len(flow))
    convolve(effective, 0.9 * first, q9)
    convolve(effective, 0.1 * second, q1)
    for t in range(len(flow)):
        exchange = x2 * (r / x3) ** 3 * math.sqrt(r / x3)
        r = max(r + q9[t] + exchange, 0.0)
        qr = released(r, x3)
        r -= qr
        flow[t] = qr + max(q1[t] + exchange, 0.0)
