"""A numba number type that carries one ensemble member in each of WIDTH SIMD lanes.

LLVM lowers it to AVX-512, AVX2, SSE or NEON, so nothing depends on the auto-vectoriser. Plain
numbers mix freely with lanes. Comparisons give masks, which `where` turns into branches.

No instruction carries a fast-math flag. The compiler therefore cannot round one copy of an
expression differently from another, and a member's result never depends on its neighbours.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

# Several hardware registers wide, so that independent instructions hide each other's latency.
WIDTH = 16

# For annotations only: to a type checker, lanes behave as an array of WIDTH numbers does.
Lanes: TypeAlias = NDArray[np.float64]

DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    pass


LANES = _VectorType("lanes")
MASK = _VectorType("mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, DOUBLES if numba_type == LANES else _FLAGS)


def constant(value: float, vector_type: Any = DOUBLES) -> Any:
    return ir.Constant(vector_type, [value] * WIDTH)


def call_llvm(builder: Any, name: str, *vectors: Any) -> Any:
    """Emit a call of an element-wise LLVM intrinsic such as `sqrt`."""
    signature = ir.FunctionType(DOUBLES, [DOUBLES] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, vectors)


def _widen(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if isinstance(numba_type, _VectorType):
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(DOUBLES, ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, constant(0, ir.VectorType(ir.IntType(32), WIDTH)))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    return lower


def _fits(given: Sequence[Any], wanted: Sequence[Any]) -> bool:
    return all(
        have == want or (want == LANES and isinstance(have, types.Float | types.Integer))
        for have, want in zip(given, wanted, strict=True)
    )


def primitive(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *vectors)`, which writes LLVM, into a function that kernels can call."""

    def define(emit: Callable[..., Any]) -> Any:
        def typed(*given: Any) -> Any:
            return (result(*given), _lowering(emit)) if _fits(given, operands) else None

        # numba reads an intrinsic's arity from its signature.
        typer = (
            lambda typing, a: typed(a),
            lambda typing, a, b: typed(a, b),
            lambda typing, a, b, c: typed(a, b, c),
        )[len(operands) - 1]
        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typer)

    return define


def _operator(function: Any, result: Any, operands: Sequence[Any], emit: Any) -> None:
    def typed(*given: Any) -> Any:
        has_vector = any(isinstance(each, _VectorType) for each in given)
        return result if has_vector and _fits(given, operands) else None

    typer = (lambda a: typed(a), lambda a, b: typed(a, b))[len(operands) - 1]
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[_VectorType] * len(operands))(_lowering(emit))
    if len(operands) == 2:
        lower_builtin(function, _VectorType, types.Number)(_lowering(emit))
        lower_builtin(function, types.Number, _VectorType)(_lowering(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, symbol, a, b)


for _plain, _in_place, _type, _emit in (
    (operator.add, operator.iadd, LANES, ir.IRBuilder.fadd),
    (operator.sub, operator.isub, LANES, ir.IRBuilder.fsub),
    (operator.mul, operator.imul, LANES, ir.IRBuilder.fmul),
    (operator.truediv, operator.itruediv, LANES, ir.IRBuilder.fdiv),
    (operator.and_, operator.iand, MASK, ir.IRBuilder.and_),
    (operator.or_, operator.ior, MASK, ir.IRBuilder.or_),
):
    _operator(_plain, _type, (_type, _type), _emit)
    _operator(_in_place, _type, (_type, _type), _emit)
for _name, _symbol in {
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "eq": "==",
    "ne": "!=",
}.items():
    _operator(getattr(operator, _name), MASK, (LANES, LANES), _comparison(_symbol))
_operator(operator.neg, LANES, (LANES,), ir.IRBuilder.fneg)
_operator(operator.invert, MASK, (MASK,), lambda builder, a: builder.xor(a, constant(1, _FLAGS)))
_operator(abs, LANES, (LANES,), lambda builder, a: call_llvm(builder, "fabs", a))


@primitive(LANES, LANES)
def splat(builder: Any, value: Any) -> Any:
    """The same number in every lane."""
    return value


@primitive(LANES, MASK, LANES, LANES)
def where(builder: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    return builder.select(mask, if_true, if_false)


@primitive(types.boolean, MASK)
def any_lane(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@primitive(LANES, LANES, LANES)
def minimum(builder: Any, value: Any, limit: Any) -> Any:
    """The smaller of the two. A NaN in `value` is kept; a NaN in `limit` is ignored."""
    return builder.select(builder.fcmp_ordered("<", limit, value), limit, value)


@primitive(LANES, LANES, LANES)
def maximum(builder: Any, value: Any, limit: Any) -> Any:
    """The larger of the two. A NaN in `value` is kept; a NaN in `limit` is ignored."""
    return builder.select(builder.fcmp_ordered(">", limit, value), limit, value)


@primitive(LANES, LANES, LANES, LANES)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    return call_llvm(builder, "fmuladd", a, b, c)


@primitive(LANES, LANES)
def floor(builder: Any, value: Any) -> Any:
    return call_llvm(builder, "floor", value)


@primitive(LANES, LANES)
def sqrt(builder: Any, value: Any) -> Any:
    return call_llvm(builder, "sqrt", value)


def _is_block(array_type: Any) -> bool:
    if not isinstance(array_type, types.Array):
        return False
    return (array_type.dtype, array_type.ndim, array_type.layout) == (types.float64, 2, "C")


def _row_pointer(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    start = builder.gep(data, [builder.mul(values[1], values[1].type(WIDTH))])
    return builder.bitcast(start, DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, block: Any, row: Any) -> Any:
    """One row of a C-contiguous (rows, WIDTH) array. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=8, typ=DOUBLES)

    return (LANES(block, types.intp), lower) if _is_block(block) else None


@intrinsic
def store(typing: Any, block: Any, row: Any, value: Any) -> Any:
    """Overwrite one row of a C-contiguous (rows, WIDTH) array. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    fits = _is_block(block) and value == LANES
    return (types.none(block, types.intp, value), lower) if fits else None


@intrinsic
def lookup(typing: Any, block: Any, rows: Any) -> Any:
    """Each lane's value from a row of its own. `rows` must hold valid row numbers."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        index = ir.IntType(32)
        numbers = builder.fptosi(values[1], ir.VectorType(index, WIDTH))
        result = ir.Constant(DOUBLES, ir.Undefined)
        for lane in map(index, range(WIDTH)):
            start = builder.mul(builder.extract_element(numbers, lane), index(WIDTH))
            value = builder.load(builder.gep(data, [builder.add(start, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return (LANES(block, rows), lower) if _is_block(block) and rows == LANES else None


@intrinsic
def at(typing: Any, series: Any, step: Any) -> Any:
    """One step of a block, or of a plain series that all the lanes share."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        if series.ndim == 2:
            pointer = _row_pointer(context, builder, signature, values)
            return builder.load(pointer, align=8, typ=DOUBLES)
        data = context.make_array(series)(context, builder, values[0]).data
        return _widen(context, builder, builder.load(builder.gep(data, [values[1]])), types.float64)

    fits = isinstance(series, types.Array) and series.ndim < 3 and _is_block(series.copy(ndim=2))
    return (LANES(series, types.intp), lower) if fits else None
