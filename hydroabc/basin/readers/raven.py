"""Raven's .rvt files: blocks that give a start, a step and a count, and then bare values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from hydroabc.basin.readers.table import Table
from hydroabc.errors import InputError

_BLOCK = re.compile(r"^\W*:(ObservationData|Data|MultiData)\b", re.MULTILINE | re.IGNORECASE)


@dataclass
class _Block:
    """A block holds one or more series over the same times."""

    line: int
    names: list[str]
    units: list[str]
    # These are the start's date and time, the step in days and the count of rows.
    timing: list[str] = field(default_factory=list)
    rows: dict[int, list[str]] = field(default_factory=dict)

    def frame(self) -> pd.DataFrame:
        """Return the cells by time, with the line of each row."""
        try:
            day, clock, interval, count = self.timing
            start = pd.Timestamp(f"{day} {clock}") if day[:4].isdecimal() else pd.NaT
            step = pd.Timedelta(interval) if ":" in interval else pd.Timedelta(days=float(interval))
            times = pd.date_range(start, periods=len(self.rows), freq=step.round("min"))
            is_complete = float(count) == len(self.rows)
        except (ValueError, OverflowError, ZeroDivisionError):
            raise InputError(
                f"the block on line {self.line} must open with a date as YYYY-MM-DD, a time, a "
                f"step in days and a count, not {' '.join(self.timing)[:60]!r}"
            ) from None
        if not is_complete:
            found = len(self.rows)
            raise InputError(f"the block on line {self.line} has {found:,} rows, not {count}")
        for line, cells in self.rows.items():
            if len(cells) != len(self.names):
                raise InputError(f"line {line} has {len(cells)} values, not {len(self.names)}")
        frame = pd.DataFrame(list(self.rows.values()), times, self.names, dtype=object)
        return frame.assign(line=list(self.rows))


def is_raven(text: str) -> bool:
    """Say whether the text has a block of Raven's time series."""
    return _BLOCK.search(text[:100_000]) is not None


def _blocks(text: str) -> Iterator[_Block]:
    block = None
    for number, line in enumerate(text.splitlines(), start=1):
        cells = re.findall(r'[^\s,;"]+', line.partition("#")[0])
        if not cells:
            continue
        command = cells[0].casefold()
        if command in (":observationdata", ":data", ":multidata"):
            if block:
                yield block
            # An observation has the number of its basin before its unit.
            units = cells[3:] if command == ":observationdata" else cells[2:]
            block = _Block(number, cells[1:2], [" ".join(units)])
        elif block is None:
            continue
        elif command == ":parameters":
            block.names = cells[1:]
        elif command == ":units":
            block.units = cells[1:]
        elif command.startswith(":end"):
            yield block
            block = None
        elif not block.timing:
            block.timing = cells
        else:
            block.rows[number] = cells
    if block:
        yield block


def raven_table(text: str) -> Table:
    """Join the blocks by time into one table."""
    blocks = list(_blocks(text))
    if not any(block.rows for block in blocks):
        raise InputError("it has no rows of numbers")
    joined = pd.concat([block.frame() for block in blocks], axis=1, sort=True)
    lines = joined[["line"]].max(axis=1).astype(int).tolist()
    joined = joined.drop(columns="line").fillna("")
    names = list(joined.columns)
    units = [unit for each in blocks for unit in [*each.units, *[""] * 99][: len(each.names)]]
    columns = [joined.iloc[:, i].tolist() for i in range(len(names))]
    if {"RAINFALL", "SNOWFALL"} <= set(names) and "PRECIP" not in names:
        parts = joined[["RAINFALL", "SNOWFALL"]].apply(pd.to_numeric, errors="coerce")
        columns.append(parts.where(parts >= 0).sum(axis=1, skipna=False).map(repr).tolist())
        units.append(units[names.index("RAINFALL")])
        names.append("PRECIP")
    times = joined.index.strftime("%Y-%m-%d %H:%M").tolist()
    return Table([], ["date", *names], ["", *units], [times, *columns], lines, ",")
