"""The observed flows against the predictive band.

The tables here have a row for each time step, and the columns of `Run.record` and
`Run.prediction`. Flows and rain are in mm per step.
"""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydroabc.output import Run
from hydroabc.output.bands import widest_band, widest_prefix
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import (
    BLUE,
    GREY,
    PALE,
    SKY,
    VERMILION,
    depth_unit,
    log_axis,
    square_root_axis,
    time_axis,
    title,
)

_FEW_STEPS = 365  # Beyond this many observations, their dots get smaller.
_MANY_STEPS = 1000  # With more steps in a panel, low flows need a square-root scale to be seen.
_FLOOD_STEPS = 45  # The length of the close-up of a flood.
_DRY_STEPS = 120  # The length of the close-up of a dry spell.
_MOST_EVENTS = 24
# A period is cut into panels of about this many days, unless it would take too many.
_PANEL_DAYS = 5 * 366
_MOST_PANELS = 6
# The axes of flow and of rain reach this many times their highest value, so that the rain fills
# the top of the panel and the flow the rest.
_FLOW_HEADROOM = 1.42
_RAIN_HEADROOM = 3.5


def hydrograph(run: Run) -> Figure:
    """Draw the whole record, in a panel for each event or else for every few years."""
    table = run.record.join(run.prediction)
    has_events = "event" in table
    parts = {}
    if has_events:
        for number, rows in list(table.groupby("event"))[-_MOST_EVENTS:]:
            parts[f"Event {number}, {rows['period'].iloc[0]}"] = rows
    else:
        for period in run.summary["scores"]:
            first, *others = _pieces(table, period)
            parts[_period_heading(run, period)] = first
            for rows in others:
                parts[f"{period.capitalize()}, from {rows.index[0]:%B %Y}"] = rows
    return band_panels(
        title(run, "hydrograph"),
        parts,
        run.summary["level"],
        run.summary["one_step"],
        side_by_side=has_events,
    )


def _pieces(table: pd.DataFrame, period: str) -> list[pd.DataFrame]:
    """Cut a period into equal stretches that are short enough to read."""
    rows = within(table, [period])
    days = (rows.index[-1] - rows.index[0]).days
    # A coarse record has few enough steps for one panel.
    count = math.ceil(min(days, len(rows)) / _PANEL_DAYS)
    count = min(max(count, 1), _MOST_PANELS)
    pieces = [rows.iloc[part] for part in np.array_split(np.arange(len(rows)), count)]
    return [within(piece, [period]) for piece in pieces if piece["period"].count()]


def within(table: pd.DataFrame, periods: Collection[str]) -> pd.DataFrame:
    """Return the rows from the periods' first step to their last, with NaN in any break."""
    is_inside = table["period"].isin(periods)
    rows = np.flatnonzero(is_inside)
    return table[is_inside].reindex(table.index[rows[0] : rows[-1] + 1])


def _period_heading(run: Run, period: str) -> str:
    """State the coverage of each band in this period, and the NSE."""
    scores = run.summary["scores"][period]
    names = {"parameter": "parameter", "total": widest_band(run)}
    coverage = " and ".join(
        f"the {names[kind]} band holds {band['cr']:.1%}"
        for kind, band in scores.items()
        if band["cr"] is not None
    )
    nse = scores["total" if widest_band(run) == "total" else "parameter"]["nse"]
    efficiency = "undefined" if nse is None else f"{nse:.2f}"
    if not coverage:
        return f"{period.capitalize()}: NSE {efficiency}"
    return f"{period.capitalize()}: of the observations, {coverage}; NSE of the mean {efficiency}"


