"""From a cell's values over the seeds to its verdict, and whether it is in its recorded range."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from hydroabc.studies.reproduction.catalogue import Table

RECORD = Path(__file__).with_name("recorded.json")
# A range is the recorded mean ± this many sd over seeds, ± this share of the mean. Few seeds can
# understate the spread, and another processor makes, in effect, another seed.
_RANGE_SDS, _RANGE_SHARE = 6, 0.05
# The fixed draws of a check involve no decision, so only rounding can move them.
_CHECK_SHARE = 1e-6

# By cell: the mean and sd over seeds.
Recorded = dict[str, tuple[float, float]]


def recorded(form: str) -> Recorded:
    forms = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}
    return {key: (mean, sd) for key, (mean, sd) in forms.get(form, {}).items()}


@dataclass(frozen=True)
class Finding:
    held: bool
    evidence: str


@dataclass(frozen=True)
class Cell:
    key: str
    table: Table
    row: str
    column: str
    published: str
    # One for each seed.
    results: Sequence[float | Finding]
    # Why there are none: a verdict and a reason.
    absence: tuple[str, str] | None
    record: tuple[float, float] | None

    @property
    def _values(self) -> list[float]:
        return [each.held if isinstance(each, Finding) else each for each in self.results]

    @property
    def ours(self) -> float:
        return float(np.mean(self._values)) if self.results else math.nan

    @property
    def spread(self) -> float:
        """With a single seed, the recorded one."""
        if len(self.results) > 1:
            return float(np.std(self._values, ddof=1))
        return self.record[1] if self.record and self.results else math.nan

    @property
    def range(self) -> tuple[float, float] | None:
        if self.record is None:
            return None
        mean, sd = self.record
        share = _CHECK_SHARE if self.table.kind == "check" else _RANGE_SHARE
        margin = _RANGE_SDS * sd + share * abs(mean)
        return mean - margin, mean + margin

    @property
    def is_out_of_range(self) -> bool:
        return bool(self.results and self.range and not self.range[0] <= self.ours <= self.range[1])

    @property
    def accepted(self) -> tuple[float, float]:
        """The values that count as reproducing the published one, which may be a range."""
        ends = [Decimal(each.replace(",", "")) for each in self.published.split(" to ")]
        rounding = 0.5 * 10.0 ** int(ends[0].as_tuple().exponent)
        # The paper's figure is one draw, and ours the mean of a few.
        margin = rounding + 3 * np.nan_to_num(self.spread) * math.sqrt(1 + 1 / len(self.results))
        low, high = float(ends[0]), float(ends[-1])
        allowance = self.table.says("allowance", self.row, self.column) or "0"
        if allowance.startswith("×"):
            low, high = low / float(allowance[1:]), high * float(allowance[1:])
        elif allowance.endswith("%"):
            share = float(allowance[:-1]) / 100
            low, high = low * (1 - share), high * (1 + share)
        else:
            margin += float(allowance)
        return low - margin, high + margin

    @property
    def verdict(self) -> tuple[str, str]:
        """With its reason."""
        if self.absence:
            return self.absence
        first, kind = self.results[0], self.table.kind
        if isinstance(first, Finding):
            held, seeds = round(sum(self._values)), len(self.results)
            word = {0: "not held", seeds: "held"}.get(held, f"held for {held} of {seeds} seeds")
            return word, first.evidence
        if kind == "check":
            return (
                "not recorded" if not self.record else "fails" if self.is_out_of_range else "passes"
            ), ""
        if kind == "stand_in":
            return "stand-in data", ""
        if not self.published:
            return "no published figure", ""
        if self.accepted[0] <= self.ours <= self.accepted[1]:
            return "reproduced", ""
        return "differs", self.table.says("reason", self.row, self.column) or "we know of no reason"


def record(form: str, cells: Sequence[Cell]) -> None:
    """Make these results the recorded ones. Those of other cells stay."""
    forms = {name: recorded(name) for name in ("quick", "full")}
    for cell in cells:
        if cell.table.kind != "findings" and math.isfinite(cell.ours):
            sd = 0.0 if cell.table.kind == "check" else float(np.nan_to_num(cell.spread))
            digits = 9 if cell.table.kind == "check" else 5
            forms[form][cell.key] = float(f"{cell.ours:.{digits}g}"), float(f"{sd:.2g}")
    parts = [
        f'"{name}": {{\n'
        + ",\n".join(
            f"{json.dumps(k, ensure_ascii=False)}: {list(v)}" for k, v in sorted(each.items())
        )
        + "\n}"
        for name, each in forms.items()
    ]
    RECORD.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")
