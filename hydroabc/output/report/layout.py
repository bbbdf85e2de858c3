"""Figures of equal panels. They are fitted here, since a layout engine would draw them twice."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from hydroabc.output.report.files import write_for_print, write_png
from hydroabc.output.report.lettering import pixels, width_of
from hydroabc.output.report.panel import Panel

# In inches.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.75, 0.65, 0.55, 0.95
_CLEARANCE, _LEGEND_KEY, _LEGEND_ROW = 0.08, 0.6, 0.2
_POINTS = 72  # To the inch.


def panels(
    title: str, count: int, columns: int = 1, size: tuple[float, float] = (9.6, 2.5)
) -> tuple[Figure, list[Axes]]:
    """`size` is that of one panel with its labels."""
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    width, height = max(size[0] * columns + _LEFT + _RIGHT, 7.5), size[1] * rows + 1
    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(
        left=_LEFT / width,
        right=1 - _RIGHT / width,
        bottom=_BOTTOM / height,
        top=1 - _TOP / height,
        hspace=0.7 / (size[1] - 0.7),
        wspace=(0.3 if size[0] < 2.5 else 1.1) / (size[0] - 0.5),
    )
    grid = figure.add_gridspec(rows, columns)
    figure.suptitle(title, x=_LEFT / width, y=1 - 0.1 / height, ha="left")
    return figure, [figure.add_subplot(grid[i], axes_class=Panel) for i in range(count)]


def twin(axes: Axes) -> Axes:
    """A second scale, on the right."""
    cell: Any = axes.get_subplotspec()
    other = axes.figure.add_subplot(cell, axes_class=Panel, sharex=axes, frameon=False)
    other.xaxis.set_visible(False)
    other.yaxis.set_label_position("right")
    return other


def add_legend(figure: Figure, sources: Iterable[Axes]) -> Figure:
    """Under the title. The figure grows if one row is not enough."""
    entries = {
        label: handle
        for axes in sources
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    width, height = figure.get_size_inches()
    widths = [width_of(label) * rcParams["font.size"] / _POINTS + _LEGEND_KEY for label in entries]
    room = width - _LEFT
    columns = max(len(widths) if sum(widths) <= room else int(room / max(widths)), 1)
    if (rows := math.ceil(len(widths) / columns)) > 1:
        margins, taller = figure.subplotpars, height + (rows - 1) * _LEGEND_ROW
        figure.set_figheight(taller)
        figure.subplots_adjust(
            bottom=margins.bottom * height / taller, top=margins.top * height / taller
        )
        figure.texts[0].set_y(1 - 0.1 / taller)
    place = (_LEFT - 0.1) / width, 1 - 0.3 / figure.get_figheight()
    figure.legend(entries.values(), entries, loc="upper left", ncols=columns, bbox_to_anchor=place)
    return figure


def fit(figure: Figure) -> None:
    """Make room for wide tick labels, and set long titles and names in smaller type."""
    every = [axes for axes in figure.axes if isinstance(axes, Panel)]
    if not every:
        return
    (width, height), margins = figure.get_size_inches(), figure.subplotpars
    cells: list[Any] = [panel.get_subplotspec() for panel in every]
    columns = cells[0].get_gridspec().ncols
    # What the labels need on the left and on the right of each column, in inches.
    need = np.zeros((columns, 2))
    for panel, cell in zip(every, cells, strict=True):
        place = cell.colspan.start, int(panel.yaxis.is_right)
        need[place] = max(need[place], panel.yaxis.depth() / _POINTS + _CLEARANCE)
    left, right = max(_LEFT, need[0, 0]), max(_RIGHT, need[-1, 1])
    room = width - left - right
    usual = room / (columns + (columns - 1) * margins.wspace) * margins.wspace
    gap = np.max(need[:-1, 1] + need[1:, 0], initial=usual)
    inner = (room - (columns - 1) * gap) / columns
    figure.subplots_adjust(left=left / width, right=1 - right / width, wspace=gap / inner)

    _shrink(figure.texts[0], width - _LEFT)
    across = inner + (min(gap, right) if columns > 1 else right)
    for panel in every:
        panel.xaxis.overhang = _POINTS * (min(gap / 2, right) if columns > 1 else right)
        if panel.heading:
            _shrink(panel.heading, across)
        _shrink(panel.xaxis.label, across)
        _shrink(panel.yaxis.label, panel.get_position().height * height + _BOTTOM)


def _shrink(text: Text, inches: float) -> None:
    if length := width_of(text.get_text()):
        text.set_fontsize(min(float(text.get_fontsize()), (inches - _CLEARANCE) * _POINTS / length))


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("png",)) -> None:
    fit(figure)
    if "png" in formats:
        write_png(pixels(figure), figure.dpi, stem)
    write_for_print(figure, stem, formats)
