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
from numba.extending import (
    box,
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)
from numpy.typing import NDArray

# This is several hardware registers wide, so that independent instructions overlap.
WIDTH = 16

# This is for annotations only: to a type checker, lanes behave as an array of WIDTH numbers does.
Lanes: TypeAlias = NDArray[np.float64]

# These are LLVM's types.
DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    """numba's type for lanes, which hold numbers, and for masks, which hold truth values."""

    def accepts(self, other: Any) -> bool:
        """Say whether a value of another type can stand for this one, by filling every lane."""
        # np.where of plain numbers gives an array with no dimensions.
        if self == LANES and isinstance(other, types.Array) and other.ndim == 0:
            other = other.dtype
        plain = types.Float | types.Integer if self == LANES else types.Boolean
        return other == self or isinstance(other, plain)

    def unify(self, context: Any, other: Any) -> Any:
        """Let a variable start as a plain number, such as `soil = 0.0`, and hold lanes later."""
        return self if self.accepts(other) else None


LANES = _VectorType("lanes")
MASK = _VectorType("mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """This tells numba which LLVM type holds each of the two.

    LLVM takes a vector in memory to be aligned to its own size, and the items of a list are not.
    So in numba's containers the vector is inside a packed structure, which may be anywhere.
    """

    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, DOUBLES if numba_type == LANES else _FLAGS)

    def get_data_type(self) -> Any:
        return ir.LiteralStructType([self.be_type], packed=True)

    def as_data(self, builder: Any, value: Any) -> Any:
        return builder.insert_value(ir.Constant(self.get_data_type(), ir.Undefined), value, 0)

    def from_data(self, builder: Any, value: Any) -> Any:
        return builder.extract_value(value, 0)


@box(_VectorType)
def _to_python(numba_type: _VectorType, vector: Any, boxer: Any) -> Any:
    """Turn a vector into a tuple for Python, so that `print(soil)` works in a kernel."""
    element = types.float64 if numba_type == LANES else types.boolean
    tuple_type = types.UniTuple(element, WIDTH)
    values = [boxer.builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(WIDTH)]
    return boxer.box(tuple_type, boxer.context.make_tuple(boxer.builder, tuple_type, values))


def constant(value: float, vector_type: Any = DOUBLES) -> Any:
    """Return an LLVM constant with the same value in every lane."""
    return ir.Constant(vector_type, [value] * WIDTH)


def call_llvm(builder: Any, name: str, *vectors: Any) -> Any:
    """Emit a call of an element-wise LLVM intrinsic such as `sqrt`."""
    signature = ir.FunctionType(DOUBLES, [DOUBLES] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, vectors)


def broadcast(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    """Emit a copy of a plain number or truth value into every lane. A vector stays as it is."""
    if isinstance(numba_type, _VectorType):
        return value
    if isinstance(numba_type, types.Array):
        value = builder.load(context.make_array(numba_type)(context, builder, value).data)
        numba_type = numba_type.dtype
    is_flag = isinstance(numba_type, types.Boolean)
    scalar = context.cast(builder, value, numba_type, types.boolean if is_flag else types.float64)
    empty = ir.Constant(_FLAGS if is_flag else DOUBLES, ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, constant(0, ir.VectorType(ir.IntType(32), WIDTH)))


@lower_cast(types.Number, _VectorType)
@lower_cast(types.Boolean, _VectorType)
@lower_cast(types.Array, _VectorType)
def _cast_to_vector(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    return broadcast(context, builder, value, given)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Adapt `emit(builder, *vectors)` to numba, which may pass plain numbers for the vectors."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        vectors = [
            broadcast(context, builder, value, numba_type)
            for value, numba_type in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return lower


def _fits(given: Sequence[Any], wanted: Sequence[_VectorType]) -> bool:
    return all(want.accepts(have) for have, want in zip(given, wanted, strict=True))


def with_arity(function: Callable[..., Any], count: int) -> Callable[..., Any]:
    """Give a function of *args `count` named arguments, since numba counts them by name."""
    wrappers: dict[int, Callable[..., Any]] = {
        1: lambda a: function(a),
        2: lambda a, b: function(a, b),
        3: lambda a, b, c: function(a, b, c),
        4: lambda a, b, c, d: function(a, b, c, d),
    }
    return wrappers[count]


def primitive(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *vectors)`, which writes LLVM, into a function that kernels can call.

    `result` and `operands` are the numba types that it returns and takes.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def resolve(typing_context: Any, *given: Any) -> Any:
            return (result(*given), _lowering(emit)) if _fits(given, operands) else None

        typer = with_arity(resolve, 1 + len(operands))
        typer.__name__ = emit.__name__
        typer.__doc__ = emit.__doc__
        vars(typer)["__wrapped__"] = emit  # An error can then name the arguments.
        return intrinsic(typer)

    return define


def _define_operator(function: Any, result: Any, operands: Sequence[Any], emit: Any) -> None:
    """Make one of Python's operators work wherever at least one of its operands is a vector."""

    def resolve(*given: Any) -> Any:
        has_vector = any(isinstance(each, _VectorType) for each in given)
        return result if has_vector and _fits(given, operands) else None

    typer = with_arity(resolve, len(operands))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[_VectorType] * len(operands))(_lowering(emit))
    if len(operands) == 2:
        plain_types = (types.Number, types.Array) if operands[0] == LANES else (types.Boolean,)
        for plain in plain_types:
            lower_builtin(function, _VectorType, plain)(_lowering(emit))
            lower_builtin(function, plain, _VectorType)(_lowering(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    """Return the emitter of a comparison. With a NaN only `!=` is true, as in Python."""
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, symbol, a, b)


def _emit_not(builder: Any, mask: Any) -> Any:
    return builder.xor(mask, constant(1, _FLAGS))


def _emit_abs(builder: Any, value: Any) -> Any:
    return call_llvm(builder, "fabs", value)


def _define_operators() -> None:
    for plain, in_place, kind, emit in (
        (operator.add, operator.iadd, LANES, ir.IRBuilder.fadd),
        (operator.sub, operator.isub, LANES, ir.IRBuilder.fsub),
        (operator.mul, operator.imul, LANES, ir.IRBuilder.fmul),
        (operator.truediv, operator.itruediv, LANES, ir.IRBuilder.fdiv),
        (operator.and_, operator.iand, MASK, ir.IRBuilder.and_),
        (operator.or_, operator.ior, MASK, ir.IRBuilder.or_),
    ):
        _define_operator(plain, kind, (kind, kind), emit)
        _define_operator(in_place, kind, (kind, kind), emit)
    for comparison, symbol in (
        (operator.lt, "<"),
        (operator.le, "<="),
        (operator.gt, ">"),
        (operator.ge, ">="),
        (operator.eq, "=="),
        (operator.ne, "!="),
    ):
        _define_operator(comparison, MASK, (LANES, LANES), _comparison(symbol))
    _define_operator(operator.neg, LANES, (LANES,), ir.IRBuilder.fneg)
    _define_operator(operator.invert, MASK, (MASK,), _emit_not)
    _define_operator(abs, LANES, (LANES,), _emit_abs)


_define_operators()


@primitive(LANES, LANES)
def splat(builder: Any, value: Any) -> Any:
    """Return lanes that all hold the same number."""
    return value


@primitive(LANES, MASK, LANES, LANES)
def where(builder: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """Choose between two values in each lane, as numpy.where does. Both are always computed."""
    return builder.select(mask, if_true, if_false)


@primitive(types.boolean, MASK)
def any_lane(builder: Any, mask: Any) -> Any:
    """Say whether a comparison holds in at least one lane. `if` and `while` can take the answer."""
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@primitive(LANES, LANES, LANES)
def minimum(builder: Any, value: Any, limit: Any) -> Any:
    """Return the smaller of the two. A NaN in `value` is kept; a NaN in `limit` is ignored."""
    return builder.select(builder.fcmp_ordered("<", limit, value), limit, value)


@primitive(LANES, LANES, LANES)
def maximum(builder: Any, value: Any, limit: Any) -> Any:
    """Return the larger of the two. A NaN in `value` is kept; a NaN in `limit` is ignored."""
    return builder.select(builder.fcmp_ordered(">", limit, value), limit, value)


@primitive(LANES, LANES, LANES, LANES)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c, in one instruction where the processor has it."""
    return call_llvm(builder, "fmuladd", a, b, c)


@primitive(LANES, LANES)
def floor(builder: Any, value: Any) -> Any:
    """Round each lane down to a whole number."""
    return call_llvm(builder, "floor", value)


@primitive(LANES, LANES)
def sqrt(builder: Any, value: Any) -> Any:
    """Return each lane's square root."""
    return call_llvm(builder, "sqrt", value)
