"""Rows with fewer cells than the header has names: is it their last cells that they lack?"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.column_names import parse_header

# One reading settles a row if it makes the cells this much likelier than any other does.
_DECISIVE = math.log(200)
# A cell that is lacking anywhere moves a row's last cells, so only these are examined.
_LAST_CELLS = 4
_SAMPLE = 100
_NEVER_SEEN = 1e-30

Row = Sequence[str]


def unsettled_rows(rows: Sequence[Row], names: Sequence[str]) -> list[int]:
    """Return the short rows whose content does not show that they lack only their last cells."""
    lengths = np.array([min(len(row), len(names)) for row in rows])
    longest = int(lengths.max())
    # No row shows what belongs under these names, so they must be those of flags or remarks.
    # Whatever follows an empty name stands beside the table.
    if not all(parse_header(name).is_label for name in takewhile(bool, names[longest:])):
        return list(range(len(rows)))
    full = np.flatnonzero(lengths == longest)
    sample = [rows[i] for i in full[:: max(len(full) // _SAMPLE, 1)].tolist()]
    unsettled: list[int] = []
    for length in set(lengths.tolist()) - {longest}:
        short = np.flatnonzero(lengths == length)
        odds = _odds_against_shifts([rows[i] for i in short.tolist()], sample, longest - length)
        # Rows that follow one another are one gap, and their evidence adds up.
        gaps = np.cumsum(np.diff(short, prepend=-2) > 1)
        pooled = pd.DataFrame(odds).groupby(gaps).transform("sum").to_numpy()
        is_settled = (pooled.min(axis=1) > _DECISIVE) & (odds.min(axis=1) > -_DECISIVE)
        unsettled += short[~is_settled].tolist()
    return sorted(unsettled)


def _odds_against_shifts(short: Sequence[Row], full: Sequence[Row], lacking: int) -> Floats:
    """Return the log odds that cells stand in their own columns, rather than further right.

    The result has a row for each short row, and a column for each way that it may have shifted.
    """
    length = len(short[0])
    odds = []
    for shift in {1, lacking}:
        total = np.zeros(len(short))
        for column in reversed(range(max(length - _LAST_CELLS, 0), length)):
            cells = [row[column] for row in short]
            here = _log_likelihood(cells, [row[column] for row in full])
            there = _log_likelihood(cells, [row[column + shift] for row in full])
            total = total + here - there
            # Blanks at the end of a row read the same wherever they belong.
            is_blank = [not any(row[column:]) for row in short]
            odds.append(np.where(is_blank, 2 * _DECISIVE, total))
    return np.column_stack(odds)


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".")) if kind_of(cell) == "number" else math.nan
    except ValueError:
        return math.nan


def _log_likelihood(cells: Sequence[str], column: Sequence[str]) -> Floats:
    """Say how usual each cell would be in the column, by its kind and, for a number, its size."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    kinds = Counter(map(kind_of, column))
    likelihood = np.array([kinds[kind_of(cell)] / len(column) for cell in distinct])
    values = np.array([_number(cell) for cell in distinct])
    known = np.array([_number(cell) for cell in column])
    known = known[np.abs(known) < 1e15]
    is_number = np.abs(values) < 1e15
    if len(known):
        # This is a kernel density with Cauchy's wide tails, which allow for floods.
        width = max(np.abs(known - np.median(known)).mean() / 4, 1e-3)
        distances = (values[is_number, None] - known) / width
        likelihood[is_number] *= (1 / (1 + distances**2)).mean(axis=1) / (math.pi * width)
    return np.log(np.maximum(likelihood, _NEVER_SEEN))[codes]
