"""Figures of how the sampler got to the posterior, and how the parameters go together."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydroabc.output import Run
from hydroabc.output.report.layout import panels
from hydroabc.output.report.overlays import scatter_pairs, tolerance_history
from hydroabc.output.report.theme import GREY, SERIES, title, with_unit

_MOST_PANELS = 6
_MOST_CHAINS = 6
# Longer samples are thinned to about this many draws, for a trace and for a correlation.
_TRACE_DRAWS = 500
_CORRELATION_DRAWS = 4000


def pairs(run: Run) -> Figure | None:
    """Draw the pairs of parameters with the strongest rank correlation, if there is a pair."""
    draws = run.posterior.iloc[:: max(len(run.posterior) // _CORRELATION_DRAWS, 1)]
    names = list(draws.columns)
    if len(names) < 2 or run.is_best_set:
        return None
    strength = draws.corr("spearman").abs().fillna(0).to_numpy()
    rows, columns = np.triu_indices(len(names), 1)
    chosen = np.argsort(-strength[rows, columns], kind="stable")[:_MOST_PANELS]
    strongest = [(names[rows[i]], names[columns[i]]) for i in chosen]
    heading = title(run, "the most strongly related parameters")
    return scatter_pairs(heading, {"": run.weighted_sample}, strongest, run.summary["units"])


def history(run: Run) -> Figure | None:
    """Draw how a population's tolerance fell, unless it was sampled in a single step."""
    if run.has_chains or len(run.history) < 2:
        return None
    return tolerance_history(title(run, "tolerance history"), {"": run})


def traces(run: Run) -> Figure | None:
    """Draw the chains of the parameters on which they agree least, if the run has chains."""
    if not run.has_chains:
        return None
    names = run.parameters["r_hat"].fillna(np.inf).nlargest(_MOST_PANELS).index
    # A run without a burn-in has an empty first group.
    groups = [run.group("warmup_posterior"), run.group("posterior")]
    heading = title(run, f"traces of up to {_MOST_CHAINS} chains; the burn-in is shaded")
    figure, axes = panels(heading, len(names), columns=2, size=(4.8, 1.9))
    for panel, name in zip(axes, names, strict=True):
        parts = [np.asarray(group[name].values) for group in groups if group]
        chains = np.hstack(parts)[:_MOST_CHAINS]
        draws = chains.shape[1]
        shown = np.arange(0, draws, max(draws // _TRACE_DRAWS, 1))
        for chain, colour in zip(chains, cycle(SERIES)):
            panel.plot(shown * run.summary["thin"], chain[shown], color=colour, lw=0.5)
        panel.axvspan(0, run.summary["burn_in"], color=GREY, alpha=0.15, lw=0)
        panel.set(xlabel="Step", ylabel=with_unit(name, run.summary["units"][name]))
        panel.set_xlim(0, run.summary["steps"])
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.xaxis.set_major_formatter("{x:,.0f}")
        panel.locator_params(axis="y", nbins=4)
    return figure
