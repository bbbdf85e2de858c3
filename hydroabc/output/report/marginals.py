"""Each parameter's posterior against its prior."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from matplotlib.ticker import Locator, LogLocator, MaxNLocator, NullLocator

from hydroabc.arrays import Floats
from hydroabc.core.priors import Prior
from hydroabc.output import Run, Variable
from hydroabc.output.priors import prior_cdf, prior_of, prior_range
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import BLUE, GREY, SKY, plain_ticks, title, with_unit

_BINS = 30
_NARROW = 0.25  # A posterior that spans less than this share of that range is zoomed in on.


def marginals(run: Run) -> Figure | None:
    """Draw a histogram of each parameter's posterior, with its prior and its median."""
    if run.is_best_set:
        return None
    variables = run.group("posterior")
    sample = run.weighted_sample
    weights = sample["weight"].to_numpy()
    names = list(run.parameters.index)
    figure, axes = panels(title(run, "posterior marginals"), len(names), columns=5, size=(2.1, 1.9))
    for panel, name in zip(axes, names, strict=True):
        prior = prior_of(variables[name])
        coordinates = prior.to_coordinate(sample[name].to_numpy())
        edges, is_zoomed = _bin_edges(prior, coordinates)
        _draw_histograms(panel, variables[name], edges, coordinates, weights)
        panel.axvline(run.parameters.loc[name, "median"], color=BLUE, lw=1.2, label="median")
        _set_scale(panel, prior, edges, is_zoomed)
        label = with_unit(name, variables[name].unit)
        panel.set_xlabel(f"{label}, zoomed" if is_zoomed else label)
    axes[0].set_ylabel("Density")
    return add_legend(figure, axes)


def _bin_edges(prior: Prior, coordinates: Floats) -> tuple[Floats, bool]:
    """Return the edges on the prior's own scale, and whether they are zoomed in.

    They cover the prior's range, unless the posterior would then be a mere spike.
    """
    low, high = prior_range(prior)
    smallest = coordinates.min()
    largest = coordinates.max()
    if prior.is_whole:
        return _whole_bin_edges(prior, smallest, largest)
    span = largest - smallest
    is_zoomed = bool(0 < span < _NARROW * (high - low))
    if is_zoomed:
        low, high = np.clip([smallest - span / 10, largest + span / 10], *prior.bounds)
    return np.linspace(min(low, smallest), max(high, largest), _BINS + 1), is_zoomed


def _whole_bin_edges(prior: Prior, smallest: float, largest: float) -> tuple[Floats, bool]:
    """Do as `_bin_edges` does, but put the edges between whole numbers."""
    low, high = prior.support
    is_zoomed = high - low >= _BINS and largest - smallest < _NARROW * (high - low)
    if is_zoomed:
        low = max(low, smallest - 2)
        high = min(high, largest + 2)
    per_bin = math.ceil((high - low + 1) / _BINS)
    return np.append(np.arange(low - 0.5, high, per_bin), high + 0.5), bool(is_zoomed)


def _positions(prior: Prior, edges: Floats) -> Floats:
    """Return where the bins' edges lie on the axis. Those of whole numbers lie between them."""
    return edges if prior.is_whole else prior.to_value(edges)


def _draw_histograms(
    axes: Axes, variable: Variable, edges: Floats, coordinates: Floats, weights: Floats
) -> None:
    """Draw the probability of each bin under the posterior and under the prior."""
    posterior_mass, _ = np.histogram(coordinates, edges, weights=weights / weights.sum())
    prior_mass = np.diff(prior_cdf(variable, edges))
    prior = prior_of(variable)
    if prior.is_whole:  # The last bin may hold fewer numbers than the others.
        posterior_mass = posterior_mass / np.diff(edges)
        prior_mass = prior_mass / np.diff(edges)
    values = _positions(prior, edges)
    # Axes.stairs would spend longer on finding the limits than everything else here takes.
    axes.add_artist(StepPatch(posterior_mass, values, color=SKY, lw=0, label="posterior"))
    dashes: dict[str, Any] = {"baseline": None, "fill": False, "color": GREY, "ls": "--"}
    axes.add_artist(StepPatch(prior_mass, values, label="prior", **dashes))
    axes.set_ylim(0, 1.05 * max(posterior_mass.max(), prior_mass.max()))
    axes.set_yticks([])


def _set_scale(axes: Axes, prior: Prior, edges: Floats, is_zoomed: bool) -> None:
    """Give the horizontal axis the prior's scale, and no more ticks than a small panel holds."""
    low, high = _positions(prior, edges[[0, -1]])
    if prior.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(_logarithmic_ticks(math.log10(high / low)))
        axes.xaxis.set_minor_locator(NullLocator())
    elif prior.is_whole:
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3 if is_zoomed else 4))
    plain_ticks(axes.xaxis)
    axes.set_xlim(low, high)


def _logarithmic_ticks(decades: float) -> Locator:
    """Choose ticks for a logarithmic axis that spans this many powers of ten."""
    if decades < 1:
        return MaxNLocator(3)
    return LogLocator(subs=(1,) if decades > 2 else (1, 3))