def close_ups(run: Run) -> Figure | None:
    """Draw the largest flood and the driest spell, if the whole record is too long to show them."""
    table = run.record.join(run.prediction)
    if "event" in table or table["period"].isin(run.summary["scores"]).sum() <= _DRY_STEPS:
        return None
    table = within(table, run.summary["scores"])
    flow = table["discharge"]
    running_mean = flow.rolling(_DRY_STEPS // 2, min_periods=_DRY_STEPS // 4, center=True).mean()
    driest = int(np.nanargmin(running_mean if running_mean.count() else flow))
    flood = window(table, int(np.nanargmax(flow)), _FLOOD_STEPS, before=_FLOOD_STEPS // 3)
    dry_spell = window(table, driest, _DRY_STEPS, before=_DRY_STEPS // 2)

    parts = {"The largest flood": flood, "The driest spell": dry_spell}
    figure = band_panels(
        title(run, "close-ups"), parts, run.summary["level"], run.summary["one_step"]
    )
    positive_flows = dry_spell["discharge"][dry_spell["discharge"] > 0]
    if len(positive_flows):
        dry_panel = figure.axes[1]
        log_axis(dry_panel, positive_flows.min() / 4, 6 * _highest_flow(dry_spell))
        dry_panel.set_title("The driest spell, on a logarithmic scale")
    return figure


def window(table: pd.DataFrame, position: int, length: int, before: int) -> pd.DataFrame:
    """Return `length` rows that start `before` rows ahead of `position`, or as near as fits."""
    start = max(0, min(position - before, len(table) - length))
    return table.iloc[start : start + length]


def band_panels(
    heading: str,
    parts: dict[str, pd.DataFrame],
    level: float,
    one_step: bool = False,
    side_by_side: bool = False,
) -> Figure:
    """Draw the bands and the rain of each table in `parts`, in a panel with its key as the title.

    `level` is the bands' probability, such as 0.95. `one_step` labels the total band as a forecast.
    """
    columns = 2 if side_by_side and len(parts) > 1 else 1
    figure, axes = panels(heading, len(parts), columns, size=(9.6 / columns, 2.6))
    for panel, (label, rows) in zip(axes, parts.items(), strict=True):
        unit = depth_unit(rows.index)
        draw_band(panel, rows, level, unit, one_step)
        panel.set_title(label)
        if "precipitation" in rows:
            _draw_rain(panel, rows, unit)
    return add_legend(figure, axes)


def draw_band(
    axes: Axes, rows: pd.DataFrame, level: float, unit: str, one_step: bool = False
) -> None:
    """Draw the bands, the median and the observed flows on one panel."""
    times = rows.index
    band = f"{100 * level:g}% band"
    time_axis(axes, times)
    if "total_lower" in rows:
        label = f"{band}, one step ahead" if one_step else f"{band}, total"
        axes.fill_between(
            times, rows["total_lower"], rows["total_upper"], color=PALE, lw=0.4, label=label
        )
    # One best parameter set has no band of its own.
    is_best_set = rows["lower"].isna().all()
    if not is_best_set:
        label = f"{band}, parameters only"
        axes.fill_between(times, rows["lower"], rows["upper"], color=SKY, lw=0.4, label=label)
    median = "median" if one_step else f"{widest_prefix(rows)}median"
    label = "best parameter set" if is_best_set else "posterior median"
    if median != "median":
        label = "median, total"
    axes.plot(times, rows[median], color=BLUE, lw=0.6, label=label)
    if rows["discharge"].count():
        dot_size = np.interp(len(rows), (_FEW_STEPS, 2 * _MANY_STEPS), (3, 1.2))
        axes.plot(times, rows["discharge"], ".", color=VERMILION, ms=dot_size, label="observed")
    quantity = "Direct runoff" if "baseflow" in rows else "Discharge"
    axes.set_ylabel(f"{quantity} ({unit})")


def _highest_flow(rows: pd.DataFrame) -> float:
    """Return the highest flow that was observed or that a band reaches."""
    return float(rows.filter(["median", "upper", "total_upper", "discharge"]).max().max())


def _draw_rain(axes: Axes, rows: pd.DataFrame, unit: str) -> None:
    """Hang the precipitation from the top of the panel, clear of the flows."""
    # An axis needs some height even where every value is zero.
    highest = _highest_flow(rows) or 1
    if len(rows) > _MANY_STEPS:
        square_root_axis(axes, _FLOW_HEADROOM**2 * highest)
        axes.set_ylabel(f"{axes.get_ylabel()},\nsquare-root scale")
    else:
        axes.set_ylim(0, _FLOW_HEADROOM * highest)
    rain = axes.twinx()
    rain.fill_between(rows.index, rows["precipitation"], step="mid", color=GREY, lw=0.3)
    rain.set_ylim(_RAIN_HEADROOM * rows["precipitation"].max() or 1, 0)
    rain.set_ylabel(f"Precipitation ({unit})", color=GREY)
    rain.tick_params(axis="y", colors=GREY)
    rain.locator_params(axis="y", nbins=5)
