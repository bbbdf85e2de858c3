"""The figures of `diagnose`, `sensitivity`, `twin` and `compare`."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy import stats

from hydroabc.output import Run
from hydroabc.output.bands import widest_band, widest_prefix
from hydroabc.output.report.hydrograph import window, within
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import (
    GREY,
    PALE,
    SERIES,
    SKY,
    VERMILION,
    depth_unit,
    shortened,
    time_axis,
)

_PALE_ORANGE = "#F6C9A5"
_MOST_PARAMETERS = 30
_TWINS_PER_BIN = 8
_FEWEST_BINS = 3
_MOST_BINS = 20
# The bands of several runs are compared over this many steps, some of them before the flood's peak.
_SHOWN_STEPS = 182
_STEPS_BEFORE_PEAK = 60


def diagnosis_figure(
    name: str, misses: pd.DataFrame, constraints: pd.DataFrame, least: float
) -> Figure:
    """Draw which signatures can be met together, and which parameters each one constrains.

    `misses` is (signatures × signatures): the worst miss of each pair, in tolerances, with each
    signature alone on the diagonal. `constraints` is (signatures × parameters): the K-S distance
    from the prior, which is printed where it is above `least`.
    """
    signatures, parameters = constraints.shape
    widths = [max(0.55 * signatures, 3.4), max(0.42 * parameters, 3.4)]  # inches
    figure = Figure(figsize=(sum(widths) + 3.6, 0.45 * signatures + 2.3), layout="constrained")
    figure.suptitle(f"{shortened(name)}: diagnosis", x=0.01, ha="left")
    pairs, shifts = figure.subplots(1, 2, width_ratios=widths)

    triangle = misses.where(np.tri(signatures, dtype=bool))
    is_missed = (triangle > 1).where(triangle.notna()).astype(float)
    colours = ListedColormap([PALE, _PALE_ORANGE])
    pairs.imshow(is_missed, cmap=colours, vmin=0, vmax=1, aspect="auto")
    _label_cells(pairs, triangle.map(_miss_label))
    pairs.set_title("Alone and in pairs: met, or the\nsmallest miss found, in tolerances")

    # The scale runs past 1, so that black text can be read on the darkest cell.
    shifts.imshow(constraints, cmap="Blues", vmin=0, vmax=1.4, aspect="auto")
    _label_cells(shifts, constraints.map(lambda shift: f"{shift:.1f}" if shift > least else ""))
    shifts.set_title("How far each signature moves each\nparameter from its prior (K-S distance)")
    return figure


def sensitivity_figure(name: str, indices: pd.DataFrame) -> Figure:
    """Draw the first-order and the total Sobol indices as heat maps, in a row for each model.

    `indices` has the columns `model`, `signature`, `parameter`, `first` and `total`. Of a model
    with very many parameters, those with the largest total indices are shown.
    """
    models = dict(list(indices.groupby("model", sort=False)))
    counts = [min(rows["parameter"].nunique(), _MOST_PARAMETERS) for rows in models.values()]
    heights = [0.27 * rows["signature"].nunique() + 1.2 for rows in models.values()]  # inches
    width = 2 * max(0.38 * max(counts), 2.6) + 1.8
    figure = Figure(figsize=(width, sum(heights) + 0.5), layout="constrained")
    heading = "Sobol indices, as % of the variance over the prior (blank: under 1%)"
    figure.suptitle(f"{shortened(name)}\n{heading}", x=0.01, ha="left")
    grid = figure.subplots(len(models), 2, height_ratios=heights, squeeze=False)

    titles = {"first": "alone (first order)", "total": "with interactions (total)"}
    for (model, rows), axes in zip(models.items(), grid, strict=True):
        largest = rows.groupby("parameter")["total"].max().nlargest(_MOST_PARAMETERS)
        parameters = [each for each in rows["parameter"].unique() if each in largest.index]
        for (column, title), panel in zip(titles.items(), axes, strict=True):
            table = rows.pivot_table(column, "signature", "parameter", dropna=False)
            table = table.reindex(index=rows["signature"].unique(), columns=parameters)
            table.columns = [shortened(each.removeprefix(f"{model}.")) for each in parameters]
            # Square roots tell the small shares apart. The scale runs past 1 for the text's sake.
            panel.imshow(np.sqrt(table.clip(0, 1)), cmap="Blues", vmin=0, vmax=1.4, aspect="auto")
            _label_cells(panel, table.map(_share_label))
            panel.set_title(f"{model}: {title}")
        axes[1].set_yticks([])
    return figure


def _share_label(share: float) -> str:
    """Write an index as a percentage. One that could not be found gets a dash."""
    if np.isnan(share):
        return "-"
    return f"{100 * share:.0f}" if share >= 0.01 else ""


def _miss_label(miss: float) -> str:
    """Put a miss, in tolerances, into words."""
    if np.isnan(miss):
        return ""
    return "met" if miss <= 1 else f"{miss:.3g}×"


def _label_cells(axes: Axes, labels: pd.DataFrame) -> None:
    """Write a table of text over an image of the same shape, with its row and column names."""
    rows, columns = labels.shape
    axes.set_xticks(range(columns), labels.columns, rotation=50, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(rows), labels.index)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    for (row, column), label in np.ndenumerate(labels.to_numpy()):
        axes.text(column, row, label, ha="center", va="center", fontsize=8)


def rank_histograms(name: str, trials: pd.DataFrame, verdicts: pd.Series) -> Figure:
    """Draw where the true value ranks in the twins' posteriors, in a panel for each parameter.

    `trials` has the columns `twin`, `parameter` and `rank` (0 to 1). `verdicts` is by parameter.
    """
    twins = trials["twin"].nunique()
    bins = min(max(twins // _TWINS_PER_BIN, _FEWEST_BINS), _MOST_BINS)
    low, high = stats.binom.interval(0.99, twins, 1 / bins)
    heading = f"{shortened(name)}: the truth's rank in the posterior, over {twins} synthetic twins"
    figure, axes = panels(heading, len(verdicts), columns=5, size=(2.4, 2.1))
    for panel, (parameter, verdict) in zip(axes, verdicts.items(), strict=True):
        ranks = trials.loc[trials["parameter"] == parameter, "rank"]
        counts, edges = np.histogram(ranks, bins, range=(0, 1))
        colour = SKY if verdict == "calibrated" else VERMILION
        panel.axhspan(low, high, color=GREY, alpha=0.15, lw=0, label="99% range if calibrated")
        panel.stairs(counts, edges, fill=True, color=colour, alpha=0.8)
        panel.set(title=f"{parameter}: {verdict}", xlabel="Rank", xticks=[0, 0.5, 1], xlim=(0, 1))
        panel.locator_params(axis="y", integer=True)
    axes[0].set_ylabel("Twins")
    return add_legend(figure, axes)


def overlaid_bands(runs: Mapping[str, Run]) -> Figure:
    """Draw each run's widest band, around the first run's largest flood of each period.

    A run whose time step differs from the first run's is left out.
    """
    tables = {label: run.record.join(run.prediction) for label, run in runs.items()}
    first = next(iter(tables.values()))
    unit = depth_unit(first.index)
    floods = {
        period: _around_largest_flood(within(first, [period]))
        for period in next(iter(runs.values())).summary["scores"]
    }
    figure, axes = panels("Predictive bands", len(floods), size=(9.6, 3))
    for panel, (period, rows) in zip(axes, floods.items(), strict=True):
        time_axis(panel, rows.index)
        for (label, table), colour in zip(tables.items(), cycle(SERIES)):
            if depth_unit(table.index) != unit:
                continue
            shown = table.reindex(rows.index)
            prefix = widest_prefix(table)
            panel.fill_between(
                rows.index,
                shown[f"{prefix}lower"],
                shown[f"{prefix}upper"],
                color=colour,
                alpha=0.3,
                lw=0.5,
                label=f"{shortened(label)} ({widest_band(runs[label])} band)",
            )
        panel.plot(rows.index, rows["discharge"], "k.", ms=3, label="observed")
        panel.set_ylabel(f"Discharge ({unit})")
        panel.set_title(f"Around the largest flood of the {period} period")
    return add_legend(figure, axes)


def _around_largest_flood(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows around the highest observed flow, within its event if there are events."""
    peak = rows["discharge"].idxmax()
    if "event" in rows:
        rows = rows[rows["event"] == rows.loc[peak, "event"]]
    return window(rows, rows.index.get_loc(peak), _SHOWN_STEPS, before=_STEPS_BEFORE_PEAK)
