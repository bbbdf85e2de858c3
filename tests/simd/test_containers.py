"""Lanes and masks can be kept in numba's containers, whose memory is not aligned for vectors."""

import numpy as np
from numba.typed import List

from hydroabc.simd import WIDTH, inline, kernel, load, splat, store, where


@inline
def rows_of(block):
    for row in range(len(block)):
        yield load(block, row)


def through_containers(block, out):
    a, b, c = [load(block, row) for row in range(3)]
    store(out, 0, a + b * c)

    stores = [splat(0.0)] * 2
    for row in range(len(block)):
        stores[1] += load(block, row)
        stores.append(load(block, row))
    store(out, 1, stores[1] - stores.pop())

    masks = [each > 0.5 for each in stores[2:]]
    store(out, 2, where(masks[1] & masks[2], a, b))

    pairs = [(row, load(block, row), load(block, row) > a) for row in range(3)]
    row, value, is_larger = pairs[2]
    store(out, 3, where(is_larger, value, row))

    by_row = {row: load(block, row) for row in range(len(block))}
    store(out, 4, by_row[7])

    typed = List([a])
    typed.append(b)
    store(out, 5, typed[0] - typed[1])

    total = splat(0.0)
    for each in rows_of(block):
        total += each
    store(out, 6, total)


def test_lists_dicts_and_generators_hold_lanes():
    block = np.random.default_rng(0).random((40, WIDTH))
    a, b, c = block[:3]
    expected = [
        a + b * c,
        block[:-1].sum(axis=0),
        np.where((b > 0.5) & (c > 0.5), a, b),
        np.where(c > a, c, 2),
        block[7],
        a - b,
        block.sum(axis=0),
    ]
    compiled = kernel(through_containers)
    # Several calls meet memory of several alignments.
    for _ in range(20):
        out = np.empty((len(expected), WIDTH))
        compiled(block, out)
        np.testing.assert_allclose(out, expected, rtol=1e-13)
