"""The tables that an ensemble adds to a run's summary."""

from collections.abc import Mapping
from typing import Any

from hydroabc.cli.tables import print_table
from hydroabc.core.text import MEMBER_SCORES, SPREAD_SOURCES, figure, percent


def print_members(summary: Mapping[str, Any]) -> None:
    """Print each member's skill in the last scored period, and the sources of the spread."""
    if not summary.get("spread"):
        return
    period = list(summary["scores"])[-1]
    rows = []
    for label, member in (*summary["members"].items(), ("together", summary)):
        scores = member["scores"][period]["total"]
        cells = [(percent if key == "cr" else figure)(scores[key]) for key in MEMBER_SCORES]
        rows.append((label, member["status"].replace("_", " "), *cells))
    print_table((f"Member ({period})", "Status", *MEMBER_SCORES.values()), rows, text_columns=2)

    spread = summary["spread"]
    shares = [
        (label, *(percent(sources[key]["share"]) for sources in spread.values()))
        for key, (label, _) in SPREAD_SOURCES.items()
    ]
    print_table(("Share of the band's variance", *spread), shares, text_columns=1)
