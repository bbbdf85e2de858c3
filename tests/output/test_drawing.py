import numpy as np
import pytest
from matplotlib import image
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from hydroabc.output.report.files import write_png
from hydroabc.output.report.layout import add_legend, panels, save, twin
from hydroabc.output.report.lettering import pixels
from hydroabc.output.report.panel import Panel
from hydroabc.output.report.theme import log_axis, styled


def test_a_png_holds_its_pixels(tmp_path):
    rgba = np.random.default_rng(0).integers(0, 256, (5, 7, 4), np.uint8)
    assert write_png(rgba, 140, tmp_path / "a.b") == (tmp_path / "a.b.png").read_bytes()
    np.testing.assert_array_equal((255 * image.imread(tmp_path / "a.b.png")).round(), rgba)


def ticked(kind, logarithmic, top=80):
    figure = Figure(figsize=(3, 2))
    axes = figure.add_axes((0.25, 0.3, 0.7, 0.6), axes_class=kind)
    axes.set(xlim=(-1, 1), ylim=(0, top), xlabel="Lag (steps)", ylabel="Discharge (mm/d)")
    if logarithmic:
        log_axis(axes, 0.05, top)
    return figure


@pytest.mark.parametrize("logarithmic", [False, True])
def test_a_panel_looks_as_matplotlib_would_draw_it(tmp_path, logarithmic):
    with styled():
        ticked(None, logarithmic).savefig(tmp_path / "plain.png")
        same, other = (pixels(ticked(Panel, logarithmic, top)) / 255 for top in (80, 30))
    expected = image.imread(tmp_path / "plain.png")
    # Blurred, since letters may lie a pixel or two apart.
    gaps = [np.abs(gaussian_filter((each - expected)[..., 0], 4)).max() for each in (same, other)]
    assert gaps[0] < 0.08 < gaps[1]


@pytest.mark.parametrize("name", ["W" * 120, "河" * 60])
def test_long_names_and_wide_numbers_stay_within_the_figure(tmp_path, name):
    with styled():
        figure, axes = panels(name, 2, columns=2, size=(4.8, 2.6))
        for panel in axes:
            for label in "abcd":
                panel.plot([0, 1], [-1.00000001, -1.00000002], label=label * 40)
            panel.set(title=name[:60], xlabel=name[:60], ylabel=name[:30])
            twin(panel).set(ylim=(1.00000001, 1.00000002), ylabel="Rain")
        save(add_legend(figure, axes), tmp_path / "wide", ["png", "svg"])
    picture = image.imread(tmp_path / "wide.png")
    assert picture[[0, -1]].min() == picture[:, [0, -1]].min() == 1
    assert "−1.00000001" in (tmp_path / "wide.svg").read_text(encoding="utf-8")
