"""exp, log and powers on lanes. The C library's versions would run one lane at a time."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.polynomial import Chebyshev, Polynomial

from hydroabc.simd.compiling import inline
from hydroabc.simd.lanes import (
    DOUBLES,
    INTEGERS,
    LANES,
    Lanes,
    any_lane,
    call_llvm,
    constant,
    floor,
    maximum,
    minimum,
    multiply_add,
    primitive,
    splat,
    where,
)

# ln 2 is split in two. The first part is short enough for its product with an exponent to be exact.
_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
_LN2_LOW = -4.2009150726810846e-11
_LOG2_E = 1 / math.log(2)

# Within ±700, e^x neither overflows nor underflows.
_MODERATE = 700.0

# These describe the bits of a float64.
_MANTISSA_BITS = 52
_BIAS = 1023
_SMALLEST_NORMAL = 2.0**-1022
_ONE_BITS = _BIAS << _MANTISSA_BITS
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
# Adding this rounds to a whole number, and leaves that number, biased, in the lowest bits.
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS + _BIAS


def _polynomial(coefficients: Sequence[float]) -> Any:
    """Make a function of lanes that evaluates a polynomial, given its constant term first.

    It uses Estrin's scheme, whose chain of dependent steps is far shorter than Horner's.
    """

    def polynomial(builder: Any, x: Any) -> Any:
        terms = [constant(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            left_over = terms[-1:] if len(terms) % 2 else []
            terms = [call_llvm(builder, "fmuladd", high, x, low) for low, high in pairs] + left_over
            x = builder.fmul(x, x)
        return terms[0]

    return primitive(LANES, LANES)(polynomial)


def _lean_polynomial(coefficients: Sequence[float]) -> Any:
    """Make the same function as `_polynomial` does, with fewer registers, for crowded kernels.

    It uses Horner's scheme, once for the even powers and once for the odd ones.
    """

    def horner(builder: Any, terms: Sequence[float], x: Any) -> Any:
        total = constant(terms[-1])
        for term in reversed(terms[:-1]):
            total = call_llvm(builder, "fmuladd", total, x, constant(term))
        return total

    def polynomial(builder: Any, x: Any) -> Any:
        square = builder.fmul(x, x)
        even = horner(builder, coefficients[0::2], square)
        odd = horner(builder, coefficients[1::2], square)
        return call_llvm(builder, "fmuladd", odd, x, even)

    return primitive(LANES, LANES)(polynomial)


def _economised(series: Sequence[float], low: float, high: float, degree: int) -> list[float]:
    """Find the polynomial of that degree which follows a long series between `low` and `high`."""
    nearest = Polynomial(series).convert(kind=Chebyshev, domain=[low, high]).truncate(degree + 1)
    return [float(each) for each in nearest.convert(kind=Polynomial).coef]


def shortened_series(series: Sequence[float], low: float, high: float, degree: int) -> Any:
    """Make a function of lanes that follows a long power series between `low` and `high`."""
    return _lean_polynomial(_economised(series, low, high, degree))


# These are the Taylor series of (e^r - 1 - r) / r², and of (2 atanh s - 2 s) / s³ in s².
_exp_tail = _polynomial([1 / math.factorial(k) for k in range(2, 14)])
_atanh_tail = _polynomial([2 / k for k in range(3, 21, 2)])
# Base 2 needs no ln 2 in parts. These are 2^r for |r| ≤ ½, and 2 atanh s / (s ln 2) in s².
_exp2 = _lean_polynomial(
    [1.0, *_economised([math.log(2) ** k / math.factorial(k) for k in range(1, 18)], -0.5, 0.5, 9)]
)
_log2_over_s = shortened_series([2 * _LOG2_E / k for k in range(1, 31, 2)], 0, 0.0295, 6)
# This is 2 atanh s / s in s², for s up to a third.
_log1p_over_s = shortened_series([2 / k for k in range(1, 41, 2)], 0, 1 / 9, 9)
_lambert_over = _polynomial([135135.0, 17325.0, 378.0, 1.0])
_lambert_under = _polynomial([135135.0, 62370.0, 3150.0, 28.0])


@primitive(LANES, LANES)
def _two_to_the(builder: Any, rounded: Any) -> Any:
    """Return 2^k, given k + _ROUNDER."""
    bits = builder.shl(builder.bitcast(rounded, INTEGERS), constant(_MANTISSA_BITS, INTEGERS))
    return builder.bitcast(bits, DOUBLES)


def _biased_exponent(builder: Any, x: Any) -> Any:
    """Emit k + _BIAS, where x = m · 2^k and √½ ≤ m < √2."""
    bits = builder.add(
        builder.bitcast(x, INTEGERS), constant(_ONE_BITS - _ROOT_HALF_BITS, INTEGERS)
    )
    return builder.lshr(bits, constant(_MANTISSA_BITS, INTEGERS))


@primitive(LANES, LANES)
def _exponent(builder: Any, x: Any) -> Any:
    """Return k, where x = m · 2^k and √½ ≤ m < √2."""
    # AVX2 cannot convert 64-bit integers, so write k into the low bits of 2^52 and subtract.
    anchor = builder.bitcast(constant(2.0**_MANTISSA_BITS), INTEGERS)
    shifted = builder.bitcast(builder.or_(_biased_exponent(builder, x), anchor), DOUBLES)
    return builder.fsub(shifted, constant(2.0**_MANTISSA_BITS + _BIAS))


@primitive(LANES, LANES)
def _mantissa(builder: Any, x: Any) -> Any:
    """Return m, where x = m · 2^k and √½ ≤ m < √2."""
    scale = builder.shl(_biased_exponent(builder, x), constant(_MANTISSA_BITS, INTEGERS))
    bits = builder.add(builder.bitcast(x, INTEGERS), constant(_ONE_BITS, INTEGERS))
    return builder.bitcast(builder.sub(bits, scale), DOUBLES)


@inline
def _split_exp(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return e^x as (e^r, k + _ROUNDER), with x = k ln 2 + r and |r| ≤ ½ ln 2."""
    rounded = multiply_add(x, _LOG2_E, _ROUNDER)
    k = rounded - _ROUNDER
    r = multiply_add(k, -_LN2_LOW, multiply_add(k, -_LN2_HIGH, x))
    return 1.0 + multiply_add(r * r, _exp_tail(r), r), rounded


