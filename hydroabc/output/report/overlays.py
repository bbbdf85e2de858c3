"""Figures of one or several runs on the same axes. Each run is given under its legend's label."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydroabc.core.stats import weighted
from hydroabc.output import Run
from hydroabc.output.bands import widest_prefix
from hydroabc.output.report.hydrograph import draw_band
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import (
    GREY,
    SERIES,
    WIDE_RANGE,
    depth_unit,
    log_axis,
    with_unit,
)

# Each sample has a column for each parameter, and the column `weight`.
Samples = Mapping[str, pd.DataFrame]

_BINS = 25
_DOTS = 1000  # A larger sample is thinned to about this many dots.


def overlaid_marginals(title: str, samples: Samples, units: Mapping[str, str]) -> Figure:
    """Draw the samples' histograms, in a panel for each parameter that `units` names."""
    figure, axes = panels(title, len(units), columns=5, size=(2.1, 1.9))
    for panel, (name, unit) in zip(axes, units.items(), strict=True):
        values = [sample[name] for sample in samples.values() if name in sample]
        edges = np.histogram_bin_edges(np.concatenate(values), _BINS)
        for (label, sample), colour in zip(samples.items(), cycle(SERIES)):
            if name not in sample:
                continue
            density, _ = np.histogram(sample[name], edges, weights=sample["weight"], density=True)
            panel.stairs(density, edges, color=colour, lw=1.3, label=label)
        panel.set(xlabel=with_unit(name, unit), yticks=[])
        panel.xaxis.set_major_locator(MaxNLocator(3))
    axes[0].set_ylabel("Density")
    return add_legend(figure, axes)


def scatter_pairs(
    title: str, samples: Samples, pairs: Sequence[Sequence[str]], units: Mapping[str, str]
) -> Figure:
    """Draw equally weighted dots of the samples, in a panel for each pair of parameter names."""
    figure, axes = panels(title, len(pairs), columns=3, size=(3.2, 2.7))
    for (label, sample), colour in zip(samples.items(), cycle(SERIES)):
        dots = sample.iloc[weighted.systematic_resample(sample["weight"].to_numpy(), 0.5)]
        dots = dots.iloc[:: max(len(dots) // _DOTS, 1)]
        for panel, (x, y) in zip(axes, pairs, strict=True):
            panel.plot(dots[x], dots[y], ".", ms=3, alpha=0.5, mew=0, color=colour, label=label)
    for panel, (x, y) in zip(axes, pairs, strict=True):
        panel.set(xlabel=with_unit(x, units[x]), ylabel=with_unit(y, units[y]))
        panel.xaxis.set_major_locator(MaxNLocator(4))
        panel.locator_params(axis="y", nbins=5)
    return add_legend(figure, axes) if len(samples) > 1 else figure


def stacked_bands(title: str, bands: Mapping[str, pd.DataFrame], level: float) -> Figure:
    """Draw each table of bands in a panel of its own, all on one scale.

    A column `best` is drawn too, as the flows of the best member.
    """
    figure, axes = panels(title, len(bands), size=(9.6, 2.2))
    for panel, (label, rows) in zip(axes, bands.items(), strict=True):
        draw_band(panel, rows, level, depth_unit(rows.index))
        if "best" in rows:
            panel.plot(rows.index, rows["best"], color="black", lw=0.9, label="best member")
        panel.set_title(label)
    highest = max(panel.get_ylim()[1] for panel in axes)
    for panel in axes:
        panel.set_ylim(0, highest)
    return add_legend(figure, axes)


def predictive_qq(title: str, runs: Mapping[str, Run]) -> Figure:
    """Draw the predictive QQ plot of each run's widest band, in a panel for each period."""
    periods = dict.fromkeys(period for run in runs.values() for period in run.summary["scores"])
    figure, axes = panels(title, len(periods), columns=2, size=(4.2, 3.8))
    for panel, period in zip(axes, periods, strict=True):
        panel.plot([0, 1], [0, 1], color=GREY, ls="--", lw=0.8, label="reliable")
        for (label, run), colour in zip(runs.items(), cycle(SERIES)):
            pit = run.prediction[f"{widest_prefix(run.prediction)}pit"]
            predicted = np.sort(pit[run.record["period"] == period].dropna())
            uniform = np.arange(1, len(predicted) + 1) / (len(predicted) + 1)
            panel.plot(uniform, predicted, color=colour, label=label)
        panel.set(title=period.capitalize(), xlim=(0, 1), ylim=(-0.02, 1.02))
        panel.set(xlabel="Uniform quantile", ylabel="Predicted probability of a lower flow")
    return add_legend(figure, axes)


def tolerance_history(title: str, runs: Mapping[str, Run]) -> Figure:
    """Draw the tolerance and the acceptance rate against the number of evaluations."""
    figure, axes = panels(title, 2, columns=2, size=(4.8, 3))
    tolerance, acceptance = axes
    for (label, run), colour in zip(runs.items(), cycle(SERIES)):
        evaluations = run.history["evaluations"]
        tolerance.plot(evaluations, run.history["tolerance"], ".-", color=colour, label=label)
        acceptance.plot(evaluations, 100 * run.history["acceptance"], ".-", color=colour)
    # Only annealing counts sweeps, and its tolerance is a temperature.
    is_annealing = all("sweeps" in run.summary for run in runs.values())
    tolerance.set_ylabel("Temperature" if is_annealing else "Tolerance")
    acceptance.set_ylabel("Acceptance (%)")
    for panel in axes:
        panel.set_xlabel("Evaluations")
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.xaxis.set_major_formatter("{x:,.0f}")
        values = np.concatenate([line.get_ydata() for line in panel.lines])
        if (values > 0).all() and values.max() > WIDE_RANGE * values.min():
            log_axis(panel, values.min() / 2, 2 * values.max())
    return add_legend(figure, axes) if len(runs) > 1 else figure
