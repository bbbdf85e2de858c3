"""The figure of an ensemble's members."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hydroabc.output import Run
from hydroabc.output.report.hydrograph import window, within
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import SERIES, VERMILION, depth_unit, time_axis, title

_STEPS_SHOWN = 240


def members(run: Run) -> Figure | None:
    """Draw each member's mean hydrograph around the largest flood of the last scored period."""
    if not run.is_ensemble:
        return None
    group = run.group("members")
    labels = list(np.asarray(group["member"].values))
    means = pd.DataFrame(np.transpose(group["mean"].values), run.record.index, labels)
    period = list(run.summary["scores"])[-1]
    observed = within(run.record, [period])
    peak = int(np.nanargmax(observed["discharge"]))
    observed = window(observed, peak, _STEPS_SHOWN, _STEPS_SHOWN // 3)

    figure, [axes] = panels(title(run, f"the members in the {period} period"), 1, size=(9.6, 3))
    colours = cycle(colour for colour in SERIES if colour != VERMILION)
    for label, colour in zip(labels, colours, strict=False):
        axes.plot(means.loc[observed.index, label], color=colour, lw=1, label=label)
    axes.plot(observed["discharge"], ".", color=VERMILION, ms=3, label="observed")
    # Square roots show the recessions as well as the flood.
    axes.set_ylim(bottom=0)
    axes.set_yscale("function", functions=(lambda flow: np.sqrt(np.abs(flow)), np.square))
    axes.set_ylabel(f"Discharge ({depth_unit(run.record.index)})")
    time_axis(axes, observed.index)
    return add_legend(figure, [axes])
