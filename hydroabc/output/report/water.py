"""The water inside the model: the yearly balance, the seasons of snow and soil, and the snow pack.

An ensemble's members are shown side by side, since their stores cannot be pooled.
"""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydroabc.output import Run
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import BLUE, GREY, PALE, SERIES, SKY, VERMILION, time_axis, title

_MONTHS = "JFMAMJJASOND"
_GREEN = SERIES[2]
_AMBER = SERIES[4]
# A mean yearly peak below this many mm is not worth a figure.
_LEAST_SNOW = 1.0
# The snow's figure shows at most so many years, which are the last that have observations.
_YEARS_SHOWN = 12
_SEASONAL = {"swe": "Snow water equivalent", "soil": "Soil water"}


def _models(run: Run) -> dict[str, Run]:
    """Return the runs that have stores, by label. The label of a lone model is empty."""
    runs = run.members or {"": run}
    return {label: each for label, each in runs.items() if not each.state_bands.empty}


def _with_colours(runs: dict[str, Run]) -> list[tuple[str, Run, str]]:
    colours = cycle(colour for colour in SERIES if colour != VERMILION)
    return [(label, each, next(colours)) for label, each in runs.items()]


def mean_balances(run: Run) -> dict[str, dict[str, float]]:
    """Return each model's mean yearly balance in mm, over the gauged years if there are any."""
    balances = {}
    for label, each in _models(run).items():
        years = each.yearly_balance
        if len(years):
            gauged = years.dropna()
            balances[label] = (gauged if len(gauged) else years).mean().dropna().to_dict()
    return balances


def water_balance(run: Run) -> Figure | None:
    """Draw where each year's water comes from and goes, in a panel for each model."""
    tables = {label: each.yearly_balance for label, each in _models(run).items()}
    tables = {label: table for label, table in tables.items() if len(table)}
    if not tables:
        return None
    figure, axes = panels(title(run, "yearly water balance"), len(tables), size=(9.6, 2.4))
    for panel, (label, years) in zip(axes, tables.items(), strict=True):
        # These add up to the precipitation. One that is negative has supplied water instead.
        uses = {
            "discharge": (years["discharge"], BLUE),
            "evaporation": (years["evaporation"], _GREEN),
            "gain in storage": (years["storage_gain"], SKY),
        }
        if "exchange" in years:
            uses["loss to other basins"] = (-years["exchange"], _AMBER)
        numbers = years.index.year
        above = np.zeros(len(years))
        below = np.zeros(len(years))
        for name, (depths, colour) in uses.items():
            bottom = np.where(depths >= 0, above, below)
            panel.bar(numbers, depths, bottom=bottom, color=colour, label=name)
            above += np.maximum(depths.to_numpy(), 0)
            below += np.minimum(depths.to_numpy(), 0)
        panel.plot(numbers, years["precipitation"], "k_", ms=10, mew=1.5, label="precipitation")
        observed = years["observed_discharge"]
        panel.plot(numbers, observed, "o", color=VERMILION, ms=4, label="observed discharge")
        panel.axhline(0, color=GREY, lw=0.6)
        panel.use_sticky_edges = False
        panel.locator_params(axis="x", integer=True, min_n_ticks=1)
        panel.set(title=label, ylabel="Depth (mm/year)")
    axes[-1].set_xlabel(f"Year from {years.index[0]:%B}")
    return add_legend(figure, axes)


def _has_snow(run: Run) -> bool:
    if "swe_median" not in run.state_bands:
        return False
    peaks = run.state_bands["swe_median"].groupby(run.state_bands.index.year).max()
    return bool(peaks.mean() >= _LEAST_SNOW or run.record.get("swe", pd.Series()).max() > 0)


