"""Figures of equal panels. Margins are fixed, since a layout engine would draw everything twice."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydroabc.store.folder import replacing

# In inches.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.75, 0.65, 0.55, 0.95


def panels(
    title: str, count: int, columns: int = 1, size: tuple[float, float] = (9.6, 2.5)
) -> tuple[Figure, list[Axes]]:
    """`size` is that of one panel with its labels."""
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    width, height = max(size[0] * columns + _LEFT + _RIGHT, 7.5), size[1] * rows + 1
    figure = Figure(figsize=(width, height))
    grid = figure.add_gridspec(
        rows,
        columns,
        left=_LEFT / width,
        right=1 - _RIGHT / width,
        bottom=_BOTTOM / height,
        top=1 - _TOP / height,
        hspace=0.7 / (size[1] - 0.7),
        wspace=(0.3 if size[0] < 2.5 else 1.1) / (size[0] - 0.5),
    )
    figure.suptitle(title, x=_LEFT / width, y=1 - 0.1 / height, ha="left")
    return figure, [figure.add_subplot(grid[i]) for i in range(count)]


def add_legend(figure: Figure, sources: Iterable[Axes]) -> Figure:
    entries = {
        label: handle
        for axes in sources
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    place = (_LEFT - 0.1) / figure.get_figwidth(), 1 - 0.3 / figure.get_figheight()
    figure.legend(entries.values(), entries, loc="upper left", ncols=6, bbox_to_anchor=place)
    return figure


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("png",)) -> None:
    for suffix in formats:
        with replacing(stem.with_name(f"{stem.name}.{suffix}")) as draft:
            figure.savefig(draft, format=suffix)
