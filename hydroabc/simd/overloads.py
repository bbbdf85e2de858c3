"""What Python, `math` and numpy would do with a number, they do with lanes.

Importing this module teaches numba `x ** y`, `min`, `np.exp`, `block[row] = x` and their like.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from hydroabc.simd.access import is_block, store
from hydroabc.simd.lanes import (
    LANES,
    MASK,
    Lanes,
    floor,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
    with_arity,
)
from hydroabc.simd.maths import exp, expm1, log, signed_power, tanh, whole_power

_INLINED = {"forceinline": True, "error_model": "numpy"}
_LN_10 = math.log(10)


def _on_lanes(*functions: Any) -> Callable[[Any], None]:
    """Have each of these functions run the decorated one, if an argument is lanes or a mask."""

    def register(implementation: Any) -> None:
        def choose(*given: Any) -> Any:
            has_vector = LANES in given or MASK in given
            all_fit = all(LANES.accepts(each) or MASK.accepts(each) for each in given)
            return implementation if has_vector and all_fit else None

        chooser = with_arity(choose, implementation.__code__.co_argcount)
        for function in functions:
            overload(function, jit_options=_INLINED, strict=False)(chooser)

    return register


_on_lanes(np.exp, math.exp)(lambda a: exp(a))
_on_lanes(np.expm1, math.expm1)(lambda a: expm1(a))
_on_lanes(np.log, math.log)(lambda a: log(a))
_on_lanes(np.log10, math.log10)(lambda a: log(a) / _LN_10)
_on_lanes(np.sqrt, math.sqrt)(lambda a: sqrt(a))
_on_lanes(np.tanh, math.tanh)(lambda a: tanh(a))
_on_lanes(np.floor, math.floor)(lambda a: floor(a))
_on_lanes(np.ceil, math.ceil)(lambda a: -floor(-a))
_on_lanes(np.abs, np.fabs, math.fabs)(lambda a: abs(a))
_on_lanes(operator.pos, float)(lambda a: splat(a))
_on_lanes(np.where)(lambda a, b, c: where(a, b, c))

# Python's `min` and `max` keep a NaN only if it comes first, just as `minimum` and `maximum` do.
_on_lanes(min)(lambda a, b: minimum(a, b))
_on_lanes(max)(lambda a, b: maximum(a, b))
_on_lanes(min)(lambda a, b, c: minimum(minimum(a, b), c))
_on_lanes(max)(lambda a, b, c: maximum(maximum(a, b), c))

# numpy's keep a NaN wherever it is.
_on_lanes(np.minimum)(lambda a, b: where(b != b, b, minimum(a, b)))
_on_lanes(np.maximum)(lambda a, b: where(b != b, b, maximum(a, b)))
_on_lanes(np.clip)(lambda a, b, c: np.minimum(np.maximum(a, b), c))


def _power(base: Any, exponent: Any) -> Any:
    """Choose how to raise to a power. An integer exponent needs only multiplications."""
    if base == LANES and isinstance(exponent, types.Integer):
        return lambda base, exponent: whole_power(base, exponent)
    if LANES in (base, exponent) and LANES.accepts(base) and LANES.accepts(exponent):
        return lambda base, exponent: signed_power(splat(base), splat(exponent))
    return None


for _function in (operator.pow, operator.ipow, pow, math.pow, np.power):
    overload(_function, jit_options=_INLINED, strict=False)(_power)


@overload(operator.setitem, jit_options=_INLINED, strict=False)
def _assign_row(block: Any, row: Any, value: Any) -> Any:
    """Make `block[row] = lanes` work. A negative row counts from the end."""

    def assign(block: Any, row: int, value: Lanes) -> None:
        store(block, row + len(block) if row < 0 else row, value)

    fits = is_block(block) and isinstance(row, types.Integer) and value == LANES
    return assign if fits else None
