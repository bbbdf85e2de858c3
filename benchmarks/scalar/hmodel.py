"""The hmodel: interception and the linear stores in closed form, the soil by Rosenbrock sub-steps.

hydroabc/models/hmodel.py explains the scheme. Time is in steps.
"""

import math

from benchmarks.scalar.common import compiled, for_each_member

STEEPNESS = 50.0
Q = math.exp(-STEEPNESS)
TINY = 1e-9  # In place of an imax, kf or ks of 0.


@compiled
def decay(z):
    """exp(-z); its mean over (0, z); and (1 - that mean) / z."""
    remaining = math.exp(-min(z, 500.0))
    if z < 1e-3:
        lag = 0.5 - z * (1 / 6 - z / 24)
        return remaining, 1 - z * lag, lag
    mean = (1 - remaining) / z
    return remaining, mean, (1 - mean) / z


@compiled
def curve(alpha):
    a = alpha if abs(alpha) >= 1e-6 else 1e-6
    return a, 1 / (1 - math.exp(-a))


@compiled
def flux(most, x, a, scale):
    """most · f(x, a), and its slope in x."""
    if most <= 0:
        return 0.0, 0.0
    tail = math.exp(-a * x)
    return most * (1 - tail) * scale, most * a * tail * scale


@compiled
def interception_rates(p, e):
    larger = 0.5 * (abs(p - e) + math.sqrt((p - e) ** 2 + 4 * p * e * Q))
    smaller = p * e * Q / larger if larger > 0 else 0.0
    return (larger, -smaller) if p > e else (smaller, -larger)


@for_each_member
def simulate(parameters, flow, rain, pet, step_days):
    imax, smax, qmax, alpha_e, alpha_f, kf, ks = parameters
    depth, qmax = max(imax, TINY) / STEEPNESS, qmax * step_days
    kf, ks = max(kf, TINY) / step_days, max(ks, TINY) / step_days
    (a_e, scale_e), (a_f, scale_f) = curve(alpha_e), curve(alpha_f)
    dry_sub_steps = 1 + math.sqrt(0.5 * step_days + 4 * qmax / smax)
    u, su, sf, ss = 1.0, 0.0, 0.0, 0.0
    for t in range(len(flow)):
        p, e = rain[t], pet[t]
        count = int(min(dry_sub_steps + math.sqrt(p * (0.4 + 100 / smax)), 24.0))
        h = 1 / count
        rise, fall = interception_rates(p, e)
        g, mean, _ = decay((rise - fall) * h / depth)
        w = mean * h / depth
        keep_f, keep_new_f, _ = decay(h / kf)
        keep_s, keep_new_s, _ = decay(h / ks)
        for _ in range(count):
            numerator, denominator = g + w * (rise + e / u), g + w * (p * Q * u - fall)
            u *= numerator / denominator
            demand = max(depth * math.log(numerator) - fall * h, 0.0)
            throughfall = max(rise * h + depth * math.log(denominator), 0.0) if p > 0 else 0.0

            x = su / smax
            evaporation, slope_e = flux(demand, x, a_e, scale_e)
            runoff, slope_f = flux(throughfall, x, a_f, scale_f)
            percolation = qmax * h * x
            lag = decay((slope_e + slope_f + qmax * h) / smax)[2]
            shift = lag * (throughfall - evaporation - runoff - percolation) / smax
            runoff = min(max(runoff + slope_f * shift, 0.0), throughfall)
            su += throughfall - runoff
            percolation = min(max(percolation + qmax * h * shift, 0.0), su)
            su -= percolation
            su -= min(max(evaporation + slope_e * shift, 0.0), su)
            if su > smax:
                runoff, su = runoff + su - smax, smax

            before = sf + ss + runoff + percolation
            sf, ss = sf * keep_f + runoff * keep_new_f, ss * keep_s + percolation * keep_new_s
            flow[t] += max(before - sf - ss, 0.0)
