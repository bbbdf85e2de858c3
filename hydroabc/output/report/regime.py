"""The water by month and by year, and each year's scores."""

import calendar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydroabc.arrays import Floats
from hydroabc.output import Run
from hydroabc.output.bands import has_band, widest_band
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import BLUE, GREY, PALE, SERIES, VERMILION, depth_unit, title

_FEWEST_MONTHS = 6
_FEWEST_YEARS = 2
# A score below this is drawn at this height, so that one bad year does not flatten the others.
_LOWEST_SCORE = -1.0
# The marks of two years in a row are no further apart than this.
_NEXT_YEAR = 1.5


def median_label(run: Run) -> str:
    """Name the line through the middle of the members, of which there may be just one."""
    return "median" if has_band(run) else "best parameter set"


def interval_label(run: Run) -> str:
    """Name the interval of the widest band's members, as in "95% interval, total", if any."""
    if not has_band(run):
        return ""  # The legend leaves this out.
    kind = {"parameter": "parameters only", "one-step": "one step ahead", "total": "total"}
    return f"{100 * run.summary['level']:g}% interval, {kind[widest_band(run)]}"


def monthly_regime(run: Run) -> Figure | None:
    """Draw the mean flow of each calendar month, in a panel for each period."""
    table = run.monthly
    if table.empty or table["observed"].count() < _FEWEST_MONTHS:
        return None
    periods = list(run.summary["scores"])
    figure, axes = panels(title(run, "monthly regime"), len(periods), columns=2, size=(4.8, 2.6))
    for panel, period in zip(axes, periods, strict=True):
        rows = table.loc[period]
        panel.fill_between(
            rows.index, rows["lower"], rows["upper"], color=PALE, label=interval_label(run)
        )
        panel.plot(rows["median"], color=BLUE, label=median_label(run))
        panel.plot(rows["observed"], "o", color=VERMILION, ms=4, label="observed")
        panel.set_xticks(rows.index, [calendar.month_abbr[month][0] for month in rows.index])
        panel.set(title=period.capitalize(), ylabel=f"Mean flow ({depth_unit(run.record.index)})")
        panel.set_ylim(bottom=min(0, rows[["lower", "median"]].min().min()))
    return add_legend(figure, axes)


def years(run: Run) -> Figure | None:
    """Draw each year's mean flow against its interval, and each year's skill."""
    table = run.yearly
    if len(table) < _FEWEST_YEARS:
        return None
    figure, (water, skill) = panels(title(run, "year by year"), 2, size=(9.6, 2.1))
    year = table["start"].dt.year.to_numpy()
    # Two periods may share a year, so the evaluation's marks stand a little to the right.
    is_evaluation = (table["period"] == "evaluation").to_numpy()
    place = year + 0.3 * (is_evaluation & pd.Series(year).duplicated(keep=False).to_numpy())

    water.vlines(place, table["lower"], table["upper"], color=PALE, lw=7, label=interval_label(run))
    water.plot(place, table["median"], "_", color=BLUE, ms=7, label=median_label(run))
    water.plot(place, table["observed"], "o", color=VERMILION, ms=4, label="observed")
    water.set(title="Volume", ylabel=f"Mean flow ({depth_unit(run.record.index)})")

    scores = table[["nse", "crpss"]].replace(-np.inf, np.nan).clip(lower=_LOWEST_SCORE)
    skill.plot(place, scores["nse"], "s", color=SERIES[2], ms=4, label="NSE")
    skill.plot(place, scores["crpss"], "D", color=SERIES[3], ms=4, label="CRPSS")
    skill.axhline(0, color=GREY, lw=0.8)
    is_cut = (scores == _LOWEST_SCORE).any(axis=None)
    note = f", with lower scores drawn at {_LOWEST_SCORE:g}" if is_cut else ""
    skill.set(title=f"Skill{note}", ylabel="Score", xlabel="The year's start")
    skill.set_ylim(top=1.05)
    for panel in (water, skill):
        _mark_evaluation(panel, np.sort(place[is_evaluation]))
        panel.set_xlim(year.min() - 0.7, year.max() + 0.7)
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return add_legend(figure, (water, skill))


def _mark_evaluation(panel: Axes, places: Floats) -> None:
    """Shade each run of evaluated years, given their places in rising order."""
    for run in np.split(places, np.flatnonzero(np.diff(places) > _NEXT_YEAR) + 1):
        if len(run):
            ends = (run[0] - 0.5, run[-1] + 0.5)
            panel.axvspan(*ends, color=GREY, alpha=0.1, lw=0, zorder=0, label="evaluation period")
