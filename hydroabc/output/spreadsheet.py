"""CSV files that are safe to open in a spreadsheet."""

from pathlib import Path
from typing import Any

import pandas as pd

from hydroabc.output.folder import replacing


def _as_text(cell: Any) -> Any:
    """A spreadsheet would take text with these beginnings for a formula."""
    is_risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if is_risky else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Without the index."""
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "datetime", "bool"]):
        safe[name] = pd.Series(map(_as_text, safe[name]), safe.index, dtype=object)
    with replacing(path) as draft:
        safe.rename(columns=_as_text).to_csv(draft, index=False, errors="backslashreplace")
