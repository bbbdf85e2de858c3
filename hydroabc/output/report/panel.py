"""Axes that draw their own ticks.

matplotlib builds five artists for each tick, which is a third of a report's time. Here its
locators and formatters still choose the ticks, but they go straight to the renderer. Of
`tick_params`, only `labelsize` has an effect; ticks take the side and the colour of their label.
"""

from abc import abstractmethod
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.dates import ConciseDateFormatter
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Affine2D, IdentityTransform

from hydroabc.arrays import Floats
from hydroabc.output.report.lettering import width_of

# In points: the length and thickness of marks, and the space before the text that follows.
_MAJOR, _MINOR, _PAD = (3.5, 0.8), (2.0, 0.6), 3.5
_TO_NUMBERS = _MAJOR[0] + _PAD
# In units of the font's size.
_ASCENT, _DESCENT, _BETWEEN_NUMBERS = 0.76, 0.24, 0.6


class _Ruler(Axis):
    """What both directions share."""

    majorTicks = minorTicks = ()  # type: ignore[assignment]

    def get_major_ticks(self, numticks: int | None = None) -> list[Any]:
        return []

    get_minor_ticks = get_major_ticks

    @property
    def _size(self) -> float:
        return float(self.get_tick_params().get("labelsize", rcParams["font.size"]))

    def _in_view(self, places: Any) -> Any:
        low, high = sorted(self.get_view_interval())
        margin = 1e-10 * (high - low)
        return (low - margin <= places) & (places <= high + margin)

    def numbers(self) -> tuple[Floats, list[str]]:
        """The major ticks that are in view, and their labels."""
        places = np.asarray(self.get_majorticklocs(), dtype=float)
        formatter = self.get_major_formatter()
        labels = formatter.format_ticks(list(places))
        if isinstance(formatter, ScalarFormatter):
            # A power of ten goes with each number. On its own, it could meet a title or a name.
            power = formatter.get_offset().removeprefix("1")
            labels = [x + power if place else x for place, x in zip(places, labels, strict=True)]
        shown = self._in_view(places)
        return places[shown], [labels[i] for i in np.flatnonzero(shown)]

    @abstractmethod
    def _points(self, places: Floats, edge: float) -> Floats:
        """In pixels. `edge` is 0 at the left or the bottom of the panel, and 1 opposite."""

    def _mark(self, renderer: Any, major: Floats, edge: float, outward: tuple[int, int]) -> None:
        minor = np.asarray(self.get_minorticklocs(), dtype=float)
        for places, (length, thickness) in (major, _MAJOR), (minor[self._in_view(minor)], _MINOR):
            if len(places):
                pen = self._pen(renderer)
                pen.set_linewidth(thickness)
                pen.set_snap(True)
                mark, scale = Path([(0, 0), outward]), renderer.points_to_pixels(length)
                at = Path(self._points(places, edge))
                renderer.draw_markers(pen, mark, Affine2D().scale(scale), at, IdentityTransform())
                pen.restore()

    def _pen(self, renderer: Any) -> Any:
        pen = renderer.new_gc()
        pen.set_foreground(self.label.get_color())
        return pen

    def _write(self, renderer: Any, texts: list[tuple[float, float, str]]) -> None:
        """Each from the start of its baseline, in pixels."""
        pen, font = self._pen(renderer), FontProperties(size=self._size)
        height = renderer.get_canvas_width_height()[1]
        for x, y, text in texts:
            if text:
                renderer.draw_text(pen, x, height - y if renderer.flipy() else y, text, font, 0)
        pen.restore()

    def _name(self, renderer: Any, x: float, y: float) -> None:
        self.set_label_coords(x, y, IdentityTransform())
        self.label.draw(renderer)


class _Horizontal(_Ruler, XAxis):
    overhang = np.inf  # How far a number may reach beyond the panel, in points.

    def _points(self, places: Floats, edge: float) -> Floats:
        transform = self.axes.get_xaxis_transform()
        return transform.transform(np.column_stack([places, np.full_like(places, edge)]))

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        places, labels = self.numbers()
        self._mark(renderer, places, 0, (0, -1))
        box, point = self.axes.bbox, renderer.points_to_pixels(1)
        size = self._size * point
        spans = [
            (x - size * width_of(label) / 2, x + size * width_of(label) / 2, label)
            for (x, _), label in zip(self._points(places, 0), labels, strict=True)
        ]
        every = 1
        while any(b[0] - a[1] < _BETWEEN_NUMBERS * size for a, b in pairwise(spans[::every])):
            every += 1
        baseline = box.y0 - _TO_NUMBERS * point - _ASCENT * size
        below = baseline - _DESCENT * size - _PAD * point
        texts = [
            (start, baseline, label)
            for start, end, label in spans[::every]
            if max(box.x0 - start, end - box.x1) <= self.overhang * point
        ]
        if isinstance(dates := self.get_major_formatter(), ConciseDateFormatter):
            year = dates.get_offset()
            texts.append((box.x1 - size * width_of(year), below - _ASCENT * size, year))
        self._write(renderer, texts)
        self._name(renderer, (box.x0 + box.x1) / 2, below)


class _Vertical(_Ruler, YAxis):
    @property
    def is_right(self) -> bool:
        return str(self.get_label_position()) == "right"

    def _points(self, places: Floats, edge: float) -> Floats:
        transform = self.axes.get_yaxis_transform()
        return transform.transform(np.column_stack([np.full_like(places, edge), places]))

    def _to_name(self, labels: list[str]) -> float:
        numbers = _TO_NUMBERS + self._size * max(map(width_of, labels)) if labels else 0
        return numbers + _PAD

    def depth(self) -> float:
        """How far the labels reach from the panel, in points."""
        name = float(self.label.get_fontsize()) if self.label.get_text() else 0
        return self._to_name(self.numbers()[1]) + name

    def draw(self, renderer: Any) -> None:
        places, labels = self.numbers()
        edge, outward = (1, 1) if self.is_right else (0, -1)
        self._mark(renderer, places, edge, (outward, 0))
        box, point = self.axes.bbox, renderer.points_to_pixels(1)
        size, spine = self._size * point, box.intervalx[edge]
        near = spine + outward * _TO_NUMBERS * point
        texts = [
            (near - (1 - edge) * size * width_of(label), y - _ASCENT * size / 2, label)
            for (_, y), label in zip(self._points(places, edge), labels, strict=True)
        ]
        self._write(renderer, texts)
        self._name(renderer, spine + outward * self._to_name(labels) * point, box.intervaly.mean())


class Panel(Axes):
    xaxis: _Horizontal
    yaxis: _Vertical
    heading: Text | None = None

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for side in "left", "bottom":  # matplotlib leaves it to the first tick to place them.
            self.spines[side].set_position(("outward", 0))

    def _init_axis(self) -> None:
        self.xaxis, self.yaxis = _Horizontal(self, clear=False), _Vertical(self, clear=False)
        self.spines["bottom"].register_axis(self.xaxis)
        self.spines["left"].register_axis(self.yaxis)

    def set_title(self, label: str, *arguments: Any, **style: Any) -> Text:
        self.heading = super().set_title(label, *arguments, **style)
        return self.heading
