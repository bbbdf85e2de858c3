"""A run's tables of the water inside its model. They are empty if it shows none, or is older."""

import pandas as pd

from hydroabc.output import Run
from hydroabc.output.netcdf import has_variable


def state_bands(run: Run) -> pd.DataFrame:
    """Read the band of each store and flux by time, such as `swe_lower`, in mm or mm per step."""
    if not has_variable(run.folder.data, "states", "time"):
        return pd.DataFrame()
    return run._table("states", "time").astype(float)


def yearly_balance(run: Run) -> pd.DataFrame:
    """Read the posterior's mean totals in mm, by the first day of each whole year."""
    if not has_variable(run.folder.data, "states", "year"):
        return pd.DataFrame()
    return run._table("states", "year").rename(columns=lambda name: name.removeprefix("yearly_"))
