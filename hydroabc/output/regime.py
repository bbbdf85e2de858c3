"""A run's tables by month, by year and by exceedance."""

import pandas as pd

from hydroabc.output import Run
from hydroabc.output.netcdf import has_variable

_DIMENSIONS = {
    "monthly": ("period", "month"),
    "yearly": ("year",),
    "duration": ("period", "exceedance"),
}


def regime_table(run: Run, name: str) -> pd.DataFrame:
    """Read a table of the group `regime`. It is empty for events, and in older folders."""
    if not has_variable(run.folder.data, "regime", f"{name}_observed"):
        return pd.DataFrame()
    table = run._table("regime", *_DIMENSIONS[name])
    return table.rename(columns=lambda column: column.removeprefix(f"{name}_"))
