"""Saving figures. A `stem` is a file's path without the suffix that its format adds."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydroabc.output.folder import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# zlib's levels run from 1 to 9. Higher ones take longer, and gain little on a plot.
_OPTIONS: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 3}}}


def rendered(figure: "Figure", formats: Sequence[str]) -> dict[str, bytes]:
    """Return the content of the figure's file in each of the `formats`, such as "png"."""
    files = {}
    for suffix in dict.fromkeys(formats):
        content = io.BytesIO()
        figure.savefig(content, format=suffix, **_OPTIONS.get(suffix, {}))
        files[suffix] = content.getvalue()
    return files


def write_files(stem: Path, files: Mapping[str, bytes]) -> None:
    """Write the files that `rendered` returned."""
    for suffix, content in files.items():
        with replacing(stem.with_name(f"{stem.name}.{suffix}")) as draft:
            draft.write_bytes(content)
