"""The SIMD lane type and its maths: the only part of hydroabc that knows LLVM."""

from hydroabc.simd import overloads  # noqa: F401  (Importing it registers them with numba.)
from hydroabc.simd.access import at, load, lookup, store
from hydroabc.simd.blocks import (
    column_sums,
    copy_lanes_to_rows,
    empty_block,
    interpolate,
    lanes_to_array,
    largest,
    repeated_block,
    smallest,
)
from hydroabc.simd.compiling import inline, kernel, on_first_compilation
from hydroabc.simd.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    floor,
    maximum,
    minimum,
    multiply_add,
    splat,
    sqrt,
    where,
)
from hydroabc.simd.maths import (
    exp,
    fraction_power,
    log,
    log1p_of_fraction,
    moderate_exp,
    moderate_log,
    power,
    shortened_series,
    tanh,
    tanh_as_ratio,
)
from hydroabc.simd.mistakes import KernelError
from hydroabc.simd.selection import Tally, column_quantile, tally
from hydroabc.simd.sorting import sort_into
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
    "KernelError",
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
    "largest",
    "load",
    "load_words",
    "log",
    "log1p_of_fraction",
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
    "shortened_series",
    "smallest",
    "sort_into",
    "splat",
    "sqrt",
    "store",
    "store_words",
    "tally",
    "tanh",
    "tanh_as_ratio",
    "where",
    "words_to_lanes",
]
