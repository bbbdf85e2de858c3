"""Sorting every lane of a block at once, by a bitonic network (Batcher 1968).

Its comparisons do not depend on the data. Their cost is mostly that of loading and storing, so a
strip of a few lanes is sorted at a time, in passes that keep eight of its rows in registers.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from hydroabc.arrays import Floats
from hydroabc.simd.access import vector_pointer
from hydroabc.simd.compiling import kernel
from hydroabc.simd.lanes import WIDTH

# A strip is this many neighbouring lanes.
_STRIP = 4
_STRIPS = WIDTH // _STRIP
_ROW = ir.VectorType(ir.DoubleType(), _STRIP)
# A group is this many rows of a strip.
_GROUP = 8
_ARRAY = types.Array(types.float64, 2, "C", readonly=True)

# A network lists the pairs of rows that are compared, and swapped if they are out of order.
Network = list[tuple[int, int]]


def _stages(*partners: int) -> Network:
    """Build a network with one stage for each partner, in which row i meets row i ^ partner."""
    return [(i, i ^ partner) for partner in partners for i in range(_GROUP) if i < i ^ partner]


def _pointer(context: Any, builder: Any, array: Any, position: Any) -> Any:
    """Emit a pointer to one row of a strip. Each row of a block counts as _STRIPS of those."""
    return vector_pointer(context, builder, _ARRAY, _ROW, array, position)


@intrinsic
def _copy(typing: Any, source: Any, start: Any, target: Any, position: Any) -> Any:
    """Copy one row of a strip from one array to another."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        row = builder.load(_pointer(context, builder, *values[:2]), align=8)
        builder.store(row, _pointer(context, builder, *values[2:]), align=8)
        return context.get_dummy_value()

    return types.none(_ARRAY, types.intp, _ARRAY, types.intp), lower


@intrinsic
def _pad(typing: Any, strip: Any, position: Any) -> Any:
    """Fill one row of a strip with infinities, which no comparison will ever move."""

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        builder.store(_ROW([math.inf] * _STRIP), _pointer(context, builder, *values), align=8)
        return context.get_dummy_value()

    return types.none(_ARRAY, types.intp), lower


def _on_group(network: Network) -> Any:
    """Make a function that applies a network to one group, held in registers."""

    @intrinsic
    def apply(typing: Any, strip: Any, low: Any, high: Any, stride: Any) -> Any:
        """The group is four rows from row `low` and four from row `high`, `stride` apart."""

        def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
            array, *firsts, step = values
            pointers = []
            for first in firsts:
                for k in range(_GROUP // 2):
                    position = builder.add(first, builder.mul(step, step.type(k)))
                    pointers.append(_pointer(context, builder, array, position))
            rows = [builder.load(pointer, align=8) for pointer in pointers]
            for i, j in network:
                a = rows[i]
                b = rows[j]
                rows[i] = builder.select(builder.fcmp_ordered("<", b, a), b, a)
                rows[j] = builder.select(builder.fcmp_ordered(">", a, b), a, b)
            for row, pointer in zip(rows, pointers, strict=True):
                builder.store(row, pointer, align=8)
            return context.get_dummy_value()

        return types.none(_ARRAY, types.intp, types.intp, types.intp), lower

    return apply


_sort_group = _on_group(_stages(1, 3, 1, 7, 2, 1))
_merge_group = _on_group(_stages(7, 2, 1))
_clean_group = _on_group(_stages(4, 2, 1))


@kernel
def sort_into(block: Floats, out: Floats) -> None:
    """Sort each lane of a block into `out`, smallest first. `out` may be `block` itself.

    A lane with a NaN keeps its values, but is not sorted.
    """
    rows = len(block)
    padded = _GROUP
    while padded < rows:
        padded *= 2
    strip = np.empty((padded, _STRIP))
    for row in range(rows, padded):
        _pad(strip, row)
    for part in range(_STRIPS):
        for row in range(rows):
            _copy(block, row * _STRIPS + part, strip, row)
        # Runs of `size` rows are being sorted. Disorder is confined to spans of `unsorted` rows.
        size = unsorted = _GROUP
        while size <= padded:
            # A run's last pass may repeat a stage or two, which changes nothing.
            span = max(unsorted, _GROUP)
            stride = span // _GROUP
            rows_in_whole_spans = (rows + span - 1) & -span
            for group in range(rows_in_whole_spans // _GROUP):
                offset = group & (stride - 1)
                start = (group - offset) * _GROUP
                low = start + offset
                middle = start + span // 2
                if unsorted < size:
                    _clean_group(strip, low, middle + offset, stride)
                elif size > _GROUP:
                    _merge_group(strip, low, middle + stride - 1 - offset, stride)
                else:
                    _sort_group(strip, low, middle, stride)
            unsorted = stride
            if unsorted == 1:
                size = unsorted = 2 * size
        for row in range(rows):
            _copy(strip, row, out, row * _STRIPS + part)
