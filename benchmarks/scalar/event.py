"""One storm on a tree: curve number losses, Clark and Muskingum. Times are in steps."""

import math

import numpy as np

from benchmarks.scalar.common import compiled, convolve, for_each_member


@compiled
def excess_rain(rain, multiplier, cn, a):
    retention, excess = 25400 / cn - 254, np.zeros(len(rain))
    fallen = shed = 0.0
    for t in range(len(rain)):
        fallen += multiplier * rain[t]
        beyond = fallen - a * retention
        if beyond > 0:
            total = beyond**2 / (beyond + retention)
            excess[t], shed = total - shed, total
    return excess


@compiled
def clark(excess, cs, tc, share, outflow):
    """Adds `share` of the sub-basin's flow to `outflow`."""
    contributing, inflow = np.empty(math.ceil(tc) + 1), np.zeros(len(excess))
    for step in range(len(contributing)):
        time = min(step / tc, 1.0)
        contributing[step] = 1.414 * time**1.5 if time <= 0.5 else 1 - 1.414 * (1 - time) ** 1.5
    convolve(excess, contributing, inflow)
    c, previous = min(1 / (tc * cs / (1 - cs) + 0.5), 1.0), 0.0
    for t in range(len(inflow)):
        current = c * inflow[t] + (1 - c) * previous
        outflow[t] += share * (previous + current) / 2
        previous = current


@compiled
def muskingum(flow, x, k):
    """In place, in as many sub-reaches as keep the weights non-negative."""
    count = max(math.ceil(2 * k * x), 1)
    k /= count
    kx = min(k * x, k - 0.5)
    scale = 2 * (k - kx) + 1
    now, before, kept = (1 - 2 * kx) / scale, (1 + 2 * kx) / scale, (2 * (k - kx) - 1) / scale
    for _ in range(count):
        inflow = outflow = 0.0
        for t in range(len(flow)):
            outflow = now * flow[t] + before * inflow + kept * outflow
            inflow, flow[t] = flow[t], outflow


@for_each_member
def simulate(parameters, flow, rain, shares, subbasin_to, reach_to, step_hours):
    """Reaches are numbered from upstream, and the outlet follows the last of them."""
    inflows = np.zeros((len(reach_to) + 1, len(flow)))
    for i, to in enumerate(subbasin_to):
        multiplier, cn, a, cs, tc = parameters[5 * i : 5 * i + 5]
        excess = excess_rain(rain[i], multiplier, cn, a)
        clark(excess, cs, tc / step_hours, shares[i], inflows[to])
    of_reaches = parameters[5 * len(subbasin_to) :]
    for i, to in enumerate(reach_to):
        muskingum(inflows[i], of_reaches[2 * i], of_reaches[2 * i + 1] / step_hours)
        for t in range(len(flow)):
            inflows[to, t] += inflows[i, t]
    for t in range(len(flow)):
        flow[t] = inflows[-1, t]
