"""Scores, numbers, lists and paths in words, for the terminal and the report alike."""

import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

# Each score has a title, and a sentence that explains it.
SCORES = {
    "cr": ("Coverage (CR, P-factor)", "The share of observations inside the band."),
    "rb": ("Relative band width (RB, ARIL)", "Band width over observed flow. Narrow is better."),
    "r_factor": ("R-factor", "Mean band width over the sd of the flow. About 1 or less is good."),
    "rd": ("Relative deviation (RD)", "How far the band's midpoint is from the observed flow."),
    "crps": ("CRPS (mm/step)", "The error of the whole predictive distribution. Low is better."),
    "crpss": ("Skill (CRPSS)", "1 is perfect, and 0 no better than the date's past flows."),
    "reliability": ("Reliability (PQQ)", "1 if the predicted probabilities come true."),
    "rmse": ("RMSE of the mean (mm/step)", "The typical error of the mean hydrograph."),
    "nse": ("NSE of the mean", "1 is perfect, and 0 no better than the mean flow."),
    "kge": ("KGE of the mean", "1 is perfect in correlation, variability and volume."),
    "pbias": ("PBIAS of the mean (%)", "The error in volume. Positive if the model is too low."),
}
# An ensemble's members are compared by these scores.
MEMBER_SCORES = {"nse": "NSE", "crpss": "CRPSS", "cr": "Coverage"}
SPREAD_SOURCES = {
    "parameters": ("Parameters", "How uncertain each member's parameters are."),
    "structure": ("Structure", "How far the members disagree."),
    "remaining_error": (
        "Remaining error",
        "Errors of the data, and faults that all members share.",
    ),
}
RESIDUAL_CHECKS = {
    "lag1_autocorrelation": "Lag-1 autocorrelation",
    "ljung_box_p": "Independence (Ljung-Box p)",
    "jarque_bera_p": "Normality (Jarque-Bera p)",
}


def score_names(columns: Iterable[Mapping[str, float | None]]) -> dict[str, tuple[str, str]]:
    """Pick the `SCORES` for a table of these columns. With no band, it has no scores of one."""
    if any(figure(scores["cr"]) != "-" for scores in columns):
        return SCORES
    return {
        key: (title.replace(" of the mean", ""), meaning.replace("mean hydrograph", "hydrograph"))
        for key, (title, meaning) in SCORES.items()
        if key in ("rmse", "nse", "kge", "pbias")
    }


def figure(value: float | None) -> str:
    """Write a number with four significant digits, or a dash if it is undefined."""
    if value is None or not math.isfinite(value):
        return "-"
    if 1000 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:#.4g}".replace(".e", "e")


def parameter_value(value: float | None) -> str:
    """Write one value of a parameter as `figure` does, but a whole number without decimals."""
    if value is not None and abs(value) < 1000 and value == round(value):
        return str(round(value))
    return figure(value)


def percent(value: float | None) -> str:
    """Write a fraction as a percentage with three significant digits, or a dash if undefined."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{100 * value:#.3g}".rstrip(".") + "%"


def command_line(verb: str, path: PurePath) -> str:
    """Write a hydroabc command for the user to paste.

    The path has forward slashes, with which a plain one needs no quotes on Windows.
    """
    return shlex.join(["hydroabc", verb, path.as_posix()])


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join names as in "a, b and c". A long list ends after `most`, as in "a, b and 5 more"."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    parts = [", ".join(names[:-1]), *names[-1:]]
    return " and ".join(part for part in parts if part)
