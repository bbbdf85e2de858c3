"""Reading lanes from arrays, and writing them back.

A block is a C-contiguous (rows, WIDTH) array of float64. No function here checks its bounds.
Each one is a numba intrinsic: it returns its signature and the function that writes its LLVM, or
None if its arguments have the wrong types.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from hydroabc.simd.lanes import DOUBLES, LANES, WIDTH, broadcast


def is_block(numba_type: Any) -> bool:
    """Say whether a numba type is that of a block."""
    if not isinstance(numba_type, types.Array):
        return False
    return (numba_type.dtype, numba_type.ndim, numba_type.layout) == (types.float64, 2, "C")


def _is_series_or_block(numba_type: Any) -> bool:
    if not isinstance(numba_type, types.Array):
        return False
    return numba_type.ndim in (1, 2) and is_block(numba_type.copy(ndim=2))


def vector_pointer(
    context: Any, builder: Any, array_type: Any, vector_type: Any, array: Any, position: Any
) -> Any:
    """Emit a pointer to one vector of a contiguous array that is seen as a list of vectors."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, vector_type.as_pointer()), [position])


def _row_pointer(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    """Emit a pointer to a row, for an intrinsic whose first arguments are a block and a row."""
    block, row = values[:2]
    data = context.make_array(signature.args[0])(context, builder, block).data
    start = builder.gep(data, [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(start, DOUBLES.as_pointer())


def _load_row(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return builder.load(_row_pointer(context, builder, signature, values), align=8, typ=DOUBLES)


@intrinsic
def load(typing: Any, block: Any, row: Any) -> Any:
    """Return one row of a block, as lanes."""
    return (LANES(block, types.intp), _load_row) if is_block(block) else None


@intrinsic
def store(typing: Any, block: Any, row: Any, value: Any) -> Any:
    """Overwrite one row of a block with lanes, or with a plain number."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    if is_block(block) and LANES.accepts(value):
        return types.none(block, types.intp, LANES), lower
    return None


@intrinsic
def lookup(typing: Any, block: Any, rows: Any) -> Any:
    """Return each lane's value from a row of its own. `rows` must hold valid row numbers."""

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

    if is_block(block) and LANES.accepts(rows):
        return LANES(block, LANES), lower
    return None


@intrinsic
def at(typing: Any, series: Any, step: Any) -> Any:
    """Return one time step of a block, or of a plain series that all the lanes share."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        if series.ndim == 2:
            return _load_row(context, builder, signature, values)
        data = context.make_array(series)(context, builder, values[0]).data
        number = builder.load(builder.gep(data, [values[1]]))
        return broadcast(context, builder, number, types.float64)

    return (LANES(series, types.intp), lower) if _is_series_or_block(series) else None
