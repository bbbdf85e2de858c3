"""A column's text to numbers: decimal commas, thousands, and the ways to say "missing"."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.readers.cells import has_digit, kind_of
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.settings import FileSpec
from hydroabc.basin.readers.table import Table

_USUAL_WORDS = set(
    "na n/a #n/a #na nan -nan null none nil nd n.a. missing nodata m x lücke luecke gap ice eqp "
    "ssn dis bkw mnt rat pr <na> fld tst zfl dry saknas mangler manquant lacune fehlt eis".split()
)
_ZERO_WORDS = {"precipitation": ("t", "tr", "trace", "dry"), "discharge": ("zfl", "dry")}
# A rule for odd values may change this share of a series, or else this many values.
_FEW_SHARE = 0.2
_FEW = 3
_OTHER_MARK = {".": ",", ",": "."}
_MARKS = {"point": ".", "comma": ","}
_SPACES = re.compile(r"[ '’\xa0\u202f]")
# In 1,234 or 1.234, the mark may be a decimal one, or may separate thousands.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = {mark: re.compile(rf"-?\d{{1,20}}(?:[{mark}]\d+)?") for mark in ".,"}


@dataclass
class Numbers:
    """These are a column's values, row by row, and what was doubtful in reading them."""

    values: Floats
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that the cells prove to be decimal ones."""
    marks: set[str] = set()
    for cell in cells:
        if marks and _OTHER_MARK[min(marks)] not in cell:
            continue
        last = max(cell.rfind("."), cell.rfind(","))
        if last >= 0 and not _EITHER.fullmatch(cell) and kind_of(cell) == "number":
            marks.add(cell[last] if cell.count(cell[last]) == 1 else _OTHER_MARK[cell[last]])
    return marks


def _to_number(cell: str, mark: str) -> float | None:
    """Read a cell with this decimal mark, or return None if it is no such number."""
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    if kind_of(cell) != "number":
        return None
    whole, _, fraction = _SPACES.sub("", cell).replace("−", "-").partition(mark)
    first, *groups = whole.split(_OTHER_MARK[mark])
    if groups and (any(len(group) != 3 for group in groups) or first.lstrip("-+") in ("", "0")):
        return None
    try:
        text = "".join([first, *groups])
        if fraction:
            text += f".{fraction}"
        number = float(text.lower().replace("d", "e"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _choose_mark(table: Table, column: int, cells: Sequence[str]) -> tuple[str, Question | None]:
    """Return the column's decimal mark, and a question if the file does not settle it."""
    proven = _decimal_marks(cells)
    doubtful = [cell for cell in cells if _EITHER.fullmatch(cell)]
    if len(proven) == 1 or not doubtful:
        return "," if proven == {","} else ".", None
    every = max(len(table.lines) // 1000, 1)
    proven = _decimal_marks({cell for other in table.columns for cell in other[::every]})
    mark = doubtful[0][-4]
    # Thousands show beside smaller numbers that have no mark, and decimals do not.
    among_hundreds = any(re.fullmatch(r"\d{3}", cell) for cell in cells)
    is_european = table.separator == ";" and table.columns[0][0].count(".") > 1
    is_european &= len(doubtful) > 0.9 * len(cells)
    is_plain = table.separator == "," or not (among_hundreds or is_european)
    if proven == {mark} or (mark == "." and not proven and is_plain):
        return mark, None
    if proven == {_OTHER_MARK[mark]} and among_hundreds:
        return _OTHER_MARK[mark], None
    answers = [{"decimal": name} for name in _MARKS]
    if (mark == ",") != among_hundreds:
        answers.reverse()
    cause = f"in column {table.label(column)!r}, {doubtful[0]} may have decimals or thousands"
    return _MARKS[answers[0]["decimal"]], Question(cause, tuple(answers))


def is_much(count: int, total: int) -> bool:
    """Say whether `count` of `total` values are more than a rule for odd values may change."""
    return count > max(_FEW, _FEW_SHARE * total)


def _listed(codes: Iterable[str]) -> set[str | float]:
    """Return the codes as words in lower case, and as numbers where they are such."""
    words = {code.casefold() for code in codes}
    numbers = {_to_number(word.replace(",", "."), ".") for word in words}
    return {*words, *(number for number in numbers if number is not None)}


def read_numbers(
    table: Table,
    column: int,
    spec: FileSpec,
    role: str,
    missing: Collection[str] = (),
    zero: Collection[str] = (),
) -> Numbers:
    """Read a column of this role. A blank, a word and whatever is listed as missing become NaN.

    `missing` and `zero` are the file's own codes, which the spec adds to and overrules.
    """
    codes, cells = pd.factorize(np.array(table.columns[column], dtype=object))
    question = None
    if spec.decimal:
        mark = _MARKS[spec.decimal]
    else:
        mark, question = _choose_mark(table, column, cells)
    meanings = dict.fromkeys(_listed([*_USUAL_WORDS, *missing]), math.nan)
    if role in _ZERO_WORDS:
        meanings |= dict.fromkeys(_listed([*_ZERO_WORDS[role], *zero, *(spec.zero or ())]), 0.0)
    meanings |= dict.fromkeys(_listed(spec.missing or ()), math.nan)
    values = np.full(len(cells), np.nan)
    words = {}
    for i, cell in enumerate(cells):
        word = cell.casefold()
        if word in meanings or not word.strip("-–—.?*_/"):
            values[i] = meanings.get(word, math.nan)
            continue
        number = _to_number(cell, mark)
        if number is None and not _EITHER.fullmatch(cell):
            number = _to_number(cell, _OTHER_MARK[mark])  # -99.9 may stand among decimal commas.
        if number is not None:
            values[i] = meanings.get(number, number)
        elif (has_digit(cell) and cell[0] != "#") or word.lstrip("-+").startswith("inf"):
            error = table.mistake(int(np.argmax(codes == i)), column, "a number")
            error.args = (f"{error}; if it means missing, list it under 'missing' for this file",)
            raise error
        else:
            words[i] = cell
    numbers = Numbers(values[codes], questions=[question] if question else [])
    if words:
        count = int(np.isin(codes, list(words)).sum())
        _report_words(numbers, list(words.values()), count, table.label(column), role)
    return numbers


def _report_words(numbers: Numbers, words: list[str], count: int, label: str, role: str) -> None:
    """Note the unknown words that were taken as missing, or ask if they fill much of the column."""
    shown = ", ".join(repr(word[:20]) for word in words[:3])
    if not is_much(count, len(numbers.values)):
        numbers.notes.append(f"in column {label!r}, {shown} was taken as missing")
        return
    keys = ("missing", "zero") if role in _ZERO_WORDS else ("missing",)
    cause = f"column {label!r} has {shown} in {count:,} rows, which may be a code of the agency's"
    numbers.questions.append(Question(cause, tuple({key: words[:10]} for key in keys)))
