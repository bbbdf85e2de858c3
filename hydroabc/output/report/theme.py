"""The look that all figures share. Colours are Okabe and Ito's, safe for colour-blind readers."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

import pandas as pd
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, NullFormatter

from hydroabc.output import Run

BLUE, SKY, PALE, VERMILION, GREY = "#0072B2", "#56B4E9", "#CCE6F6", "#D55E00", "#777777"
SERIES = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#000000", SKY)

SETTINGS: dict[str, Any] = {
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # Placing titles automatically takes a tenth of the drawing time.
    "date.converter": "concise",
    "figure.dpi": 140,
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Journals refuse the default Type 3 fonts.
    "text.hinting": "no_hinting",  # So that text is as wide as `lettering` measures it.
    # A `$` in a run's name is text.
    "text.parse_math": False,
}


# matplotlib's settings are global, and a cluster's worker may have several runs in hand.
_ONE_AT_A_TIME = RLock()


@contextmanager
def styled() -> Iterator[None]:
    with _ONE_AT_A_TIME, style.context(["default", SETTINGS]), warnings.catch_warnings():
        # A name may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def with_unit(name: str, unit: str) -> str:
    return name if unit == "1" else f"{name} ({unit})"


def log_axis(axes: Axes, low: float, high: float) -> None:
    axes.set_yscale("log")
    axes.set_ylim(low, high)
    plain_ticks(axes.yaxis)


def plain_ticks(axis: Axis) -> None:
    """A logarithmic axis would use mathematical text, which is switched off."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
    axis.set_minor_formatter(NullFormatter())


def shortened(text: str) -> str:
    """The user's text as a label. One that starts with _ would be left out of a legend."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return f"{' ' * text.startswith('_')}{text if len(text) <= 60 else f'{text[:38]}…{text[-21:]}'}"


def title(run: Run, subject: str) -> str:
    """Says so when the run did not finish, since figures travel without their summary."""
    name = shortened(run.summary["name"])
    caveat = "" if run.status == "finished" else f" ({run.status.replace('_', ' ')})"
    return f"{name}: {subject}{caveat}"


def widest_band(run: Run) -> str:
    if not run.summary["residual_model"]:
        return "parameter"
    return "one-step" if run.summary["one_step"] else "total"


def widest_prefix(table: pd.DataFrame) -> str:
    """Of the columns of the widest band that a prediction has."""
    return "total_" if "total_lower" in table else ""


def depth_unit(times: pd.DatetimeIndex) -> str:
    hours = (times[1] - times[0]) / pd.Timedelta(hours=1)
    if 28 * 24 <= hours <= 31 * 24:
        return "mm/month"
    return {24: "mm/d", 1: "mm/h"}.get(hours, f"mm per {hours:g} h")
