"""exp, log and powers without the cost of their special cases. The results are the same."""

from hydroabc.simd.compiling import inline
from hydroabc.simd.lanes import Lanes, any_lane, maximum
from hydroabc.simd.maths import _log_of_normal, _split_exp, _two_to_the, exp, log

_MODERATE = 700.0


@inline
def moderate_exp(x: Lanes) -> Lanes:
    """e^x for |x| up to 700, or NaN."""
    fraction, rounded = _split_exp(x)
    return fraction * _two_to_the(rounded)


@inline
def moderate_log(x: Lanes) -> Lanes:
    """ln x where that is within ±700. Any other x, even NaN, gives a number beyond that."""
    return _log_of_normal(x, -0.0)


@inline
def power(base: Lanes, exponent: Lanes) -> Lanes:
    """exp(exponent · log(base)), paying for special cases only if a lane has one."""
    logarithm = moderate_log(base)
    if any_lane(abs(logarithm) >= _MODERATE / maximum(abs(exponent), 1.0)):
        return exp(exponent * log(base))
    return moderate_exp(exponent * logarithm)
