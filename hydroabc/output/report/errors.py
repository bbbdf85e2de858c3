"""Figures that show whether the errors behave as predicted."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.output import Group, Run
from hydroabc.output.bands import has_band, widest_band
from hydroabc.output.report.layout import panels
from hydroabc.output.report.overlays import predictive_qq
from hydroabc.output.report.theme import BLUE, GREY, depth_unit, title

_MOST_DOTS = 5000
_FEW_DOTS = 500  # Up to this many are drawn larger.


def pqq(run: Run) -> Figure | None:
    """Draw the predictive QQ plot of the run's widest band, if it has any."""
    if not has_band(run):
        return None
    return predictive_qq(title(run, "predictive QQ plot"), {f"{widest_band(run)} band": run})


def residuals(run: Run) -> Figure:
    """Draw the spread, autocorrelation and shape of the best member's calibration residuals."""
    group = run.group("residuals")
    errors = np.asarray(group["residual"].values)
    used = (run.record["period"] == "calibration").to_numpy() & np.isfinite(errors)
    errors = errors[used]
    flows = run.prediction["median"].to_numpy()[used]

    unit = depth_unit(run.record.index)
    label = "Standardised innovation" if run.summary["residual_model"] else f"Residual ({unit})"
    heading = title(run, "residuals of the best member in the calibration period")
    figure, (spread, autocorrelation, shape) = panels(heading, 3, columns=3, size=(3.2, 3))
    dot_size = 5 if len(errors) <= _FEW_DOTS else 2.5

    _draw_spread(spread, flows, errors, dot_size)
    spread.set(title="Even spread?", xlabel=f"Median discharge ({unit})", ylabel=label)
    _draw_autocorrelation(autocorrelation, group, len(errors))
    autocorrelation.set(title="Independent?", xlabel="Lag (steps)", ylabel="Autocorrelation")
    _draw_normal_qq(shape, errors, dot_size)
    shape.set(title="Normal?", xlabel="Normal quantile", ylabel=label)
    return figure


def _draw_spread(axes: Axes, flows: Floats, errors: Floats, dot_size: float) -> None:
    """Plot the errors against the flow."""
    stride = max(len(errors) // _MOST_DOTS, 1)
    axes.plot(flows[::stride], errors[::stride], ".", color=BLUE, ms=dot_size, alpha=0.5, mew=0)
    axes.axhline(0, color=GREY, lw=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _draw_autocorrelation(axes: Axes, group: Group, count: int) -> None:
    """Plot the autocorrelation by lag, over the 95% range of `count` independent errors."""
    in_calibration = np.asarray(group["autocorrelation"].values)[0]
    axes.vlines(group["lag"].values, 0, in_calibration, color=BLUE, lw=4)
    by_chance = 1.96 / np.sqrt(max(count, 1))
    axes.axhspan(-by_chance, by_chance, color=GREY, alpha=0.25, lw=0, zorder=0)


def _draw_normal_qq(axes: Axes, errors: Floats, dot_size: float) -> None:
    """Plot the sorted errors against normal quantiles, with the line that a normal would give."""
    if len(errors) == 0:
        return
    quantiles = special.ndtri((np.arange(len(errors)) + 0.5) / len(errors))
    axes.plot(quantiles, errors.mean() + errors.std() * quantiles, color=GREY, ls="--", lw=0.8)
    axes.plot(quantiles, np.sort(errors), ".", color=BLUE, ms=dot_size, mew=0)
