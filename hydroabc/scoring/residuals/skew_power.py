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

# These are the rows of a block of constants. The height is the factor before exp.
H, XI, MU, SIGMA, LOG_C, LOG_HEIGHT = range(6)

# The exponent is capped, so that a hopeless fit is very unlikely rather than a failure.
_LARGEST_EXPONENT = 600.0


@kernel
def constants(beta: Floats, xi: Floats) -> Floats:
    """Return the block of the density's constants, from each lane's kurtosis and skewness."""
    out = np.empty((6, WIDTH))
    for lane in range(WIDTH):
        h = (1 + beta[lane]) / 2
        skew = xi[lane]
        log_gamma_h = math.lgamma(h)
        log_gamma_2h = math.lgamma(2 * h)
        log_gamma_3h = math.lgamma(3 * h)
        m1 = math.exp(log_gamma_2h - (log_gamma_h + log_gamma_3h) / 2)
        sigma = math.sqrt((1 - m1**2) * (skew**2 + 1 / skew**2) + 2 * m1**2 - 1)
        log_omega = log_gamma_3h / 2 - 1.5 * log_gamma_h - math.log(2 * h)
        out[H, lane] = h
        out[XI, lane] = skew
        out[MU, lane] = m1 * (skew - 1 / skew)
        out[SIGMA, lane] = sigma
        out[LOG_C, lane] = (log_gamma_3h - log_gamma_h) / (2 * h)
        out[LOG_HEIGHT, lane] = log_omega + math.log(2 * sigma / (skew + 1 / skew))
    return out


@kernel
def log_density(innovations: Floats, shape: Floats) -> Floats:
    """Return each lane's log density, summed over a block. `shape` holds the `constants`."""
    xi = load(shape, XI)
    mu = load(shape, MU)
    sigma = load(shape, SIGMA)
    log_c = load(shape, LOG_C)
    power = 1.0 / load(shape, H)
    per_xi = 1.0 / xi
    total = splat(0.0)
    for t in range(len(innovations)):
        x = mu + sigma * load(innovations, t)
        size = x * where(x < 0.0, -xi, per_xi)
        total += exp(minimum(log_c + power * log(size), _LARGEST_EXPONENT))
    return lanes_to_array(len(innovations) * load(shape, LOG_HEIGHT) - total)


@inline
def _next_gamma(state: Words, shape: float) -> float:
    """Draw from a gamma distribution whose shape is at least 1 (Marsaglia and Tsang 2000)."""
    d = shape - 1 / 3
    while True:
        x = next_normal(state)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(next_uniform(state)) < x * x / 2 + d * (1 - v + math.log(v)):
            return d * v


@inline
def next_skew_power(state: Words, shape: Floats, lane: int) -> float:
    """Draw one innovation with the `constants` that `shape` holds for this lane."""
    h = shape[H, lane]
    xi = shape[XI, lane]
    # c |x|^(1/h) is Gamma(h), which is Gamma(h + 1) times a uniform draw to the power 1/h.
    size = math.exp(h * (math.log(_next_gamma(state, h + 1)) - shape[LOG_C, lane]))
    size *= next_uniform(state)
    x = size * xi if next_uniform(state) < xi / (xi + 1 / xi) else -size / xi
    return (x - shape[MU, lane]) / shape[SIGMA, lane]
