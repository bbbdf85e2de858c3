"""Blocks: C-contiguous (rows, WIDTH) arrays with one ensemble member in each column."""

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.simd.access import load, store
from hydroabc.simd.compiling import inline, kernel
from hydroabc.simd.lanes import WIDTH, Lanes, splat

_CACHE_LINE_BYTES = 64
_FLOAT_BYTES = 8
# This many rows of a block stay in the fastest cache while they are transposed.
_TILE_ROWS = 64


def empty_block(rows: int) -> Floats:
    """Return an unfilled block, aligned so that no load or store straddles two cache lines."""
    buffer = np.empty(rows * WIDTH + _CACHE_LINE_BYTES // _FLOAT_BYTES)
    bytes_to_next_line = -buffer.ctypes.data % _CACHE_LINE_BYTES
    start = bytes_to_next_line // _FLOAT_BYTES
    return buffer[start : start + rows * WIDTH].reshape(rows, WIDTH)


def repeated_block(series: Floats) -> Floats:
    """Return a block with the same series in every lane."""
    return np.repeat(np.asarray(series, dtype=float)[:, None], WIDTH, axis=1)


@inline
def lanes_to_array(value: Lanes) -> Floats:
    """Copy lanes into a (WIDTH,) array, which is how a kernel returns a number for each member."""
    out = np.empty((1, WIDTH))
    store(out, 0, value)
    return out[0]


@inline
def smallest(block: Floats, row: int) -> float:
    """Return the least number in a row, ignoring NaN. ndarray.min takes a second to compile."""
    least = np.inf
    for lane in range(WIDTH):
        if block[row, lane] < least:
            least = block[row, lane]
    return least


@inline
def largest(block: Floats, row: int) -> float:
    """Return the greatest number in a row, ignoring NaN."""
    greatest = -np.inf
    for lane in range(WIDTH):
        if block[row, lane] > greatest:
            greatest = block[row, lane]
    return greatest


@kernel
def copy_lanes_to_rows(block: Floats, rows: Indices, out: Floats) -> None:
    """Set out[rows] = block.T, a tile at a time, and without the GIL."""
    for start in range(0, len(block), _TILE_ROWS):
        for lane in range(len(rows)):
            source = block[start : start + _TILE_ROWS]
            target = out[rows[lane], start : start + _TILE_ROWS]
            for step in range(len(source)):
                target[step] = source[step, lane]


@kernel
def column_sums(block: Floats) -> Floats:
    """Return each member's sum over the rows of a block, as a (WIDTH,) array."""
    total = splat(0.0)
    for row in range(len(block)):
        total += load(block, row)
    return lanes_to_array(total)


@kernel
def interpolate(block: Floats, knots: Floats, values: Floats) -> Floats:
    """Apply numpy.interp to every entry of a block. `knots` must rise."""
    out = np.empty_like(block)
    below = np.empty(WIDTH, np.intp)
    for row in range(len(block)):
        # This binary search has no branches, so the lanes' searches overlap.
        below[:] = 0
        span = len(knots) - 1
        while span > 1:
            half = span // 2
            for lane in range(WIDTH):
                below[lane] += half * (knots[np.uintp(below[lane] + half)] <= block[row, lane])
            span -= half
        for lane in range(WIDTH):
            left = below[lane]
            right = min(left + 1, len(knots) - 1)
            share = (block[row, lane] - knots[left]) / max(knots[right] - knots[left], 1e-300)
            if share < 0:
                share = 0.0
            elif share > 1:
                share = 1.0
            out[row, lane] = values[left] + share * (values[right] - values[left])
    return out
