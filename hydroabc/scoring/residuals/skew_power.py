"""The skew exponential power distribution with mean 0 and variance 1 (Schoups and Vrugt 2010).

    p(a) = 2 σ ω / (ξ + 1/ξ) · exp(-c · |x|^(1/h)),    x = (μ + σ a) / ξ^sign(μ + σ a)

where h = (1 + β) / 2. β = 0 and ξ = 1 give the normal distribution.
"""

import math

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution.streams import Words, next_normal, next_uniform
from hydroabc.simd import (
    WIDTH,
    exp,
    inline,
    kernel,
    lanes_to_array,
    load,
    log,
    minimum,
    splat,
    where,
)

# The rows of a block of constants.
H, XI, MU, SIGMA, LOG_C, LOG_HEIGHT = range(6)


@kernel
def constants(beta: Floats, xi: Floats) -> Floats:
    out = np.empty((6, WIDTH))
    for lane in range(WIDTH):
        h, x = (1 + beta[lane]) / 2, xi[lane]
        first, second, third = math.lgamma(h), math.lgamma(2 * h), math.lgamma(3 * h)
        m1 = math.exp(second - (first + third) / 2)
        sigma = math.sqrt((1 - m1**2) * (x**2 + 1 / x**2) + 2 * m1**2 - 1)
        log_omega = third / 2 - 1.5 * first - math.log(2 * h)
        out[H, lane], out[XI, lane], out[MU, lane], out[SIGMA, lane] = h, x, m1 * (x - 1 / x), sigma
        out[LOG_C, lane] = (third - first) / (2 * h)
        out[LOG_HEIGHT, lane] = log_omega + math.log(2 * sigma / (x + 1 / x))
    return out


@kernel
def log_density(innovations: Floats, shape: Floats) -> Floats:
    """Summed over the rows."""
    xi, mu, sigma, log_c = load(shape, XI), load(shape, MU), load(shape, SIGMA), load(shape, LOG_C)
    power, per_xi, total = 1.0 / load(shape, H), 1.0 / xi, splat(0.0)
    for t in range(len(innovations)):
        x = mu + sigma * load(innovations, t)
        # Capped, so that a hopeless fit is very unlikely rather than a failure.
        total += exp(minimum(log_c + power * log(x * where(x < 0.0, -xi, per_xi)), 600.0))
    return lanes_to_array(len(innovations) * load(shape, LOG_HEIGHT) - total)


@inline
def _next_gamma(state: Words, shape: float) -> float:
    """For a shape of at least 1, by the method of Marsaglia and Tsang (2000)."""
    d = shape - 1 / 3
    while True:
        x = next_normal(state)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(next_uniform(state)) < x * x / 2 + d * (1 - v + math.log(v)):
            return d * v


@inline
def next_skew_power(state: Words, shape: Floats, lane: int) -> float:
    h, xi = shape[H, lane], shape[XI, lane]
    # c |x|^(1/h) is Gamma(h), which is Gamma(h + 1) times a uniform draw to the power 1/h.
    size = math.exp(h * (math.log(_next_gamma(state, h + 1)) - shape[LOG_C, lane]))
    size *= next_uniform(state)
    x = size * xi if next_uniform(state) < xi / (xi + 1 / xi) else -size / xi
    return (x - shape[MU, lane]) / shape[SIGMA, lane]
