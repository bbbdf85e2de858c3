"""From a cell's values over the seeds to its verdict, and whether it is in its recorded range."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import numpy as np

from hydroabc.studies.reproduction.catalogue import Table, entry_for

RECORD = Path(__file__).with_name("recorded.json")
# A range is the recorded mean ± this many sd over seeds, ± this share of the mean. Few seeds can
# understate the spread, and another processor makes, in effect, another seed.
_RANGE_SDS = 6
_RANGE_SHARE = 0.05
# The fixed draws of a check involve no decision, so only rounding can move them.
_CHECK_SHARE = 1e-6
# Ours may be this many standard errors from a published figure.
_ACCEPTED_ERRORS = 3
_NO_REASON = "the cause is unknown"

# Each cell's key maps to its mean and its sd over seeds.
Recorded = dict[str, tuple[float, float]]


def recorded(form: str) -> Recorded:
    """Read our recorded results of the "quick" or the "full" form."""
    forms = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}
    return {key: (mean, sd) for key, (mean, sd) in forms.get(form, {}).items()}


@dataclass(frozen=True)
class Finding:
    """Whether one of a paper's claims held in our runs, and the figures that say so."""

    held: bool
    evidence: str


@dataclass(frozen=True)
class Cell:
    """One figure or finding of a table: the paper's, ours, and the verdict between them."""

    # The key is "paper/table/row/column".
    key: str
    table: Table
    row: str
    column: str
    published: str
    # There is one result for each seed.
    results: Sequence[float | Finding]
    # If there are none, this holds a verdict and a reason.
    absence: tuple[str, str] | None
    # These are our recorded mean and sd, if there are any.
    record: tuple[float, float] | None
    # These tell, for each run that the results rest on, whether it finished, by its folder's name.
    finished: Mapping[str, bool] = field(default_factory=dict)

    @property
    def _values(self) -> list[float]:
        """The results as numbers, where a finding that held counts as 1."""
        return [each.held if isinstance(each, Finding) else each for each in self.results]

    @property
    def ours(self) -> float:
        """Our mean over the seeds, or NaN if there is no result."""
        return float(np.mean(self._values)) if self.results else math.nan

    @property
    def spread(self) -> float:
        """Our sd over the seeds. With a single seed, it is the recorded sd, or else NaN."""
        if len(self.results) > 1:
            with np.errstate(invalid="ignore"):  # R is infinite for a chain that never moved.
                return float(np.std(self._values, ddof=1))
        return self.record[1] if self.record and self.results else math.nan

    @property
    def range(self) -> tuple[float, float] | None:
        """The range around our recorded mean within which ours must stay."""
        if self.record is None:
            return None
        mean, sd = self.record
        share = _CHECK_SHARE if self.table.kind == "check" else _RANGE_SHARE
        margin = _RANGE_SDS * sd + share * abs(mean)
        return mean - margin, mean + margin

    @property
    def is_out_of_range(self) -> bool:
        """Whether ours has left its recorded range, which means that hydroabc has changed."""
        if not self.results or self.range is None:
            return False
        low, high = self.range
        return not low <= self.ours <= high

    @property
    def is_compared(self) -> bool:
        """Whether ours is held against a published figure."""
        return self.verdict[0] in ("reproduced", "differs")

    @property
    def is_added(self) -> bool:
        """Whether it is in a row of our own, which is not counted with the paper's figures."""
        return self.row in self.table.added

    @property
    def accepted(self) -> tuple[float, float]:
        """The values that count as reproducing the published one, which may be a range."""
        ends = [Decimal(each.replace(",", "")) for each in self.published.split(" to ")]
        rounding = 0.5 * 10.0 ** int(ends[0].as_tuple().exponent)
        # The paper's figure is one draw, and ours the mean of a few.
        standard_error = np.nan_to_num(self.spread) * math.sqrt(1 + 1 / len(self.results))
        margin = rounding + _ACCEPTED_ERRORS * standard_error
        low = float(ends[0])
        high = float(ends[-1])
        allowance = entry_for(self.table.allowance, self.row, self.column) or "0"
        if allowance.startswith("×"):
            factor = float(allowance[1:])
            low /= factor
            high *= factor
        elif allowance.endswith("%"):
            share = float(allowance[:-1]) / 100
            low *= 1 - share
            high *= 1 + share
        else:
            margin += float(allowance)
        return low - margin, high + margin

    @property
    def verdict(self) -> tuple[str, str]:
        """The verdict in a word or a few, and its reason or evidence, which may be empty."""
        if self.absence:
            return self.absence
        first = self.results[0]
        if isinstance(first, Finding):
            if all(self._values):
                return "held", first.evidence
            return self._how_often_held(), f"{first.evidence}; {self._reason}"
        if self.table.kind == "check":
            return self._check_verdict()
        if self.table.kind == "stand_in":
            return "stand-in data", ""
        if not self.published:
            return "no published figure", ""
        low, high = self.accepted
        if low <= self.ours <= high:
            return "reproduced", ""
        return "differs", self._reason

    @property
    def _reason(self) -> str:
        """The tested reason why the figure would differ, or the finding not hold."""
        return entry_for(self.table.reason, self.row, self.column) or _NO_REASON

    def _how_often_held(self) -> str:
        """Say for how many of the seeds a finding held, if not for all."""
        held = round(sum(self._values))
        seeds = len(self.results)
        return f"held for {held} of {seeds} seeds" if held else "not held"

    def _check_verdict(self) -> tuple[str, str]:
        """Judge a figure of the check of the models against the recorded one."""
        if self.record is None:
            return "unchecked", "no earlier figure is recorded; `--record` saves this one"
        return ("fails" if self.is_out_of_range else "passes"), ""


def record(form: str, cells: Sequence[Cell]) -> None:
    """Make these results the recorded ones of the "quick" or the "full" form.

    The records of other papers stay, and so do those of tables that were skipped.
    """
    forms = {name: recorded(name) for name in ("quick", "full")}
    run_papers = {cell.key.partition("/")[0] for cell in cells}
    computed = {_table_of(cell.key) for cell in cells if cell.results}
    skipped = {_table_of(cell.key) for cell in cells} - computed
    forms[form] = {
        key: figures
        for key, figures in forms[form].items()
        if key.partition("/")[0] not in run_papers or _table_of(key) in skipped
    }
    for cell in cells:
        if cell.table.kind == "findings" or not math.isfinite(cell.ours):
            continue
        if cell.is_added and len(cell.results) == 1:
            continue  # One seed of a variation does not show how far another may stray.
        if cell.table.kind == "check":
            forms[form][cell.key] = (_rounded(cell.ours, 9), 0.0)
        else:
            sd = float(np.nan_to_num(cell.spread))
            forms[form][cell.key] = (_rounded(cell.ours, 5), _rounded(sd, 2))
    sections = [_json_section(name, records) for name, records in forms.items()]
    RECORD.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")


def _table_of(key: str) -> tuple[str, ...]:
    """Return the names of the paper and the table in a cell's key."""
    return tuple(key.split("/")[:2])


def _rounded(value: float, digits: int) -> float:
    """Round to so many significant digits."""
    return float(f"{value:.{digits}g}")


def _json_section(form: str, records: Recorded) -> str:
    """Write one form's records as JSON, a line for each cell, so that changes are easy to see."""
    lines = [
        f"{json.dumps(key, ensure_ascii=False)}: {list(mean_and_sd)}"
        for key, mean_and_sd in sorted(records.items())
    ]
    return f'"{form}": {{\n' + ",\n".join(lines) + "\n}"
