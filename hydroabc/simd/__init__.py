"""The SIMD lane type and its maths: the only part of hydroabc that knows LLVM."""

from hydroabc.simd.blocks import (
    column_sums,
    copy_lanes_to_rows,
    empty_block,
    interpolate,
    lanes_to_array,
    repeated_block,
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
from hydroabc.simd.powers import moderate_exp, moderate_log, power
from hydroabc.simd.selection import Tally, column_quantile, tally
from hydroabc.simd.sorting import sort_columns, sort_into
from hydroabc.simd.words import (
    gather,
    lane_bits,
    load_words,
    lowest_bit,
    store_words,
    words_to_lanes,
)

__all__ = [
    "WIDTH",
    "Lanes",
    "Tally",
    "any_lane",
    "at",
    "column_quantile",
    "column_sums",
    "copy_lanes_to_rows",
    "empty_block",
    "exp",
    "floor",
    "fraction_power",
    "gather",
    "inline",
    "interpolate",
    "kernel",
    "lane_bits",
    "lanes_to_array",
    "load",
    "load_words",
    "log",
    "lookup",
    "lowest_bit",
    "maximum",
    "minimum",
    "moderate_exp",
    "moderate_log",
    "multiply_add",
    "on_first_compilation",
    "power",
    "repeated_block",
    "sort_columns",
    "sort_into",
    "splat",
    "sqrt",
    "store",
    "store_words",
    "tally",
    "where",
    "words_to_lanes",
]
