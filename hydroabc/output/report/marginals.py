"""Each parameter's posterior against its prior."""

import json
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from hydroabc.arrays import Floats
from hydroabc.core.priors import PRIORS, Prior
from hydroabc.output import Run, Variable
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import BLUE, GREY, SKY, plain_ticks, title, with_unit

_BINS = 30


def marginals(run: Run) -> Figure:
    variables, sample = run.group("posterior"), run.weighted_sample
    names = list(run.parameters.index)
    figure, axes = panels(title(run, "posterior marginals"), len(names), columns=5, size=(2.1, 1.9))
    for panel, name in zip(axes, names, strict=True):
        zoomed = _draw(
            panel, prior_of(variables[name]), sample[name].to_numpy(), sample["weight"].to_numpy()
        )
        panel.axvline(run.parameters.loc[name, "median"], color=BLUE, lw=1.2, label="median")
        panel.set_xlabel(with_unit(name, variables[name].unit) + ", zoomed" * zoomed)
    axes[0].set_ylabel("Density")
    return add_legend(figure, axes)


def prior_of(variable: Variable) -> Prior:
    return PRIORS.parse(json.loads(variable.attributes["prior"]))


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
    expected = np.diff(prior.cdf(edges))
    # Axes.stairs would take longer to find the limits than everything else here.
    axes.add_artist(StepPatch(mass, at, color=SKY, lw=0, label="posterior"))
    dashes: dict[str, Any] = {"baseline": None, "fill": False, "color": GREY, "ls": "--"}
    axes.add_artist(StepPatch(expected, at, label="prior", **dashes))
    axes.set_ylim(0, 1.05 * max(mass.max(), expected.max()))
    if prior.logarithmic:
        axes.set_xscale("log")
        decades = math.log10(at[-1] / at[0])
        axes.xaxis.set_major_locator(
            MaxNLocator(3) if decades < 1 else LogLocator(subs=(1,) if decades > 2 else (1, 3))
        )
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3 if zoomed else 4))
    plain_ticks(axes.xaxis)
    axes.set_xlim(at[0], at[-1])
    axes.set_yticks([])
    return zoomed
