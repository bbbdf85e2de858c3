"""The SIMD lane type and its maths: the only part of hydroabc that knows LLVM."""

from hydroabc.simd.blocks import (
    column_sums,
    copy_lanes_to_rows,
    empty_block,
    interpolate,
    lanes_to_array,
    repeated_block,
    sort_columns,
)
from hydroabc.simd.compiling import inline, kernel, on_first_compilation
from hydroabc.simd.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    at,
    floor,
    load,
    lookup,
    maximum,
    minimum,
    multiply_add,
    splat,
    sqrt,
    store,
    where,
)
from hydroabc.simd.maths import exp, fraction_power, log

__all__ = [
    "WIDTH",
    "Lanes",
    "any_lane",
    "at",
    "column_sums",
    "copy_lanes_to_rows",
    "empty_block",
    "exp",
    "floor",
    "fraction_power",
    "inline",
    "interpolate",
    "kernel",
    "lanes_to_array",
    "load",
    "log",
    "lookup",
    "maximum",
    "minimum",
    "multiply_add",
    "on_first_compilation",
    "repeated_block",
    "sort_columns",
    "splat",
    "sqrt",
    "store",
    "where",
]
