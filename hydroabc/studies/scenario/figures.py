"""A scenario's figures."""

import calendar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydroabc.arrays import Floats
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import (
    BLUE,
    GREY,
    SERIES,
    VERMILION,
    depth_unit,
    plain_ticks,
    shortened,
    title,
)
from hydroabc.studies.scenario.result import Scenario, heading_of
from hydroabc.studies.scenario.statistics import flood_name

_GREEN = SERIES[2]
# The run's report has its observations in vermilion, and so do these figures.
_SIDES = {"baseline": BLUE, "scenario": _GREEN}


def changes(result: Scenario) -> Figure | None:
    """Draw each statistic's change in percent, if any has one."""
    table = result.statistics.dropna(subset="percent_median")
    if table.empty:
        return None
    size = (6.2, 0.3 * len(table) + 0.5)
    figure, (panel,) = panels(_title(result, "changes"), 1, size=size)
    places = np.arange(len(table))
    lower = table["percent_lower"]
    upper = table["percent_upper"]
    panel.axvline(0, color=GREY, lw=0.8)
    panel.hlines(places, lower, upper, color=_GREEN, alpha=0.35, lw=7, label=_interval(result))
    panel.plot(table["percent_median"], places, "o", color=_GREEN, ms=5, label="median")
    panel.set_yticks(places, [heading_of(name) for name in table.index])
    panel.set(xlabel="Change from the baseline (%)", ylim=(len(table) - 0.5, -0.5))
    panel.use_sticky_edges = False
    return add_legend(figure, [panel])


def regime(result: Scenario) -> Figure:
    """Draw each month's mean flow on both sides, and its change."""
    table = result.monthly
    unit = depth_unit(result.times)
    figure, axes = panels(_title(result, "monthly regime"), 2, columns=2, size=(4.8, 2.9))
    levels, change = axes
    for side, colour in _SIDES.items():
        _band(levels, table, side, colour, f"{side}, with its {_interval(result)}")
    if table["observed"].notna().any():
        levels.plot(table["observed"], "o", color=VERMILION, ms=4, label="observed")
    levels.plot(table["model"], color=GREY, ls="--", lw=1, label="baseline of the model alone")
    levels.set(title="Level", ylabel=f"Mean flow ({unit})")
    levels.set_ylim(bottom=0)

    change.axhline(0, color=GREY, lw=0.8)
    _band(change, table, "change", _GREEN, "")
    change.set(title="Change", ylabel=f"Scenario less baseline ({unit})")
    for panel in axes:
        panel.set_xticks(table.index, [calendar.month_abbr[month][0] for month in table.index])
    return add_legend(figure, axes)


def floods(result: Scenario) -> Figure | None:
    """Draw the flood of each return period on both sides, with the observed annual maxima."""
    periods = result.return_periods
    if not len(periods):
        return None
    table = result.statistics.loc[[flood_name(each) for each in periods]]
    figure, (panel,) = panels(_title(result, "floods"), 1, size=(6.2, 3.0))
    # The two sides stand a little apart, so that their intervals do not hide each other.
    for (side, colour), shift in zip(_SIDES.items(), (0.965, 1.035), strict=True):
        places = shift * periods
        ends = (table[f"{side}_lower"], table[f"{side}_upper"])
        panel.vlines(places, *ends, color=colour, alpha=0.35, lw=5)
        label = f"{side}, with its {_interval(result)}"
        panel.plot(places, table[f"{side}_median"], "s-", color=colour, ms=4, lw=1, label=label)
    maxima = np.sort(result.observed_maxima)
    if len(maxima):
        places = _plotting_positions(len(maxima))
        panel.plot(places, maxima, "o", color=VERMILION, ms=3, label="observed")
    panel.set_xscale("log")
    panel.set_xticks([1, *periods])
    panel.set_xticks([], minor=True)
    plain_ticks(panel.xaxis)
    unit = depth_unit(result.times)
    panel.set(xlabel="Return period (years)", ylabel=f"Annual maximum ({unit})")
    panel.set_ylim(bottom=0)
    return add_legend(figure, [panel])


def _plotting_positions(count: int) -> Floats:
    """Return the return periods of so many annual maxima in rising order (Gringorten 1963)."""
    return (count + 0.12) / (np.arange(count, 0, -1) - 0.44)


def _title(result: Scenario, subject: str) -> str:
    return title(result.run, f"{subject} with {shortened(result.facts['Scenario'])}")


def _interval(result: Scenario) -> str:
    return f"{100 * result.level:g}% interval"


def _band(panel: Axes, table: pd.DataFrame, quantity: str, colour: str, label: str) -> None:
    ends = (table[f"{quantity}_lower"], table[f"{quantity}_upper"])
    panel.fill_between(table.index, *ends, color=colour, alpha=0.2, lw=0)
    panel.plot(table[f"{quantity}_median"], color=colour, label=label)
