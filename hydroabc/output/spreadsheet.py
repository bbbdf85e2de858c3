"""CSV files that are safe to open in a spreadsheet."""

from pathlib import Path
from typing import Any

import pandas as pd

from hydroabc.output.folder import replacing

# A spreadsheet takes text that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    is_risky = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_risky else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the table's columns, but not its index, to a CSV file."""
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "datetime", "bool"]):
        safe[name] = pd.Series(map(_as_text, safe[name]), safe.index, dtype=object)
    with replacing(path) as draft:
        safe.rename(columns=_as_text).to_csv(draft, index=False, errors="backslashreplace")
