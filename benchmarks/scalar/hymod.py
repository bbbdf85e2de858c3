"""HYMOD: Moore's soil store, three quick reservoirs and a slow one."""

from benchmarks.scalar.common import for_each_member


@for_each_member
def simulate(parameters, flow, rain, pet, step_days):
    cmax, bexp, alpha, ks, kq = parameters
    power = bexp + 1
    capacity = cmax / power
    slow_rate, quick_rate = 1 - (1 - ks) ** step_days, 1 - (1 - kq) ** step_days
    soil = slow = first = second = third = 0.0
    for t in range(len(flow)):
        runoff = 0.0
        if rain[t] > 0:
            unfilled = max(1 - soil / capacity, 0.0) ** (1 / power) - rain[t] / cmax
            filled = capacity * (1 - unfilled**power) if unfilled > 0 else capacity
            runoff = max(rain[t] - max(filled - soil, 0.0), 0.0)
            soil += rain[t] - runoff
        soil -= min(soil * pet[t] / capacity, soil)

        slow += (1 - alpha) * runoff
        first += alpha * runoff
        second += quick_rate * first
        third += quick_rate * second
        flow[t] = quick_rate * third + slow_rate * slow
        slow *= 1 - slow_rate
        first *= 1 - quick_rate
        second *= 1 - quick_rate
        third *= 1 - quick_rate