@inline
def _log_of_normal(x: Lanes, exponent_offset: Any) -> Lanes:
    """Return log(x · 2^offset) for a positive, normal, finite x."""
    k = _exponent(x) + exponent_offset
    f = _mantissa(x) - 1.0
    # log(1 + f) = 2 atanh s with s = f / (2 + f). As 2 s = f - s f, the leading term is exact.
    s = f / (2.0 + f)
    square = s * s
    small = multiply_add(s, multiply_add(square, _atanh_tail(square), -f), k * _LN2_LOW)
    return multiply_add(k, _LN2_HIGH, f + small)


@inline
def exp(x: Lanes) -> Lanes:
    """Return e^x within 2 units in the last place. Overflow and NaN are as in IEEE 754."""
    fraction, rounded = _split_exp(minimum(maximum(x, -750.0), 710.0))
    # 2^k is applied in two factors, since k itself may lie just outside the range of exponents.
    k = rounded - _ROUNDER
    half = multiply_add(k, 0.5, _ROUNDER)
    return fraction * _two_to_the(half) * _two_to_the(rounded - (half - _ROUNDER))


@inline
def log(x: Lanes) -> Lanes:
    """Return ln x within 2 units in the last place. Zero, negatives and NaN are as in IEEE 754."""
    # A subnormal number is first scaled up into the normal range.
    tiny = x < _SMALLEST_NORMAL
    result = _log_of_normal(where(tiny, x * 2.0**54, x), where(tiny, -54.0, 0.0))
    result = where(x < math.inf, result, x)
    return where(x > 0.0, result, where(x == 0.0, -math.inf, math.nan))


