"""Two of a run's tables as functions, for the scripts that import them from here."""

import pandas as pd

from hydroabc.output import Run


def state_bands(run: Run) -> pd.DataFrame:
    """Return `run.state_bands`."""
    return run.state_bands


def yearly_balance(run: Run) -> pd.DataFrame:
    """Return `run.yearly_balance`."""
    return run.yearly_balance
