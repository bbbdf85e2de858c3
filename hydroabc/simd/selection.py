"""Exact quantiles of every lane of a block, without sorting it.

Each lane's values are counted in buckets of rising size. The counts tell which bucket holds a given
rank, and only that bucket's values are sorted. How the buckets are drawn affects the speed alone.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hydroabc.arrays import Floats
from hydroabc.simd.access import load, store, vector_pointer
from hydroabc.simd.compiling import inline, kernel
from hydroabc.simd.lanes import (
    DOUBLES,
    INTEGERS,
    LANES,
    WIDTH,
    constant,
    maximum,
    minimum,
    primitive,
    splat,
    where,
)
from hydroabc.simd.sorting import sort_into
from hydroabc.simd.words import lane_bits, lowest_bit

_BUCKETS = 256
_SAMPLED_ROWS = 64
_BYTES = ir.VectorType(ir.IntType(8), WIDTH)
_HALF_WORDS = ir.VectorType(ir.IntType(32), WIDTH)
_BYTE_BLOCK = types.Array(types.uint8, 2, "C")

# A tally has two arrays. The first, (rows, WIDTH), holds each entry's bucket. Row b of the second,
# (buckets + 1, WIDTH), counts each lane's entries in the buckets before b.
Tally: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.int32]]


@primitive(LANES, LANES)
def _magnitude(builder: Any, x: Any) -> Any:
    """Return the top half of x's bits, which rises much as log x does, and is negative if x is."""
    top = builder.lshr(builder.bitcast(x, INTEGERS), constant(32, INTEGERS))
    return builder.sitofp(builder.trunc(top, _HALF_WORDS), DOUBLES)


@intrinsic
def _store_bytes(typing: Any, block: Any, row: Any, value: Any) -> Any:
    """Round lanes down to bytes, and write them to one row of a block of bytes."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        whole = builder.trunc(builder.fptosi(values[2], _HALF_WORDS), _BYTES)
        pointer = vector_pointer(context, builder, _BYTE_BLOCK, _BYTES, *values[:2])
        builder.store(whole, pointer, align=1)
        return context.get_dummy_value()

    return types.none(_BYTE_BLOCK, types.intp, LANES), lower


@intrinsic
def _lanes_within(typing: Any, block: Any, row: Any, ends: Any) -> Any:
    """Return a bit for each lane of a row that lies between the two rows of `ends`, inclusive."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        def load_bytes(array: Any, position: Any) -> Any:
            pointer = vector_pointer(context, builder, _BYTE_BLOCK, _BYTES, array, position)
            return builder.load(pointer, align=1)

        block, row, ends = values
        value = load_bytes(block, row)
        low = load_bytes(ends, row.type(0))
        high = load_bytes(ends, row.type(1))
        above = builder.icmp_unsigned(">=", value, low)
        within = builder.and_(above, builder.icmp_unsigned("<=", value, high))
        return builder.zext(builder.bitcast(within, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_BYTE_BLOCK, types.intp, _BYTE_BLOCK), lower


@kernel
def tally(block: Floats) -> Tally:
    """Count a block's entries in buckets. One tally serves `column_quantile` at any probability."""
    # The buckets are spread over the positive values in a sample of the rows.
    least = splat(math.inf)
    most = splat(0.0)
    for row in range(0, len(block), len(block) // _SAMPLED_ROWS + 1):
        least = minimum(least, where(load(block, row) > 0.0, load(block, row), math.inf))
        most = maximum(most, load(block, row))
    start = _magnitude(least)
    scale = (_BUCKETS - 2) / maximum(_magnitude(most) - start, 1.0)

    buckets = np.empty((len(block), WIDTH), np.uint8)
    undefined = splat(0.0)
    for row in range(len(block)):
        value = load(block, row)
        undefined = where(value != value, value, undefined)
        bucket = 1.0 + (_magnitude(value) - start) * scale
        _store_bytes(buckets, row, minimum(maximum(bucket, 0.0), _BUCKETS - 1))

    before = np.zeros((_BUCKETS + 1, WIDTH), np.int32)
    for row in range(len(block)):
        for lane in range(WIDTH):
            before[buckets[row, lane] + 1, lane] += 1
    for row in range(_BUCKETS):
        for lane in range(WIDTH):
            before[row + 1, lane] += before[row, lane]

    # A total of 0 marks a lane with a NaN.
    defined = lane_bits(undefined == undefined)
    for lane in range(WIDTH):
        before[_BUCKETS, lane] *= (defined >> lane) & 1
    return buckets, before


@inline
def _bucket_of(rank: int, before: NDArray[np.int32], lane: int) -> int:
    """Find the bucket that holds a lane's entry of that rank, by a binary search."""
    bucket = 0
    step = _BUCKETS // 2
    while step:
        bucket += step * int(before[bucket + step, lane] <= rank)
        step //= 2
    return bucket


@inline
def _entries_within(
    block: Floats, buckets: NDArray[np.uint8], ends: NDArray[np.uint8], most: int
) -> Floats:
    """Collect each lane's entries in the buckets between its `ends`, padded with infinities."""
    # Listing the rows first avoids a branch that no processor could predict.
    # A hit holds a row's number, and below it one bit for each lane that has an entry there.
    hits = np.empty(len(block), np.int64)
    count = 0
    for row in range(len(block)):
        lanes = _lanes_within(buckets, row, ends)
        hits[count] = (row << WIDTH) | lanes
        count += lanes != 0

    entries = np.empty((most, WIDTH))
    filled = np.zeros(WIDTH, np.uint64)
    for row in range(most):
        store(entries, row, splat(math.inf))
    for k in range(count):
        row = hits[k] >> WIDTH
        lanes = hits[k] & (2**WIDTH - 1)
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1  # This clears that bit.
            entries[filled[lane], lane] = block[row, lane]
            filled[lane] += np.uint64(1)
    return entries


@kernel
def column_quantile(
    block: Floats, buckets: NDArray[np.uint8], before: NDArray[np.int32], probability: float
) -> Floats:
    """Return each lane's numpy.quantile as a (WIDTH,) array, given the block's `tally`.

    It is NaN for a lane with a NaN.
    """
    if not (0 <= probability <= 1 and len(block)):
        raise ValueError("a quantile needs some values, and a probability between 0 and 1")
    # The quantile lies between the entries of two neighbouring ranks.
    position = probability * (len(block) - 1)
    below = int(position)
    above = min(below + 1, len(block) - 1)

    ends = np.empty((2, WIDTH), np.uint8)
    most = 0
    for lane in range(WIDTH):
        first = _bucket_of(below, before, lane)
        last = _bucket_of(above, before, lane)
        if not before[_BUCKETS, lane]:  # A lane with a NaN gets an empty range of buckets.
            first = 1
            last = 0
        ends[0, lane] = first
        ends[1, lane] = last
        most = max(most, before[last + 1, lane] - before[first, lane])

    entries = _entries_within(block, buckets, ends, most)
    sort_into(entries, entries)
    out = np.empty(WIDTH)
    for lane in range(WIDTH):
        out[lane] = math.nan
        if before[_BUCKETS, lane]:
            skipped = before[ends[0, lane], lane]
            low = entries[below - skipped, lane]
            high = entries[above - skipped, lane]
            out[lane] = low + (position - below) * (high - low)
    return out
