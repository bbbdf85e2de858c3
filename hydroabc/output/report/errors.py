"""Whether the errors behave as predicted."""

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from hydroabc.output import Run
from hydroabc.output.report.layout import panels
from hydroabc.output.report.overlays import predictive_qq
from hydroabc.output.report.theme import BLUE, GREY, depth_unit, title, widest_band

_MOST_DOTS = 5000


def pqq(run: Run) -> Figure:
    return predictive_qq(title(run, "predictive QQ plot"), {f"{widest_band(run)} band": run})


def residuals(run: Run) -> Figure:
    """Of the best member, in the calibration period."""
    group, unit = run.group("residuals"), depth_unit(run.record.index)
    errors = np.asarray(group["residual"].values)
    used = (run.record["period"] == "calibration").to_numpy() & np.isfinite(errors)
    errors, flows = errors[used], run.prediction["median"].to_numpy()[used]
    label = "Standardised innovation" if run.summary["residual_model"] else f"Residual ({unit})"
    heading = title(run, "residuals of the best member in the calibration period")
    figure, (level, memory, shape) = panels(heading, 3, columns=3, size=(3.2, 3))
    every, size = max(len(errors) // _MOST_DOTS, 1), 2.5 if len(errors) > 500 else 5

    level.plot(flows[::every], errors[::every], ".", color=BLUE, ms=size, alpha=0.5, mew=0)
    level.axhline(0, color=GREY, lw=0.8)
    level.set(title="Even spread?", xlabel=f"Median discharge ({unit})", ylabel=label)

    correlation = np.asarray(group["autocorrelation"].values)[0]
    memory.vlines(group["lag"].values, 0, correlation, color=BLUE, lw=4)
    chance = 1.96 / np.sqrt(max(len(errors), 1))
    memory.axhspan(-chance, chance, color=GREY, alpha=0.25, lw=0, zorder=0)
    memory.set(title="Independent?", xlabel="Lag (steps)", ylabel="Autocorrelation")

    normal = special.ndtri((np.arange(len(errors)) + 0.5) / max(len(errors), 1))
    if len(errors):
        shape.plot(normal, errors.mean() + errors.std() * normal, color=GREY, ls="--", lw=0.8)
    shape.plot(normal, np.sort(errors), ".", color=BLUE, ms=size, mew=0)
    shape.set(title="Normal?", xlabel="Normal quantile", ylabel=label)
    return figure
