"""Which of a run's bands is the one to use."""

import pandas as pd

from hydroabc.output import Run


def widest_band(run: Run) -> str:
    """Name the widest band that the run has: "parameter", "total" or "one-step"."""
    if "total" not in run.summary["scores"]["calibration"]:
        return "parameter"
    return "one-step" if run.summary["one_step"] else "total"


def has_band(run: Run) -> bool:
    """Say whether the run has any band. One best parameter set has none without errors."""
    return not run.is_best_set or widest_band(run) != "parameter"


def widest_prefix(table: pd.DataFrame) -> str:
    """Return what the columns of a prediction's widest band start with: "total_" or nothing."""
    return "total_" if "total_lower" in table else ""
