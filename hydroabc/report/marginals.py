"""Each parameter's posterior against its prior."""

import json
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from hydroabc.arrays import Floats
from hydroabc.priors import PRIORS, Prior
from hydroabc.report.theme import BLUE, GREY, SKY, title
from hydroabc.store import Run

_BINS = 30


def marginals(run: Run) -> Figure:
    variables, names = run.group("posterior"), list(run.parameters.index)
    # A chain sampler's particles are only the part of its posterior that the bands use.
    sample = run.posterior.assign(weight=1.0) if "steps" in run.summary else run.particles
    rows = math.ceil(len(names) / 5)
    columns = math.ceil(len(names) / rows)
    width, height = max(7.5, 2.2 * columns), 0.9 + 1.9 * rows
    figure = Figure(figsize=(width, height))
    margins = {"left": 0.4 / width, "right": 1 - 0.3 / width}
    margins |= {"bottom": 0.55 / height, "top": 1 - 0.7 / height}
    grid = figure.add_gridspec(rows, columns, hspace=0.5, wspace=0.2, **margins)
    for position, name in enumerate(names):
        axes, variable = figure.add_subplot(grid[position]), variables[name]
        prior = PRIORS.parse(json.loads(variable.attributes["prior"]))
        zoomed = _draw(axes, prior, sample[name].to_numpy(), sample["weight"].to_numpy())
        axes.axvline(run.parameters.loc[name, "median"], color=BLUE, lw=1.2, label="median")
        label = name if variable.unit == "1" else f"{name} ({variable.unit})"
        axes.set_xlabel(f"{label}, zoomed" if zoomed else label)
        if position % columns == 0:
            axes.set_ylabel("Density")
    figure.suptitle(title(run, "posterior marginals"), x=0.4 / width, y=1 - 0.1 / height, ha="left")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="upper right", ncols=3, bbox_to_anchor=(1, 1 - 0.28 / height)
    )
    return figure


def _draw(axes: Axes, prior: Prior, values: Floats, weights: Floats) -> bool:
    """On the prior's own scale and over its range, unless the posterior would be a mere spike."""
    coordinates = prior.to_coordinate(values)
    low, high = prior.quantile(np.array([1e-4, 1 - 1e-4]))
    first, last = coordinates.min(), coordinates.max()
    zoomed = bool(0 < last - first < (high - low) / 4)
    if zoomed:
        low, high = np.clip(
            [first - (last - first) / 10, last + (last - first) / 10], *prior.bounds
        )
    edges = np.linspace(min(low, first), max(high, last), _BINS + 1)
    mass, _ = np.histogram(coordinates, edges, weights=weights / weights.sum())
    at = prior.to_value(edges)
    axes.stairs(mass, at, fill=True, color=SKY, label="posterior")
    axes.stairs(np.diff(prior.cdf(edges)), at, baseline=None, color=GREY, ls="--", label="prior")
    if prior.logarithmic:
        axes.set_xscale("log")
        decades = math.log10(at[-1] / at[0])
        axes.xaxis.set_major_locator(
            MaxNLocator(3) if decades < 1 else LogLocator(subs=(1,) if decades > 2 else (1, 3))
        )
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3 if zoomed else 4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set_xlim(at[0], at[-1])
    axes.set_yticks([])
    return zoomed
