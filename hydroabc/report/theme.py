"""The look that all figures share. Colours are Okabe and Ito's, safe for colour-blind readers."""

from typing import Any

import pandas as pd

from hydroabc.store import Run

BLUE, SKY, PALE, VERMILION, GREY = "#0072B2", "#56B4E9", "#CCE6F6", "#D55E00", "#777777"

SETTINGS: dict[str, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "date.converter": "concise",
    "font.size": 9,
    "legend.frameon": False,
    "savefig.dpi": 140,
    # A `$` in a run's name is text.
    "text.parse_math": False,
}


def title(run: Run, subject: str) -> str:
    """Says so when the run did not finish, since figures travel without their summary."""
    name = " ".join(run.summary["name"].split())[:80]
    caveat = "" if run.status == "finished" else f" ({run.status.replace('_', ' ')})"
    return f"{name}: {subject}{caveat}"


def depth_unit(times: pd.DatetimeIndex) -> str:
    hours = (times[1] - times[0]) / pd.Timedelta(hours=1)
    if 28 * 24 <= hours <= 31 * 24:
        return "mm/month"
    return {24: "mm/d", 1: "mm/h"}.get(hours, f"mm per {hours:g} h")