def _by_season(series: pd.Series) -> pd.DataFrame:
    """Return the mean over the years, and their 10% and 90%, by the time of year in months."""
    series = series.dropna()
    times = series.index
    # Six spans to a month smooth the weather out, and keep the peak.
    is_monthly = len(times) > 1 and (times[1:] - times[:-1]).min() > pd.Timedelta(days=27)
    within_month = 0.5 if is_monthly else (np.minimum((times.day - 1) // 5, 5) + 0.5) / 6
    by_year = series.groupby([times.month - 1 + within_month, times.year]).mean().unstack()
    low, high = by_year.quantile([0.1, 0.9], axis=1).to_numpy()
    return pd.DataFrame({"mean": by_year.mean(axis=1), "low": low, "high": high})


def _draw_season(axes: Axes, run: Run, name: str, models: list[tuple[str, Run, str]]) -> None:
    is_shown = run.record["period"] != "warmup"
    observed = run.record.get(name, pd.Series(np.nan, run.record.index))
    if observed[is_shown].count():
        is_shown &= observed.notna()  # The model is compared over the same days.
        course = _by_season(observed[is_shown])
        axes.plot(course["mean"], color=VERMILION, lw=2, label="observed")
    # The level of one model's soil says nothing about another's, and would hide their seasons.
    is_relative = name == "soil" and len(models) > 1
    for label, each, colour in models:
        course = _by_season(each.state_bands.loc[is_shown, f"{name}_median"])
        if is_relative:
            course -= course["mean"].mean()
        axes.plot(course["mean"], color=colour, label=label or "mean of the years")
        if len(models) == 1:
            spread = (course.index, course["low"], course["high"])
            axes.fill_between(*spread, color=PALE, lw=0, label="eight years in ten")
    axes.set_xticks(np.arange(12) + 0.5, _MONTHS)
    axes.set(title=_SEASONAL[name], xlim=(0, 12), ylabel="Depth (mm)")
    if is_relative:
        axes.set_ylabel("Depth above the model's mean (mm)")
    else:
        axes.set_ylim(bottom=0)


def seasons(run: Run) -> Figure | None:
    """Draw the course of the snow and the soil water through the year."""
    if run.record.index[-1] - run.record.index[0] < pd.Timedelta(days=360):
        return None
    models = _with_colours(_models(run))
    shown = {
        "swe": [model for model in models if _has_snow(model[1])],
        "soil": [model for model in models if "soil_median" in model[1].state_bands],
    }
    shown = {name: having for name, having in shown.items() if having}
    if not shown:
        return None
    heading = title(run, "the stores through the year")
    figure, axes = panels(heading, len(shown), columns=2, size=(4.8, 3))
    for panel, (name, having) in zip(axes, shown.items(), strict=True):
        _draw_season(panel, run, name, having)
    return add_legend(figure, axes)


def snow(run: Run) -> Figure | None:
    """Draw the snow water equivalent through time, with any observations of it."""
    models = [model for model in _with_colours(_models(run)) if _has_snow(model[1])]
    if not models:
        return None
    observed = run.record.get("swe", pd.Series(np.nan, run.record.index))
    end = observed.last_valid_index() or observed.index[-1]
    observed = observed.loc[end - pd.DateOffset(years=_YEARS_SHOWN) : end]
    figure, [axes] = panels(title(run, "snow water equivalent"), 1, size=(9.6, 2.8))
    for label, each, colour in models:
        band = each.state_bands.loc[observed.index]
        axes.plot(band["swe_median"], color=colour, lw=1, label=label or "median")
        if len(models) == 1 and (band["swe_lower"] < band["swe_upper"]).any():
            name = f"{100 * run.summary['level']:g}% parameter band"
            edges = (band.index, band["swe_lower"], band["swe_upper"])
            axes.fill_between(*edges, color=PALE, lw=0, label=name)
    if observed.count():
        axes.plot(observed, ".", color=VERMILION, ms=1.5, zorder=1.5, label="observed")
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Depth (mm)")
    time_axis(axes, observed.index)
    return add_legend(figure, [axes])
