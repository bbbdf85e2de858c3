"""The observed flows against the predictive band."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from hydroabc.report.theme import BLUE, GREY, PALE, SKY, VERMILION, depth_unit, title
from hydroabc.store import Run

_CLOSE_UP_STEPS = 365
_MOST_EVENTS = 24
_LEFT = 0.065


def hydrograph(run: Run) -> Figure:
    """A panel for each event; or for each period, with a close-up in which low flows show."""
    table = run.record.join(run.prediction)
    unit = depth_unit(table.index)
    figure = (_events if "event" in table else _periods)(table, run, unit)
    height, panels = figure.get_figheight(), figure.axes
    figure.suptitle(title(run, "hydrograph"), x=_LEFT, y=1 - 0.1 / height, ha="left")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="upper right", ncols=4, bbox_to_anchor=(0.95, 1 - 0.28 / height)
    )
    return figure


def _panels(count: int, columns: int) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    height = 1 + 2.5 * rows
    figure = Figure(figsize=(11, height))
    # Fixed margins: a layout engine would draw every figure twice.
    margins = {"left": _LEFT, "right": 0.94, "bottom": 0.45 / height, "top": 1 - 0.85 / height}
    grid = figure.add_gridspec(rows, columns, hspace=0.36, wspace=0.3, **margins)
    return figure, [figure.add_subplot(grid[i]) for i in range(count)]


def _periods(table: pd.DataFrame, run: Run, unit: str) -> Figure:
    periods = {name: table[table["period"] == name] for name in run.summary["scores"]}
    has_rain = "precipitation" in table
    figure, panels = _panels(len(periods) + has_rain, columns=1)
    for axes, (name, rows) in zip(panels, periods.items(), strict=False):
        _draw_band(axes, rows, run, unit)
        if has_rain:
            _draw_rain(axes, rows, unit)
        scores = run.scores.loc[name]
        held = " and ".join(f"the {kind} band {share:.1%}" for kind, share in scores["cr"].items())
        axes.set_title(
            f"{name.capitalize()}: of the observations, {held.replace('band', 'band holds', 1)}; "
            f"NSE of the mean {scores.loc['parameter', 'nse']:.2f}"
        )
    if has_rain:
        _draw_close_up(panels[-1], periods["calibration"], run, unit)
    return figure


def _events(table: pd.DataFrame, run: Run, unit: str) -> Figure:
    events = list(table.groupby("event"))[-_MOST_EVENTS:]
    figure, panels = _panels(len(events), columns=min(len(events), 2))
    for axes, (number, rows) in zip(panels, events, strict=True):
        _draw_band(axes, rows, run, unit)
        _draw_rain(axes, rows, unit)
        axes.set_title(f"Event {number}, {rows['period'].iloc[0]}")
        if "baseflow" in rows:
            axes.set_ylabel(f"Direct runoff ({unit})")
    return figure


def _draw_band(axes: Axes, rows: pd.DataFrame, run: Run, unit: str) -> None:
    times, band = rows.index, f"{100 * run.summary['level']:g}% band"
    if "total_lower" in rows:
        label = f"{band}, {'one step ahead' if run.summary['one_step'] else 'total'}"
        low, high = rows["total_lower"], rows["total_upper"]
        axes.fill_between(times, low, high, color=PALE, lw=0.4, label=label)
    label = f"{band}, parameters only"
    axes.fill_between(times, rows["lower"], rows["upper"], color=SKY, lw=0.4, label=label)
    axes.plot(times, rows["median"], color=BLUE, lw=0.6, label="posterior median")
    size = 2.6 if len(rows) <= _CLOSE_UP_STEPS else 1.8
    axes.plot(times, rows["discharge"], ".", color=VERMILION, ms=size, label="observed")
    axes.set_xlim(times[0], times[-1])
    axes.set_ylabel(f"Discharge ({unit})")


def _highest(rows: pd.DataFrame) -> float:
    return float(rows.filter(["upper", "total_upper", "discharge"]).max().max())


def _draw_rain(axes: Axes, rows: pd.DataFrame, unit: str) -> None:
    """Hanging from the top, clear of the flows."""
    axes.set_ylim(0, 1.35 * _highest(rows) or 1)
    rain = axes.twinx()
    rain.fill_between(rows.index, rows["precipitation"], step="mid", color=GREY, lw=0.3)
    rain.set_ylim(3.5 * rows["precipitation"].max() or 1, 0)
    rain.set_ylabel(f"Precipitation ({unit})", color=GREY)
    rain.tick_params(axis="y", colors=GREY)


def _draw_close_up(axes: Axes, rows: pd.DataFrame, run: Run, unit: str) -> None:
    peak = int(np.nanargmax(rows["discharge"]))
    start = max(0, min(peak - _CLOSE_UP_STEPS // 3, len(rows) - _CLOSE_UP_STEPS))
    rows = rows.iloc[start : start + _CLOSE_UP_STEPS]
    _draw_band(axes, rows, run, unit)
    axes.set_title("Around the largest flood of the calibration period")
    flowing = rows["discharge"][rows["discharge"] > 0]
    if len(flowing):
        axes.set_yscale("log")
        axes.set_ylim(flowing.min() / 4, 1.5 * _highest(rows))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_ylabel(f"Discharge ({unit}, log scale)")
