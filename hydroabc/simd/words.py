"""Lanes of unsigned 64-bit words, on which random generators run side by side.

They have + ^ & | << and >>, with another such value or a plain integer on the right.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from hydroabc.simd.access import vector_pointer
from hydroabc.simd.lanes import DOUBLES, INTEGERS, LANES, MASK, WIDTH, constant, primitive

_INDEX = ir.IntType(32)
_BLOCK = types.Array(types.uint64, 2, "C")


class _WordsType(types.Type):
    """numba's type for lanes of words."""


_WORDS = _WordsType("words")


@register_model(_WordsType)
class _WordsModel(models.PrimitiveModel):
    """This tells numba which LLVM type holds them."""

    def __init__(self, manager: Any, numba_type: _WordsType) -> None:
        super().__init__(manager, numba_type, INTEGERS)


def _from_elements(builder: Any, vector_type: Any, elements: Sequence[Any]) -> Any:
    """Emit a vector with one of the elements in each lane."""
    vector = ir.Constant(vector_type, ir.Undefined)
    for lane, element in enumerate(elements):
        vector = builder.insert_element(vector, element, _INDEX(lane))
    return vector


def _define_operator(function: Any, emit: Callable[..., Any]) -> None:
    """Make one of Python's operators work with words on its left."""

    def typer(a: Any, b: Any) -> Any:
        return _WORDS if a == _WORDS and isinstance(b, _WordsType | types.Integer) else None

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        a, b = values
        if signature.args[1] != _WORDS:
            word = context.cast(builder, b, signature.args[1], types.uint64)
            b = _from_elements(builder, INTEGERS, [word] * WIDTH)
        return emit(builder, a, b)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, _WordsType, _WordsType)(lower)
    lower_builtin(function, _WordsType, types.Integer)(lower)


_define_operator(operator.add, ir.IRBuilder.add)
_define_operator(operator.xor, ir.IRBuilder.xor)
_define_operator(operator.and_, ir.IRBuilder.and_)
_define_operator(operator.or_, ir.IRBuilder.or_)
_define_operator(operator.lshift, ir.IRBuilder.shl)
_define_operator(operator.rshift, ir.IRBuilder.lshr)


@intrinsic
def load_words(typing: Any, block: Any, row: Any) -> Any:
    """Return one row of a (rows, WIDTH) array of uint64. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        return builder.load(vector_pointer(context, builder, _BLOCK, INTEGERS, *values), align=8)

    return _WORDS(_BLOCK, types.intp), lower


@intrinsic
def store_words(typing: Any, block: Any, row: Any, words: Any) -> Any:
    """Overwrite one row of a (rows, WIDTH) array of uint64. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        pointer = vector_pointer(context, builder, _BLOCK, INTEGERS, *values[:2])
        builder.store(values[2], pointer, align=8)
        return context.get_dummy_value()

    return types.none(_BLOCK, types.intp, _WORDS), lower


@intrinsic
def words_to_lanes(typing: Any, words: Any) -> Any:
    """Convert words to lanes of the same numbers, which must be below 2^52."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        # A word that is written into the low bits of 2^52 adds its own value to it.
        anchor = constant(2.0**52)
        bits = builder.or_(values[0], builder.bitcast(anchor, INTEGERS))
        return builder.fsub(builder.bitcast(bits, DOUBLES), anchor)

    return LANES(_WORDS), lower


@intrinsic
def gather(typing: Any, table: Any, positions: Any) -> Any:
    """Return table[position] for each lane's word. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        each = (builder.extract_element(values[1], _INDEX(lane)) for lane in range(WIDTH))
        entries = [builder.load(builder.gep(data, [position])) for position in each]
        return _from_elements(builder, DOUBLES, entries)

    return LANES(types.Array(types.float64, 1, "C", readonly=True), _WORDS), lower


@primitive(types.int64, MASK)
def lane_bits(builder: Any, mask: Any) -> Any:
    """Return an integer whose bit i is lane i of the mask."""
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    """Return the position of the lowest bit that is set in an integer."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        return builder.cttz(values[0], cgutils.false_bit)

    return types.int64(types.int64), lower
