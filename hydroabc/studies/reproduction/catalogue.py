"""The content of published/: the papers' figures, and what is to be compared with them."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import BaseModel, ConfigDict

# Each has a file of its name in published/. The last is the check of the models.
PAPERS = ("vrugt", "sadegh", "li", "liu", "nourali", "kernels")


class _Entry(BaseModel):
    """An entry of a paper's file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Table(_Entry):
    """One table of a paper. The paper's module has a function of the same name that fills it.

    Its `kind` says how it is judged:

    - figures: our numbers are compared with the paper's.
    - stand_in: the paper's record is not public, so the numbers are only shown side by side.
    - findings: each row is a claim of the paper, which holds or does not.
    - check: our numbers are compared with our own recorded ones.
    """

    title: str
    kind: Literal["figures", "stand_in", "findings", "check"] = "figures"
    # These specs give the runs that it needs. The first one's seeds are used.
    studies: list[str] = []
    note: str = ""
    columns: list[str] = [""]
    # Values are kept as printed, since the last digit tells their rounding. They are empty where
    # the paper gives none.
    rows: dict[str, list[str]] = {}
    # These rows are our own variations. They are held against the paper, but counted apart.
    added: list[str] = []
    # These three are looked up with `entry_for`. An allowance is "5", "10%" or "×2". A reason is
    # shown where a figure differs or a finding is not held, and an experiment must support it.
    allowance: dict[str, str] = {}
    reason: dict[str, str] = {}
    not_computable: dict[str, str] = {}


def entry_for(entries: Mapping[str, str], row: str, column: str) -> str:
    """Return the entry for "row, column", or else the row, the column or "all", or nothing."""
    for key in (f"{row}, {column}", row, column, "all"):
        if key in entries:
            return entries[key]
    return ""


class Drawing(_Entry):
    """One figure of a paper, drawn from some runs of one study. drawing.py has the kinds."""

    title: str
    kind: str
    study: str
    runs: list[str] = []
    # This holds parameters, pairs of them, a period, a table and its columns, or the runs of each
    # panel, as the kind needs.
    show: Any = None


class Paper(_Entry):
    """A paper, with its studies (the specs in configs/papers/), its tables and its figures."""

    citation: str
    # Each spec's name maps to the axes that the quick form puts in its matrix.
    studies: dict[str, list[str]]
    # The quick form leaves out these studies, and the runs of these names.
    full_only: list[str] = []
    # The full form does these runs with seed 1 alone, and they serve every seed. Each is a run's
    # name, or "study/name".
    once: list[str] = []
    # The quick form does only the runs whose names end in this.
    quick_runs: str = ""
    tables: dict[str, Table]
    drawings: dict[str, Drawing] = {}
    # This sentence names the paper's other tables, and says why they have no counterpart.
    without_counterpart: str = ""


def _read(name: str) -> Paper:
    """Read one paper's file."""
    path = Path(__file__).with_name("published") / f"{name}.yaml"
    # BaseLoader leaves every number as it was printed.
    return Paper(**yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader))


@cache
def papers() -> dict[str, Paper]:
    """Return the papers by their short names."""
    return {name: _read(name) for name in PAPERS}
