"""The observed flows against the predictive band."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydroabc.output import Run
from hydroabc.output.report.layout import add_legend, panels, twin
from hydroabc.output.report.theme import (
    BLUE,
    GREY,
    PALE,
    SKY,
    VERMILION,
    depth_unit,
    log_axis,
    title,
    widest_band,
)

_FEW_STEPS = 365
_FLOOD_STEPS, _DRY_STEPS = 45, 120
_MOST_EVENTS = 24


def hydrograph(run: Run) -> Figure:
    """A panel for each event, or for each period."""
    table = run.record.join(run.prediction)
    if "event" in table:
        events = list(table.groupby("event"))[-_MOST_EVENTS:]
        parts = {f"Event {number}, {rows['period'].iloc[0]}": rows for number, rows in events}
    else:
        parts = {
            _heading(run, name): table[table["period"] == name] for name in run.summary["scores"]
        }
    return band_panels(title(run, "hydrograph"), parts, *_bands(run), side_by_side="event" in table)


def _bands(run: Run) -> tuple[float, bool]:
    return run.summary["level"], run.summary["one_step"]


def _heading(run: Run, period: str) -> str:
    scores = run.summary["scores"][period]
    shares = [each["cr"] for each in scores.values()]
    kinds = zip(("parameter", widest_band(run)), shares, strict=False)
    nse = scores["parameter"]["nse"]
    held = " and ".join(f"the {kind} band {share:.1%}" for kind, share in kinds)
    return (
        f"{period.capitalize()}: of the observations, {held.replace('band', 'band holds', 1)}; "
        f"NSE of the mean {'undefined' if nse is None else f'{nse:.2f}'}"
    )


def close_ups(run: Run) -> Figure | None:
    """Of the largest flood and the driest spell, if the record is too long to show them."""
    table = run.record.join(run.prediction)
    table = table[table["period"].isin(run.summary["scores"])]
    if "event" in table or len(table) <= _DRY_STEPS:
        return None
    flow = table["discharge"]
    spell = flow.rolling(_DRY_STEPS // 2, _DRY_STEPS // 4, center=True).mean()

    def around(position: int, length: int, before: int) -> pd.DataFrame:
        start = max(0, min(position - before, len(table) - length))
        return table.iloc[start : start + length]

    driest = int(np.nanargmin(spell if spell.count() else flow))
    parts = {
        "The largest flood": around(int(np.nanargmax(flow)), _FLOOD_STEPS, _FLOOD_STEPS // 3),
        "The driest spell": (dry := around(driest, _DRY_STEPS, _DRY_STEPS // 2)),
    }
    figure = band_panels(title(run, "close-ups"), parts, *_bands(run))
    if len(flowing := dry["discharge"][dry["discharge"] > 0]):
        log_axis(figure.axes[1], flowing.min() / 4, 6 * _highest(dry))
        figure.axes[1].set_title("The driest spell, on a logarithmic scale")
    return figure


def band_panels(
    heading: str,
    parts: dict[str, pd.DataFrame],
    level: float,
    one_step: bool = False,
    side_by_side: bool = False,
) -> Figure:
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
    times, band = rows.index, f"{100 * level:g}% band"
    if "total_lower" in rows:
        label = f"{band}, {'one step ahead' if one_step else 'total'}"
        low, high = rows["total_lower"], rows["total_upper"]
        axes.fill_between(times, low, high, color=PALE, lw=0.4, label=label)
    label = f"{band}, parameters only"
    axes.fill_between(times, rows["lower"], rows["upper"], color=SKY, lw=0.4, label=label)
    axes.plot(times, rows["median"], color=BLUE, lw=0.6, label="posterior median")
    if rows["discharge"].count():
        size = 3 if len(rows) <= _FEW_STEPS else 1.8
        axes.plot(times, rows["discharge"], ".", color=VERMILION, ms=size, label="observed")
    axes.set_xlim(times[0], times[-1])
    axes.set_ylabel(f"{'Direct runoff' if 'baseflow' in rows else 'Discharge'} ({unit})")


def _highest(rows: pd.DataFrame) -> float:
    return float(rows.filter(["upper", "total_upper", "discharge"]).max().max())


def _draw_rain(axes: Axes, rows: pd.DataFrame, unit: str) -> None:
    """Hanging from the top, clear of the flows."""
    axes.set_ylim(0, 1.42 * _highest(rows) or 1)
    rain = twin(axes)
    rain.fill_between(rows.index, rows["precipitation"], step="mid", color=GREY, lw=0.3)
    rain.set_ylim(3.5 * rows["precipitation"].max() or 1, 0)
    rain.set_ylabel(f"Precipitation ({unit})", color=GREY)
