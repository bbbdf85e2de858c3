"""Measuring text, and drawing it into pixels, from outlines that are loaded once.

matplotlib loads every letter again each time that it measures or draws it, which is a quarter of
a report's time. All figures use the theme's one font. Lengths are in units of the font's size.
"""

from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.ft2font import FT2Font
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from hydroabc.arrays import Floats

_SIZE = 1000  # In pixels: so large that hinting does not bend the outlines.
_PLACEHOLDER_WIDTH = 1.2  # Of the box that stands for a letter which the font lacks.


class _Letter(NamedTuple):
    vertices: Floats
    codes: NDArray[Any]
    advance: float


@cache
def _font() -> FT2Font:
    font = FT2Font(findfont("DejaVu Sans"))
    font.set_size(_SIZE, 72)
    return font


@cache
def _letter(character: str) -> _Letter:
    if not _font().get_char_index(ord(character)):
        return _letter(" ")._replace(advance=_PLACEHOLDER_WIDTH)
    glyph = _font().load_char(ord(character))
    vertices, codes = _font().get_path()
    return _Letter(vertices / _SIZE, codes, glyph.linearHoriAdvance / 2**16 / _SIZE)


def width_of(text: str) -> float:
    return sum(_letter(character).advance for character in text)


@lru_cache(maxsize=4096)
def _outline(text: str) -> Path:
    letters = [_letter(character) for character in text]
    starts = accumulate((letter.advance for letter in letters), initial=0)
    placed = [each.vertices + np.array([x, 0]) for each, x in zip(letters, starts, strict=False)]
    return Path(np.concatenate(placed), np.concatenate([letter.codes for letter in letters]))


def _is_simple(text: str, ismath: Any) -> bool:
    """Other scripts may join their letters, or run from the right, and are left to matplotlib."""
    return not ismath and bool(text.strip()) and all(c <= "ÿ" or c in "−…" for c in text)


class _Renderer(RendererAgg):
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        if not _is_simple(s, ismath):
            return super().get_text_width_height_descent(s, prop, ismath)
        size = self.points_to_pixels(prop.get_size_in_points())
        heights = np.asarray(_outline(s).vertices)[:, 1]
        return size * width_of(s), size * np.ptp(heights), -size * heights.min()

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if not _is_simple(s, ismath):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        place = Affine2D().scale(self.points_to_pixels(prop.get_size_in_points()))
        # On a whole pixel, the baseline is sharp.
        place.rotate_deg(angle).translate(round(x), round(self.height - y))
        gc.set_linewidth(0)
        gc.set_snap(False)
        self.draw_path(gc, _outline(s), place, gc.get_rgb())


def pixels(figure: Figure) -> NDArray[np.uint8]:
    """The figure drawn, as (rows, columns, RGBA)."""
    renderer = _Renderer(*FigureCanvasAgg(figure).get_width_height(), figure.dpi)
    figure.draw(renderer)
    return np.asarray(renderer.buffer_rgba())
