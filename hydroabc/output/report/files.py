"""Figures as files. Each takes its name from a `stem` and its format."""

import struct
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from hydroabc.output.folder import replacing

_INCHES_PER_METRE = 39.37


def _chunk(kind: bytes, content: bytes) -> bytes:
    checksum = zlib.crc32(content, zlib.crc32(kind))
    return struct.pack(">I4s", len(content), kind) + content + struct.pack(">I", checksum)


def write_png(rgba: NDArray[np.uint8], dpi: float, stem: Path) -> bytes:
    """Returns the content too. Safe in any thread.

    Pillow's search for each row's best filter takes four times as long, and gains little on a plot.
    """
    (height, width, _), density = rgba.shape, round(dpi * _INCHES_PER_METRE)
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # Each starts with its filter: none.
    rows[:, 1:] = rgba.reshape(height, -1)
    chunks = {
        b"IHDR": struct.pack(">IIBBxxx", width, height, 8, 6),  # 8 bits a channel, RGBA.
        b"pHYs": struct.pack(">IIB", density, density, 1),
        b"IDAT": zlib.compress(rows.data, 3),
        b"IEND": b"",
    }
    png = b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(*each) for each in chunks.items())
    with replacing(stem.with_name(f"{stem.name}.png")) as draft:
        draft.write_bytes(png)
    return png


def write_for_print(figure: Figure, stem: Path, formats: Sequence[str]) -> None:
    """In those of the formats that are not PNG."""
    for suffix in set(formats) - {"png"}:
        with replacing(stem.with_name(f"{stem.name}.{suffix}")) as draft:
            figure.savefig(draft, format=suffix)
