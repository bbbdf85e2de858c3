"""Blocks: C-contiguous (rows, WIDTH) arrays with one ensemble member in each column."""

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.simd.compiling import inline, kernel
from hydroabc.simd.lanes import WIDTH, Lanes, load, splat, store

_CACHE_LINE = 64


def empty_block(rows: int) -> Floats:
    """Aligned, so that no load or store straddles two cache lines."""
    buffer = np.empty(rows * WIDTH + _CACHE_LINE // 8)
    start = -buffer.ctypes.data % _CACHE_LINE // 8
    return buffer[start : start + rows * WIDTH].reshape(rows, WIDTH)


def repeated_block(series: Floats) -> Floats:
    """The same series in every lane."""
    return np.repeat(np.asarray(series, dtype=float)[:, None], WIDTH, axis=1)


@inline
def lanes_to_array(value: Lanes) -> Floats:
    """How a kernel returns one number for each member."""
    out = np.empty((1, WIDTH))
    store(out, 0, value)
    return out[0]


@kernel
def copy_lanes_to_rows(block: Floats, rows: Indices, out: Floats) -> None:
    """out[rows] = block.T, in tiles that stay in the fastest cache, and without the GIL."""
    tile = 64
    for start in range(0, len(block), tile):
        for lane in range(len(rows)):
            source, target = block[start : start + tile], out[rows[lane], start : start + tile]
            for step in range(len(source)):
                target[step] = source[step, lane]


@kernel
def column_sums(block: Floats) -> Floats:
    total = splat(0.0)
    for row in range(len(block)):
        total += load(block, row)
    return lanes_to_array(total)


@kernel
def interpolate(block: Floats, knots: Floats, values: Floats) -> Floats:
    """numpy.interp for every entry. The search has no branches, so the lanes' searches overlap."""
    out, below = np.empty_like(block), np.empty(WIDTH, np.intp)
    for row in range(len(block)):
        below[:], span = 0, len(knots) - 1
        while span > 1:
            half = span // 2
            for lane in range(WIDTH):
                below[lane] += half * (knots[np.uintp(below[lane] + half)] <= block[row, lane])
            span -= half
        for lane in range(WIDTH):
            i, j = below[lane], min(below[lane] + 1, len(knots) - 1)
            share = (block[row, lane] - knots[i]) / max(knots[j] - knots[i], 1e-300)
            share = 0.0 if share < 0 else 1.0 if share > 1 else share
            out[row, lane] = values[i] + share * (values[j] - values[i])
    return out
