"""How the sampler got there, and how the parameters go together."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydroabc.output import Run
from hydroabc.output.report.layout import panels
from hydroabc.output.report.overlays import scatter_pairs, tolerance_history
from hydroabc.output.report.theme import GREY, SERIES, title, with_unit

_MOST_PANELS, _MOST_CHAINS, _MOST_DRAWS = 6, 6, 500


def pairs(run: Run) -> Figure | None:
    """Those with the strongest rank correlation."""
    draws = run.posterior.iloc[:: max(len(run.posterior) // 4000, 1)]
    names = list(draws.columns)
    if len(names) < 2:
        return None
    strength = draws.corr("spearman").abs().fillna(0).to_numpy()
    rows, columns = np.triu_indices(len(names), 1)
    chosen = np.argsort(-strength[rows, columns], kind="stable")[:_MOST_PANELS]
    strongest = [(names[rows[i]], names[columns[i]]) for i in chosen]
    heading = title(run, "the most strongly related parameters")
    return scatter_pairs(heading, {"": run.weighted_sample}, strongest, run.summary["units"])


def history(run: Run) -> Figure | None:
    """A sampler that works in one go has none."""
    if "steps" in run.summary or len(run.history) < 2:
        return None
    return tolerance_history(title(run, "tolerance history"), {"": run})


def traces(run: Run) -> Figure | None:
    """Of the parameters on which the chains agree least."""
    if "steps" not in run.summary:
        return None
    names = run.parameters["r_hat"].fillna(np.inf).nlargest(_MOST_PANELS).index
    groups = [group for name in ("warmup_posterior", "posterior") if (group := run.group(name))]
    heading = title(run, f"traces of up to {_MOST_CHAINS} chains; the burn-in is shaded")
    figure, axes = panels(heading, len(names), columns=2, size=(4.8, 1.9))
    for panel, name in zip(axes, names, strict=True):
        states = np.hstack([np.asarray(group[name].values)[:_MOST_CHAINS] for group in groups])
        kept = np.arange(0, states.shape[1], max(states.shape[1] // _MOST_DRAWS, 1))
        for chain, colour in zip(states, cycle(SERIES)):
            panel.plot(kept * run.summary["thin"], chain[kept], color=colour, lw=0.5)
        panel.axvspan(0, run.summary["burn_in"], color=GREY, alpha=0.15, lw=0)
        panel.set(xlabel="Step", ylabel=with_unit(name, run.summary["units"][name]))
        panel.set_xlim(0, run.summary["steps"])
        panel.xaxis.set_major_locator(MaxNLocator(4))
    return figure
