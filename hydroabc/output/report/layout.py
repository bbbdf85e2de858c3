"""Figures that are a grid of equal panels under a title and a legend. Lengths are in inches."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import cast

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Affine2DBase, ScaledTranslation, Transform

from hydroabc.output.report.files import rendered, write_files

_NARROWEST_FIGURE = 7.5
# A figure is this much wider and taller than its panels.
_EXTRA_WIDTH = 1.4
_EXTRA_HEIGHT = 1.0
_EDGE = 0.12  # The title and the legend keep this far from the figure's edge.
_TITLE_HEIGHT = 0.32
_LEGEND_ROW = 0.2
_BETWEEN_NUMBERS = 0.06


def panels(
    title: str, count: int, columns: int = 1, size: tuple[float, float] = (9.6, 2.5)
) -> tuple[Figure, list[Axes]]:
    """Make a figure of `count` panels, in at most `columns` columns.

    `size` is the width and height of one panel with its labels.
    """
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)  # Six panels make two rows of three, not of five and one.
    panel_width, panel_height = size
    width = max(columns * panel_width + _EXTRA_WIDTH, _NARROWEST_FIGURE)
    height = rows * panel_height + _EXTRA_HEIGHT
    figure = Figure(figsize=(width, height))
    FigureCanvasAgg(figure)  # With a canvas, all measuring of text shares one renderer.

    heading = figure.suptitle(title, x=_EDGE, y=-_EDGE, ha="left", transform=_from_corner(figure))
    heading.set_in_layout(False)  # `arrange` leaves room for the title and the legend together.
    _shrink(heading, width - 2 * _EDGE)
    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[i]) for i in range(count)]
    for panel in axes:
        panel.spines[:].set_in_layout(False)  # They are slow to measure, and take no room.
        # A power of ten, such as 1e-9, goes above the numbers and clear of the panel's title.
        panel.yaxis.get_offset_text().set_horizontalalignment("right")
    return figure, axes


def add_legend(figure: Figure, sources: Iterable[Axes]) -> Figure:
    """Put one legend for all the `sources` under the title, and return the figure.

    The figure grows if the legend needs more than one row.
    """
    handles = {}
    for axes in sources:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles[label] = handle
    if not handles:
        return figure

    room = figure.get_figwidth() - 2 * _EDGE
    for columns in range(len(handles), 0, -1):
        legend = figure.legend(
            handles.values(),
            handles.keys(),
            ncols=columns,
            loc="upper left",
            bbox_to_anchor=(_EDGE, -_TITLE_HEIGHT),
            bbox_transform=_from_corner(figure),
            borderaxespad=0,
        )
        if columns == 1 or _size(legend)[0] <= room:
            break
        legend.remove()
    rows = math.ceil(len(handles) / columns)
    figure.set_figheight(figure.get_figheight() + (rows - 1) * _LEGEND_ROW)
    return figure


def arrange(figure: Figure) -> None:
    """Place the panels so that their labels fit, and set long titles and names in smaller type.

    A figure that has a layout engine of its own is left to it.
    """
    if figure.get_layout_engine() is not None:
        return
    width, height = figure.get_size_inches()
    header = _TITLE_HEIGHT + sum(_size(legend)[1] for legend in figure.legends)

    # Measuring the labels is the slow part, so it is done once. The engine's `rect` would measure
    # them twice, and so would `savefig` if the engine were attached to the figure. Instead, the
    # panels are laid out in a figure without the header, which is then put back on top.
    figure.set_figheight(height - header)
    TightLayoutEngine(pad=1.1, h_pad=1.5, w_pad=1.8).execute(figure)
    figure.set_figheight(height)
    margins = figure.subplotpars
    share = 1 - header / height
    figure.subplots_adjust(bottom=share * margins.bottom, top=share * margins.top)

    for panel in figure.axes:
        box = panel.get_position()
        # matplotlib offers a left-aligned title only as one of the panel's children.
        titles = [child for child in panel.get_children() if isinstance(child, Text)]
        for text in (*titles, panel.xaxis.label):
            _shrink(text, box.width * width + _EDGE)
        _shrink(panel.yaxis.label, box.height * height + 4 * _EDGE)
        if panel.xaxis.get_visible():  # It is hidden in a panel's second vertical scale.
            _thin_numbers(panel)


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("png",)) -> dict[str, bytes]:
    """Arrange the figure, save it as `stem` with each format's suffix, and return the contents."""
    arrange(figure)
    files = rendered(figure, formats)
    write_files(stem, files)
    return files


def _from_corner(figure: Figure) -> Transform:
    """Return coordinates in inches from the top left corner, which hold if the figure grows."""
    corner = ScaledTranslation(0, 1, cast(Affine2DBase, figure.transFigure))
    return figure.dpi_scale_trans + corner


def _size(artist: Text | Legend) -> tuple[float, float]:
    """Measure the width and height of a text or a legend."""
    box = artist.get_window_extent()
    return box.width / artist.figure.dpi, box.height / artist.figure.dpi


def _thin_numbers(panel: Axes) -> None:
    """Show only every second or third number under a panel, if they would run into each other."""
    labels = panel.get_xticklabels()
    boxes = [label.get_window_extent() for label in labels]
    gap = _BETWEEN_NUMBERS * panel.figure.dpi
    stride = 1
    while any(right.x0 - left.x1 < gap for left, right in pairwise(boxes[::stride])):
        stride += 1
    # The first tick often lies outside the panel, so the second is the one to keep.
    for position, label in enumerate(labels):
        label.set_visible((position - 1) % stride == 0)


def _shrink(text: Text, room: float) -> None:
    """Make a line of text smaller, if it is longer than `room`."""
    if not text.get_text():
        return
    length = max(_size(text))  # The label of a vertical axis runs upwards.
    if length > room:
        text.set_fontsize(float(text.get_fontsize()) * room / length)
