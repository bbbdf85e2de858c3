"""The figure of a split-sample test: its years, and each transferred fit beside the own one."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydroabc.output.report.theme import BLUE, GREY, SKY, VERMILION, shortened

_ORANGE = "#E69F00"
_CLIMATE_COLOURS = {"dry years": _ORANGE, "wet years": SKY, "": GREY}
_VERDICT_COLOURS = {"carries over": BLUE, "lost": VERMILION}


def split_sample_figure(
    name: str, years: pd.DataFrame, table: pd.DataFrame, level: float | None
) -> Figure:
    """Draw the tables of a `SplitSample`. `level` is that of its band, if it has one."""
    figure = Figure(figsize=(10, 5.8), layout="constrained")
    figure.suptitle(f"{shortened(name)}: split-sample tests", x=0.01, ha="left")
    grid = figure.add_gridspec(2, 1, height_ratios=(1, 1.5))
    above = figure.add_subfigure(grid[0])
    below = figure.add_subfigure(grid[1])
    _draw_years(above.subplots(), years)

    count = 2 if level is None else 3
    skill, volume, *band = below.subplots(1, count, sharey=True, gridspec_kw={"wspace": 0.08})
    _draw_pairs(skill, table["nse"], table["own_nse"], table["skill"], least_width=0.3)
    skill.set(title="Skill", xlabel="NSE")
    _draw_pairs(
        volume, table["pbias"], table["own_pbias"], table["volume"], least_width=20, ideal=0
    )
    volume.set(title="Volume", xlabel="PBIAS (%), positive if too little water")
    if level is not None:
        coverages = (100 * table["cr"], 100 * table["own_cr"])
        _draw_pairs(band[0], *coverages, table["band"], least_width=15, ideal=100 * level)
        band[0].set(title="Band", xlabel=f"Coverage of the {100 * level:g}% band (%)")

    routes = table["calibrated_on"] + " → " + table.index
    skill.set_yticks(range(len(table)), routes)
    skill.set_ylim(len(table) - 0.6, -0.8)
    skill.plot([], [], "o", color="black", label="calibrated on the other years")
    skill.plot([], [], "o", color="black", mfc="white", label="calibrated on the years scored")
    below.legend(loc="outside lower center", ncols=2)
    return figure


def _draw_years(panel: Axes, years: pd.DataFrame) -> None:
    """Draw each year's precipitation, in the colour of its climate, and part the two halves."""
    for climate, colour in _CLIMATE_COLOURS.items():
        own = years.loc[years["climate"] == climate, "precipitation"]
        if len(own):
            panel.bar(own.index, own, color=colour, label=climate or "neither")
    boundary = years.index[years["half"] == "second half"][0] - 0.5
    panel.axvline(boundary, color="black", lw=0.8)
    for text, side in (("first half  ", "right"), ("  second half", "left")):
        panel.text(boundary, 0.98, text, ha=side, va="top", transform=panel.get_xaxis_transform())
    panel.set_ylim(0, 1.2 * years["precipitation"].max())
    panel.locator_params(axis="x", integer=True)
    first_month = years["start"].iloc[0].month_name()
    panel.set(
        xlabel=f"Water year, which begins in {first_month} and is named for its end",
        ylabel="Precipitation (mm)",
    )
    panel.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_pairs(
    panel: Axes,
    transferred: pd.Series,
    own: pd.Series,
    verdicts: pd.Series,
    least_width: float,
    ideal: float | None = None,
) -> None:
    """Join each set's own score to the transferred one, under its verdict."""
    if ideal is not None:
        panel.axvline(ideal, color=GREY, lw=0.8, ls=":")
    for row, name in enumerate(verdicts.index):
        colour = _VERDICT_COLOURS.get(verdicts[name], GREY)
        panel.plot([own[name], transferred[name]], [row, row], color=colour)
        panel.plot(own[name], row, "o", color=colour, mfc="white", ms=8, clip_on=False)
        panel.plot(transferred[name], row, "o", color=colour, ms=5.5, clip_on=False)
        place = panel.get_yaxis_transform()
        panel.text(0.02, row - 0.2, verdicts[name], color=colour, fontsize=8, transform=place)
    # A narrow axis would make a trifling gap look large.
    low, high = panel.get_xlim()
    lacking = max(least_width - (high - low), 0)
    # No NSE is above 1 and no coverage above 100%, so those axes grow to the left.
    to_right = lacking / 2 if ideal == 0 else 0
    panel.set_xlim(low - lacking + to_right, high + to_right)
    panel.tick_params(axis="y", length=0)
