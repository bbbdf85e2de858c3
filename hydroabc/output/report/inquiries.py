"""The figures of `diagnose`, `twin` and `compare`."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy import stats

from hydroabc.output import Run
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import (
    GREY,
    PALE,
    SERIES,
    SKY,
    VERMILION,
    depth_unit,
    shortened,
    widest_band,
    widest_prefix,
)

_MISSED = "#F6C9A5"
_SHOWN_STEPS = 365


def _grid(axes: Axes, table: pd.DataFrame, text: pd.DataFrame) -> None:
    axes.set_xticks(
        range(table.shape[1]), table.columns, rotation=50, ha="right", rotation_mode="anchor"
    )
    axes.set_yticks(range(table.shape[0]), table.index)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    for (row, column), label in np.ndenumerate(text.to_numpy()):
        axes.text(column, row, label, ha="center", va="center", fontsize=8)


def diagnosis_figure(
    name: str, misses: pd.DataFrame, constraints: pd.DataFrame, least: float
) -> Figure:
    """`misses` is the worst miss of each pair, in tolerances, with each alone on the diagonal."""
    count, parameters = constraints.shape
    widths = [max(0.55 * count, 3.4), max(0.42 * parameters, 3.4)]
    figure = Figure(figsize=(sum(widths) + 3.6, 0.45 * count + 2.3), layout="constrained")
    figure.suptitle(f"{shortened(name)}: diagnosis", x=0.01, ha="left")
    pairs, shifts = figure.subplots(1, 2, width_ratios=widths)
    lower = misses.where(np.tri(count, dtype=bool))
    colours = ListedColormap([PALE, _MISSED])
    pairs.imshow(
        (lower > 1).where(lower.notna()).astype(float), cmap=colours, vmin=0, vmax=1, aspect="auto"
    )
    _grid(
        pairs,
        lower,
        lower.map(lambda miss: "" if np.isnan(miss) else "met" if miss <= 1 else f"{miss:.3g}×"),
    )
    pairs.set_title("Alone and in pairs: met, or the\nsmallest miss found, in tolerances")
    shifts.imshow(constraints, cmap="Blues", vmin=0, vmax=1.4, aspect="auto")
    _grid(
        shifts, constraints, constraints.map(lambda shift: f"{shift:.1f}" if shift > least else "")
    )
    shifts.set_title("How far each signature moves each\nparameter from its prior (K-S distance)")
    return figure


def rank_histograms(name: str, trials: pd.DataFrame, verdicts: pd.Series) -> Figure:
    count = trials["twin"].nunique()
    bins = min(max(count // 8, 3), 20)
    heading = f"{shortened(name)}: the truth's rank in the posterior, over {count} synthetic twins"
    figure, axes = panels(heading, len(verdicts), columns=5, size=(2.4, 2.1))
    for panel, (parameter, verdict) in zip(axes, verdicts.items(), strict=True):
        ranks = trials.loc[trials["parameter"] == parameter, "rank"]
        low, high = stats.binom.interval(0.99, count, 1 / bins)
        panel.axhspan(low, high, color=GREY, alpha=0.15, lw=0, label="99% range if calibrated")
        colour = SKY if verdict == "calibrated" else VERMILION
        panel.stairs(*np.histogram(ranks, bins, (0, 1)), fill=True, color=colour, alpha=0.8)
        panel.set(title=f"{parameter}: {verdict}", xlabel="Rank", xticks=[0, 0.5, 1], xlim=(0, 1))
    axes[0].set_ylabel("Twins")
    return add_legend(figure, axes)


def overlaid_bands(runs: Mapping[str, Run]) -> Figure:
    """Each run's widest band, around the first run's largest flood of each period."""
    tables = {label: run.record.join(run.prediction) for label, run in runs.items()}
    first = next(iter(tables.values()))
    unit = depth_unit(first.index)
    alike = {label: table for label, table in tables.items() if depth_unit(table.index) == unit}
    periods = [
        rows for period, rows in first.groupby("period") if period in ("calibration", "evaluation")
    ]
    figure, axes = panels("Predictive bands", len(periods), size=(9.6, 3))
    for panel, rows in zip(axes, periods, strict=True):
        peak = rows["discharge"].idxmax()
        if "event" in rows:
            rows = rows[rows["event"] == rows.loc[peak, "event"]]
        start = max(
            min(rows.index.get_loc(peak) - _SHOWN_STEPS // 6, len(rows) - _SHOWN_STEPS // 2), 0
        )
        rows = rows.iloc[start : start + _SHOWN_STEPS // 2]
        for (label, table), colour in zip(tables.items(), cycle(SERIES)):
            if label in alike:
                shown, prefix = table.reindex(rows.index), widest_prefix(table)
                band = shown[f"{prefix}lower"], shown[f"{prefix}upper"]
                kind = f"{widest_band(runs[label])} band"
                panel.fill_between(
                    rows.index,
                    *band,
                    color=colour,
                    alpha=0.3,
                    lw=0.5,
                    label=f"{shortened(label)} ({kind})",
                )
        panel.plot(rows.index, rows["discharge"], "k.", ms=3, label="observed")
        panel.set(ylabel=f"Discharge ({unit})", xlim=rows.index[[0, -1]])
        panel.set_title(f"Around the largest flood of the {rows['period'].iloc[0]} period")
    return add_legend(figure, axes)