@inline
def fraction_power(fraction: Lanes, exponent: Lanes) -> Lanes:
    """Return fraction^exponent, for a fraction up to 1 and an exponent of at least 0.

    It is cheaper than exp and log, whose special cases it has no need of. A fraction that is
    not positive gives 0, and any other result is at least 1e-100.
    """
    mantissa = _mantissa(fraction)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    # The floor keeps later products clear of subnormal numbers, which are slow on many processors.
    y = maximum(exponent * multiply_add(s, _log2_over_s(s * s), _exponent(fraction)), -332.0)
    rounded = y + _ROUNDER
    return where(fraction > 0.0, _exp2(y - (rounded - _ROUNDER)) * _two_to_the(rounded), 0.0)


@inline
def moderate_exp(x: Lanes) -> Lanes:
    """Return e^x more cheaply than `exp`, for an x that is within ±700 or is NaN."""
    fraction, rounded = _split_exp(x)
    return fraction * _two_to_the(rounded)


@inline
def moderate_log(x: Lanes) -> Lanes:
    """Return ln x where that is within ±700. Any other x, even NaN, gives a number beyond that."""
    return _log_of_normal(x, -0.0)


@inline
def power(base: Lanes, exponent: Lanes) -> Lanes:
    """Return exp(exponent · log(base)), paying for special cases only if a lane has one.

    It is NaN for a negative base and for 0^0, both of which `base ** exponent` allows.
    """
    logarithm = moderate_log(base)
    if any_lane(abs(logarithm) >= _MODERATE / maximum(abs(exponent), 1.0)):
        return exp(exponent * log(base))
    return moderate_exp(exponent * logarithm)


@inline
def signed_power(base: Lanes, exponent: Lanes) -> Lanes:
    """Return base^exponent for any base. A negative one gives NaN unless the exponent is whole."""
    size = power(abs(base), exponent)
    is_whole = floor(exponent) == exponent
    is_even = 2.0 * floor(0.5 * exponent) == exponent
    of_negative = where(is_whole, where(is_even, size, -size), math.nan)
    result = where(base < 0.0, of_negative, size)
    # With an exponent of 1, rounding must not let a store release more than it holds.
    result = where(exponent == 1.0, base, result)
    return where((exponent == 0.0) | (base == 1.0), 1.0, result)


@inline
def whole_power(base: Lanes, exponent: int) -> Lanes:
    """Return base^exponent by repeated squaring, so that x ** 2 is exactly x * x."""
    result = splat(1.0)
    remaining = abs(exponent)
    while remaining:
        if remaining & 1:
            result *= base
        base = base * base
        remaining >>= 1
    return 1.0 / result if exponent < 0 else result


@inline
def expm1(x: Lanes) -> Lanes:
    """Return e^x - 1, without losing digits near x = 0."""
    near_zero = abs(x) < 0.5 * _LN2_HIGH
    return where(near_zero, multiply_add(x * x, _exp_tail(x), x), exp(x) - 1.0)


@inline
def tanh(x: Lanes) -> Lanes:
    """Return the hyperbolic tangent of each lane."""
    shrink = expm1(-2.0 * abs(x))
    size = -shrink / (shrink + 2.0)
    return where(x < 0.0, -size, size)


@inline
def tanh_as_ratio(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return two numbers whose ratio is tanh x, for a formula that is about to divide anyway."""
    # Up to 0.5, seven terms of Lambert's continued fraction are exact to the last digit.
    square = x * x
    over = x * _lambert_over(square)
    under = _lambert_under(square)
    if any_lane(square > 0.25):
        over = where(square > 0.25, tanh(x), over)
        under = where(square > 0.25, 1.0, under)
    return over, under


@inline
def log1p_of_fraction(x: Lanes) -> Lanes:
    """Return ln(1 + x) for an x from 0 to 1, more cheaply than `log`."""
    s = x / (2.0 + x)
    return s * _log1p_over_s(s * s)
