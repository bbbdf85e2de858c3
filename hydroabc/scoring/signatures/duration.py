"""The shape of the flow duration curve (Vrugt and Sadegh 2013, Eq. 13).

F(y) = [1 + (alpha · y)^n]^(1/n - 1) is fitted by least squares to the exceedance
1 - (i - 0.5) / N of the i-th smallest flow. To make that cheap enough for every candidate,
the sorted flows are first averaged in BINS groups of equal size.
"""

import math
from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.scoring.signatures.base import Hydrographs, Signature, ascending
from hydroabc.simd import (
    WIDTH,
    Lanes,
    any_lane,
    exp,
    inline,
    kernel,
    load,
    log,
    maximum,
    minimum,
    moderate_exp,
    moderate_log,
    splat,
    sqrt,
    store,
    where,
)

BINS = 100
_MOST_ITERATIONS = 60
_CONVERGED = 1e-5  # The fit ends once its step in log(alpha) and log(n - 1) is this small.
_LOWEST_EXPONENT = -200.0  # Lower ones would lead to subnormal numbers, which are slow.


@inline
def _bin(flow: Floats, log_flow: Floats, exceedance: Floats, weight: Floats) -> None:
    """Fill each bin's log mean flow, exceedance and weight, from a block of sorted flows.

    Zero flows are left out: they have F = 1 whatever the curve, and so no pull on the fit.
    """
    count = len(flow)
    bins = len(log_flow)
    for k in range(bins):
        first = k * count // bins
        last = (k + 1) * count // bins
        total = flowing = splat(0.0)
        for i in range(first, last):
            total += maximum(load(flow, i), 0.0)
            flowing += where(load(flow, i) > 0.0, 1.0, 0.0)
        store(log_flow, k, where(total == 0.0, 0.0, log(total / flowing)))
        store(exceedance, k, 1.0 - (last - 0.5 * flowing) / count)
        store(weight, k, flowing)


@inline
def _first_guess(log_flow: Floats, weight: Floats) -> tuple[Lanes, Lanes]:
    """Guess log(alpha) and n - 1 from the centre and spread of the logarithms of the flows."""
    count = total = squares = splat(0.0)
    top = load(log_flow, len(log_flow) - 1)
    for k in range(len(log_flow)):
        below_top = load(log_flow, k) - top
        w = load(weight, k)
        count += w
        total += w * below_top
        squares += w * below_top * below_top
    spread = sqrt(squares / count - (total / count) * (total / count))
    # Without two different non-zero flows there is no curve to fit.
    spread = where(spread > 1e-9, spread, math.nan)
    log_alpha = 0.6 * spread - top - total / count
    excess = 1.0 / (0.8 * spread)
    return log_alpha, excess


@inline
def _misfit(
    a: Lanes, excess: Lanes, log_flow: Floats, exceedance: Floats, weight: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the sum of squares at a = log(alpha) and excess = n - 1, and the step from there.

    The step is Gauss and Newton's, in a and in b = log(excess).
    """
    n = 1.0 + excess
    m = excess / n
    per_n = 1.0 / n
    squares = splat(0.0)
    # The normal equations sum products of the derivatives by a and by b, and the residual r.
    aa = ab = bb = ar = br = splat(0.0)
    for k in range(len(log_flow)):
        x = a + load(log_flow, k)
        small = moderate_exp(maximum(-abs(n * x), _LOWEST_EXPONENT))
        softplus = maximum(n * x, 0.0) + moderate_log(1.0 + small)  # log[1 + (alpha y)^n]
        logistic = where(x > 0.0, 1.0, small) / (1.0 + small)
        fitted = moderate_exp(maximum(-m * softplus, _LOWEST_EXPONENT))
        by_a = -fitted * excess * logistic
        by_b = m * (by_a * x - fitted * softplus * per_n)
        residual = load(exceedance, k) - fitted
        w = load(weight, k)
        squares += w * residual * residual
        aa += w * by_a * by_a
        ab += w * by_a * by_b
        bb += w * by_b * by_b
        ar += w * by_a * residual
        br += w * by_b * residual
    determinant = aa * bb - ab * ab
    step_a = (bb * ar - ab * br) / determinant
    step_b = (aa * br - ab * ar) / determinant
    return squares, step_a, step_b


@kernel
def _fit(flow: Floats) -> Floats:
    """Fit the curve to a block of sorted flows, and return a block with the rows alpha and n.

    Each Gauss-Newton step is halved until it improves the fit.
    """
    shape = min(BINS, len(flow)), WIDTH
    log_flow = np.empty(shape)
    exceedance = np.empty(shape)
    weight = np.empty(shape)
    _bin(flow, log_flow, exceedance, weight)
    a, excess = _first_guess(log_flow, weight)
    best = splat(math.inf)
    step_a = splat(0.0)
    step_b = splat(0.0)
    searching = excess == excess  # This is false for NaN, where there is no curve to fit.
    for _ in range(_MOST_ITERATIONS):
        if not any_lane(searching):
            break
        tried = excess * moderate_exp(step_b)
        squares, next_a, next_b = _misfit(a + step_a, tried, log_flow, exceedance, weight)
        better = searching & (squares <= best)
        a = where(better, a + step_a, a)
        excess = where(better, tried, excess)
        best = where(better, squares, best)
        # The linearisation fails far away, so no step may change n - 1 by more than a factor e.
        damping = minimum(1.0 / maximum(abs(next_b), abs(next_a) * minimum(excess, 1.0)), 1.0)
        step_a = where(better, damping * next_a, 0.5 * step_a)
        step_b = where(better, damping * next_b, 0.5 * step_b)
        searching &= abs(step_a) + abs(step_b) > _CONVERGED
    out = np.empty((2, WIDTH))
    store(out, 0, where(best < math.inf, exp(a), math.nan))
    store(out, 1, where(best < math.inf, 1.0 + excess, math.nan))
    return out


def _curve(hydrographs: Hydrographs) -> Floats:
    return _fit(hydrographs.shared(ascending))


class FdcAlpha(Signature):
    """The scale of the fitted flow duration curve."""

    name: str = "fdc_alpha"
    reflects: ClassVar[str] = "volume"
    unit: ClassVar[str] = "step/mm"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return hydrographs.shared(_curve)[0, :]


class FdcN(Signature):
    """The shape of the fitted flow duration curve."""

    name: str = "fdc_n"
    reflects: ClassVar[str] = "flow variability"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return hydrographs.shared(_curve)[1, :]
