"""What a run found, and its form in summary.json and run.h5."""

from hydroabc.runs.results.analysis import Analysis, analyse, doubts
from hydroabc.runs.results.layout import groups, provenance
from hydroabc.runs.results.summary import best_value, summarise

__all__ = [
    "Analysis",
    "analyse",
    "best_value",
    "doubts",
    "groups",
    "provenance",
    "summarise",
]
