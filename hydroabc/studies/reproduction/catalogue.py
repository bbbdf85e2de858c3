"""published.yaml: the papers' figures, and what is to be compared with them."""

from functools import cache
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import BaseModel, ConfigDict


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Table(_Entry):
    title: str
    kind: Literal["figures", "stand_in", "findings", "check"] = "figures"
    # The specs that it needs. The first one's seeds are used.
    studies: list[str] = []
    note: str = ""
    columns: list[str] = [""]
    # Values as printed, whose last digit tells their rounding. Empty where the paper gives none.
    rows: dict[str, list[str]] = {}
    # These three are looked up by row, then by column, then as "all".
    allowance: dict[str, str] = {}
    reason: dict[str, str] = {}
    not_computable: dict[str, str] = {}

    def says(self, topic: str, row: str, column: str) -> str:
        entries: dict[str, str] = getattr(self, topic)
        return next((entries[key] for key in (row, column, "all") if key in entries), "")


class Drawing(_Entry):
    title: str
    kind: str
    study: str
    runs: list[str] = []
    # Parameters, pairs of them, a period or a table, as its kind needs.
    show: Any = None


class Paper(_Entry):
    citation: str
    # For each spec, what the quick form puts in its matrix.
    studies: dict[str, list[str]]
    full_only: list[str] = []
    # The quick form does only the runs whose names end in this.
    quick_runs: str = ""
    tables: dict[str, Table]
    drawings: dict[str, Drawing] = {}
    # Its other tables, and why they have no counterpart.
    without_counterpart: str = ""


@cache
def papers() -> dict[str, Paper]:
    text = Path(__file__).with_name("published.yaml").read_text(encoding="utf-8")
    # BaseLoader leaves every number as it was printed.
    return {name: Paper(**entry) for name, entry in yaml.load(text, yaml.BaseLoader).items()}
