"""Figures keep their text inside the picture, and apart, whatever the names and numbers."""

from itertools import combinations

import pytest
from matplotlib import image

from hydroabc.output.report.layout import add_legend, panels, save
from hydroabc.output.report.theme import log_axis, shortened, styled


def overlapping(artists):
    pairs = combinations([each.get_window_extent() for each in artists], 2)
    return any(first.overlaps(second) for first, second in pairs)


@pytest.mark.parametrize("name", ["W" * 120, "河" * 60])
def test_long_names_and_wide_numbers_stay_within_the_figure(tmp_path, name):
    with styled():
        figure, axes = panels(name, 2, columns=2, size=(4.8, 2.6))
        titles = []
        for panel in axes:
            for label in "abcd":
                panel.plot([0, 1], [-1.00000001, -1.00000002], label=label * 40)
            titles.append(panel.set_title(name[:60]))
            panel.set(xlabel=name[:60], ylabel=name[:30])
            panel.twinx().set(ylim=(1.00000001, 1.00000002), ylabel="Rain")
        save(add_legend(figure, axes), tmp_path / "wide", ["png", "svg"])
        assert not overlapping([*figure.texts, *figure.legends, *titles])
    picture = image.imread(tmp_path / "wide.png")
    assert picture[[0, -1]].min() == picture[:, [0, -1]].min() == 1
    assert "−1.00000001" in (tmp_path / "wide.svg").read_text(encoding="utf-8")


def test_numbers_that_would_collide_are_thinned(tmp_path):
    with styled():
        figure, axes = panels("Narrow", 5, columns=5, size=(2.1, 1.9))
        for panel in axes:
            panel.set_xticks([0.499998, 0.499999, 0.5, 0.500001, 0.500002])
            panel.set_xlim(0.499998, 0.500002)
        save(figure, tmp_path / "narrow")
        shown = [tick.label1 for tick in axes[0].xaxis.get_major_ticks()]
        shown = [label for label in shown if label.get_visible()]
        assert len(shown) >= 2
        assert not overlapping(shown)


def test_a_dollar_sign_stays_text(tmp_path):
    name = "_a $\\frac{$ b"  # As mathtext, this could not be drawn at all.
    with styled():
        figure, (panel,) = panels(name, 1)
        panel.plot([0, 1], [0.1, 10], label=shortened(name))
        panel.set(title=name, xlabel=name)
        log_axis(panel, 0.05, 80)
        save(add_legend(figure, [panel]), tmp_path / "a.b", ["png", "svg"])
    svg = (tmp_path / "a.b.svg").read_text(encoding="utf-8")
    assert svg.count(name) == 4
    assert "mathdefault" not in svg
