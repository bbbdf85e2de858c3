"""Saving figures. A `stem` is a file's path without the suffix that its format adds."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from hydroabc.output.folder import replacing

# zlib's levels run from 1 to 9. Higher ones take longer, and gain little on a plot.
_PNG_COMPRESSION = 3


def write_png(figure: Figure, stem: Path) -> bytes:
    """Save the figure as PNG, and return the file's content."""
    png = io.BytesIO()
    figure.savefig(png, format="png", pil_kwargs={"compress_level": _PNG_COMPRESSION})
    with replacing(stem.with_name(f"{stem.name}.png")) as draft:
        draft.write_bytes(png.getvalue())
    return png.getvalue()


def write_for_print(figure: Figure, stem: Path, formats: Sequence[str]) -> None:
    """Save the figure in each of the `formats` other than PNG."""
    for suffix in set(formats) - {"png"}:
        with replacing(stem.with_name(f"{stem.name}.{suffix}")) as draft:
            figure.savefig(draft, format=suffix)
