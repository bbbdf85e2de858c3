"""Cutting the lines that a program wrote into cells, even where its fields run together."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise, takewhile

Rows = list[list[str]]

_EXPONENT = r"[EeDdQq][-+]\d\d"
_BARE_EXPONENT = r"[-+][1-3]\d\d"
# A field ends at a blank, or sooner where the next one shows plainly that it has begun.
_FIELD = re.compile(
    rf"""
    \d+\*[-+.\w][^\s*]*(?!\S)                           # a repeat count: 3*0.0
    | [-+]?\d?\.\d+[EeDd]\ \d\d(?!\d)                   # a blank for the exponent's +: 0.1E 02
    | [-+]?\d?\.\d+{_EXPONENT}(?=[-+*]|\d?\.)           # 0.1E+01 before 0.2E+01
    | [-+]?\d?\.\d+{_EXPONENT}\d(?=[-+*]|\d?\.\d+[EeDd])  # 1.0e+001 before 2.0e+001
    | [-+]?\d*\.\d+(?=0\.\d+{_EXPONENT})                # 1.5 before 0.2E+01
    | [-+]?\d?\.\d+{_BARE_EXPONENT}                     # 0.1-100 before 0.2E+01
      (?=[-+*]|\d\.\d+(?:[EeDd]|{_BARE_EXPONENT}(?![\d.])))
    | [-+]?(?:\d+\.?\d*|\.\d+)(?=[-+]\d*\.\d)           # 1.5 before -2.5
    | \*+ | [^\s*]+(?=\*\*) | \S+
    """,
    re.VERBOSE,
)
# Only a text that has one of these can need more than a cut at its blanks.
_SIGN_OF_FORTRAN = re.compile(r"\*|\.\d*(?:\.|[-+]|[EeDdQq](?: |[-+]\d+[-+.]))|\d[-+]\d*\.")
# A cell with two points, or with digits beside asterisks, is several numbers unless it is a date.
_RUN_TOGETHER = re.compile(r"\.[-+\dEeDd]+\.|\d\*\*|\*\*[-.\d]")
_DAY_AND_MONTH = r"[0-3]?\d\.[0-3]?\d"
_DOTTED_DATE = re.compile(
    rf"(?:{_DAY_AND_MONTH}\.(?:\d\d){{1,2}}|\d{{4}}\.{_DAY_AND_MONTH})(?![\d.])"
)
_REPEATED = re.compile(r"(\d{1,8})\*([^*]+)")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+(?:[EeDd][-+]?\d+)?")
# A column that rises by one in this share of at least this many rows counts steps or days.
_COUNTING_SHARE = 0.95
_FEWEST_TO_COUNT = 10
_ONE_DIGIT_AND_DECIMALS = re.compile(r"\d\.\d+")


def separator_of(lines: Sequence[str]) -> str | None:
    """Choose semicolons if the last line has any, else commas, else tabs. None means blanks.

    The first line decides if the last has only one cell, as the end of a wrapped series may.
    """
    line = lines[-1].strip()
    if not re.search(r"[\s;,]", line):
        line = lines[0].strip()
    has_decimal_commas = re.search(r"[^\s,]\s+-?\d+,\d", line)
    for separator in ";\t" if has_decimal_commas else ";,\t":
        if separator in line:
            return separator
    return None


def is_one_column_with_decimal_commas(lines: Sequence[str]) -> bool:
    """Say whether every line is like 0,25. A count before the comma is a column of its own."""
    cells = [line.strip() for line in lines]
    if not all(_DECIMAL_COMMA.fullmatch(cell) or "," not in cell for cell in cells):
        return False
    parts = [re.split("[,EeDd]", cell) for cell in cells if "," in cell]
    decimals = [part[1] for part in parts]
    has_one_format = len(set(map(len, decimals))) == 1
    has_leading_zero = any(re.match(r"0\d", digits) for digits in decimals)
    return (has_one_format or has_leading_zero) and not is_a_count([part[0] for part in parts])


def is_a_count(cells: Sequence[str]) -> bool:
    """Say whether the cells are whole numbers that rise, as a column of steps or dates does."""
    if not all(re.fullmatch(r"\d+(?:\.0*)?", cell) for cell in cells):
        return False
    return all(float(a) < float(b) for a, b in pairwise(cells))


def cut_at_separator(lines: Sequence[str], separator: str | None) -> Rows:
    """Cut each line at the separator, or at blanks, and take the quotes off its cells."""
    stripped = [line.strip() for line in lines]
    rows = csv.reader(stripped, delimiter=separator) if separator else map(str.split, stripped)
    return [[cell.strip().strip('"') for cell in row] for row in rows]


def cut_at_widths(lines: Sequence[str], widths: Sequence[int]) -> Rows:
    """Cut each line into fields of so many characters."""
    spans = list(pairwise(accumulate(widths, initial=0)))
    return [[line[start:end].strip() for start, end in spans] for line in lines]


def cut_at_blanks(lines: Sequence[str]) -> Rows:
    """Cut each line at blanks, and between fields that touch if their form or place shows where."""
    text = "\n".join(lines)
    rows = at_blanks = cut_at_separator(lines, None)
    if _SIGN_OF_FORTRAN.search(text):
        rows = [[cell.strip('"') for cell in _FIELD.findall(line)] for line in lines]
    has_touching_fields = rows != at_blanks or _RUN_TOGETHER.search(text)
    if is_ragged(rows) or has_touching_fields:
        return _aligned_fields(lines) or rows
    return rows


def is_ragged(rows: Rows) -> bool:
    """Say whether some rows have more cells than others."""
    return len(set(map(len, rows))) > 1


def runs_together(column: Sequence[str]) -> bool:
    """Say whether a column's cells hold several numbers, with nothing to show where they part.

    A count before a fraction looks like one number, as in 10.52, 20.47, 30.61, but for its rise.
    """
    if len(set(column)) == 1:  # A station's code may have any form.
        return False
    if _RUN_TOGETHER.search(" ".join(column)):
        return not all(map(_DOTTED_DATE.match, column))
    if len(column) < _FEWEST_TO_COUNT:
        return False
    for digits in (1, 2, 3):
        pattern = re.compile(rf"(\d+)(\d{{{digits}}}\.\d\S*)")
        parts = list(takewhile(bool, map(pattern.fullmatch, column)))
        if len(parts) < len(column):
            return False
        counts = [int(part[1]) for part in parts if part]
        rises = sum(b == a + 1 for a, b in pairwise(counts))
        rest_varies = len({part[2] for part in parts if part}) > 1
        if rest_varies and rises >= _COUNTING_SHARE * (len(column) - 1):
            return True
    return False


def with_repeats_written_out(rows: Rows) -> Rows:
    """Expand the repeat counts of Fortran's list-directed output, in which 3*0.0 is three cells."""
    expanded = []
    for row in rows:
        cells: list[str] = []
        for cell in row:
            repeated = _REPEATED.fullmatch(cell)
            cells += [repeated[2]] * int(repeated[1]) if repeated else [cell]
        expanded.append(cells)
    return expanded


