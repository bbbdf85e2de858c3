"""Figure 7 of Nourali (2020): the band and the best member of each flood, by each method."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydroabc.output import Run
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import SKY, VERMILION
from hydroabc.studies.reproduction.nourali import METHODS, VALIDATION_EVENT, calibration_events
from hydroabc.studies.reproduction.nourali_validation import validation_band
from hydroabc.studies.reproduction.studies import Runs


def floods_by_method(title: str, runs: Runs, best_of: Callable[[Run], pd.Series]) -> Figure:
    """Draw a row for each flood and a column for each method. `best_of` gives a run's best flows.

    The last row is the validation flood, if it was run, with the parameters of the first event.
    Its best member is the one with the least RMSE.
    """
    bands = {}
    for event in calibration_events(runs):
        for method, label in METHODS.items():
            run = runs[f"{method}_{event}"]
            table = run.record.join(run.prediction).assign(best=best_of(run))
            bands[f"Event {event}, {label}"] = table[table["period"] == "calibration"]
    for method, label in METHODS.items():
        recalibration = runs.get(f"{method}_{VALIDATION_EVENT}")
        if recalibration:
            bands[f"Validation, {label}"] = validation_band(runs[f"{method}_1"], recalibration)

    columns = len(METHODS)
    figure, axes = panels(title, len(bands), columns, size=(2.2, 1.9))
    for panel, (label, rows) in zip(axes, bands.items(), strict=True):
        _draw_flood(panel, rows)
        panel.set_title(label)
    for first in range(0, len(axes), columns):
        row = axes[first : first + columns]
        highest = max(panel.get_ylim()[1] for panel in row)
        for panel in row:
            panel.set_ylim(0, highest)
        row[0].set_ylabel("Direct runoff (mm/h)")
    for panel in axes[-columns:]:
        panel.set_xlabel("Hours")
    return add_legend(figure, axes)


def _draw_flood(panel: Axes, rows: pd.DataFrame) -> None:
    """Draw one hourly flood's parameter band, best member and observed flows."""
    hours = np.arange(len(rows))
    label = "95% band, parameters only"
    panel.fill_between(hours, rows["lower"], rows["upper"], color=SKY, lw=0.4, label=label)
    panel.plot(hours, rows["best"], color="black", lw=0.9, label="best member")
    panel.plot(hours, rows["discharge"], ".", color=VERMILION, ms=3, label="observed")
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
