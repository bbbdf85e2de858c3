"""The look and the wording that all figures share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from hydroabc.output import Run

# The colours are Okabe and Ito's, which colour-blind readers can tell apart.
BLUE = "#0072B2"
SKY = "#56B4E9"
PALE = "#CCE6F6"
VERMILION = "#D55E00"
GREY = "#777777"
# Several runs or chains on one panel take these colours in turn.
SERIES = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#000000", SKY)

SETTINGS: dict[str, Any] = {
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # Placing titles automatically takes a tenth of the drawing time.
    "figure.dpi": 140,
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Journals refuse the default Type 3 fonts.
    "text.hinting": "no_hinting",  # Text is then as wide in a PNG as in a PDF.
    "text.parse_math": False,  # A `$` in a run's name is text.
}

# A scale is logarithmic if its highest value is more than this many times its lowest.
WIDE_RANGE = 20

# A label of more than this many characters loses its middle, and keeps this many at each end.
_LONGEST_LABEL = 60
_LABEL_START = 38
_LABEL_END = 21

# matplotlib's settings are global, and a cluster's worker may have several runs in hand.
_ONE_AT_A_TIME = RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Apply hydroabc's settings to the figures that are made and saved inside the block."""
    with _ONE_AT_A_TIME, style.context(["default", SETTINGS]), warnings.catch_warnings():
        # A name may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def log_axis(axes: Axes, low: float, high: float) -> None:
    """Make the vertical axis logarithmic, from `low` to `high`."""
    axes.set_yscale("log")
    axes.set_ylim(low, high)
    plain_ticks(axes.yaxis)


def square_root_axis(axes: Axes, high: float) -> None:
    """Scale the vertical axis by square roots, from 0 to `high`, with round numbers as ticks."""
    axes.set_yscale("function", functions=(lambda flow: np.sqrt(np.maximum(flow, 0)), np.square))
    ticks = [float(f"{high * share:.1g}") for share in (0, 0.03, 0.13, 0.33, 0.65)]
    axes.set_yticks(ticks)
    axes.set_ylim(0, high)
    plain_ticks(axes.yaxis)


def plain_ticks(axis: Axis) -> None:
    """Label ticks as plain numbers. A logarithmic axis would use mathtext, which is off."""
    axis.set_major_formatter(StrMethodFormatter("{x:.10g}"))
    axis.set_minor_formatter(NullFormatter())


def time_axis(axes: Axes, times: pd.DatetimeIndex) -> None:
    """Make the horizontal axis span the `times`, with few enough dates for half a page."""
    locator = AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set_xlim(times[0], times[-1])


def with_unit(name: str, unit: str) -> str:
    """Return a label such as "smax (mm)". A pure number, whose unit is "1", keeps its name."""
    return name if unit == "1" else f"{name} ({unit})"


def depth_unit(times: pd.DatetimeIndex) -> str:
    """Return the unit of a depth per time step, such as "mm/d", for a record with these times."""
    hours = (times[1] - times[0]) / pd.Timedelta(hours=1)
    if 28 * 24 <= hours <= 31 * 24:
        return "mm/month"
    return {24: "mm/d", 1: "mm/h"}.get(hours, f"mm per {hours:g} h")


def shortened(text: str) -> str:
    """Make the user's text fit for a label: printable, on one line, and not too long."""
    printable = "".join(each if each.isprintable() else " " for each in text)
    label = " ".join(printable.split())
    if len(label) > _LONGEST_LABEL:
        label = f"{label[:_LABEL_START]}…{label[-_LABEL_END:]}"
    # matplotlib would leave a label that starts with an underscore out of the legend.
    return f" {label}" if label.startswith("_") else label


def title(run: Run, subject: str) -> str:
    """Return a figure's title. It says if the run did not finish, since figures travel alone."""
    name = shortened(run.summary["name"])
    caveat = "" if run.status == "finished" else f" ({run.status.replace('_', ' ')})"
    return f"{name}: {subject}{caveat}"