def _aligned_fields(lines: Sequence[str]) -> Rows | None:
    """Cut lines of right-aligned fields, or return None if these are not such lines.

    A field ends in the same place in every line, so one line in which it stands apart settles it.
    The last line may be short, as that of a wrapped series is.
    """
    lines = [line.rstrip() for line in lines]
    if len(set(map(len, lines[:-1]))) > 1 or len(lines[-1]) > len(lines[0]):
        return None
    ends = _field_ends(lines)
    spans = []
    for start, end in pairwise([0, *ends]):
        column = [line[start:end] for line in lines if len(line) > start]
        if not all(re.fullmatch(r" *\S+", cell) for cell in column):
            return None
        width = _width_of_equal_fields(column)
        spans += [(first, first + width) for first in range(start, end, width)]
    return [
        [line[start:end].strip() for start, end in spans if len(line) > start] for line in lines
    ]


def _field_ends(lines: Sequence[str]) -> list[int]:
    """List the places where a blank ends a field in any line, or its form does in most lines."""
    votes: Counter[int] = Counter()
    for line in lines:
        for found in _FIELD.finditer(line):
            is_sure = not line[found.end() : found.end() + 1].strip()
            votes[found.end()] += len(lines) if is_sure else 1
    return sorted(end for end, count in votes.items() if count > len(lines) / 2)


def _width_of_equal_fields(column: Sequence[str]) -> int:
    """Find the width of fields such as 3F5.3, which touch in every line. One field has it all."""
    whole = len(column[0])
    width, remainder = divmod(whole, max(column[0].count("."), 1))
    if remainder or width == whole:
        return whole
    fields = [
        cell[first : first + width] for cell in column for first in range(0, len(cell), width)
    ]
    # With more digits before the point, other formats would fit the same text.
    return width if all(map(_ONE_DIGIT_AND_DECIMALS.fullmatch, fields)) else whole
