"""A column's text to numbers: decimal commas, thousands, and the ways to say "missing"."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydroabc.arrays import Flags, Floats
from hydroabc.basin.readers.cells import has_digit, kind_of
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.settings import FileSpec
from hydroabc.basin.readers.table import Table

_USUAL_WORDS = set(
    "na n/a #n/a #na nan -nan null none nil nd n.a. missing nodata m x lücke luecke gap ice eqp "
    "ssn dis bkw mnt rat pr <na>".split()
)
_OTHER_MARK = {".": ",", ",": "."}
_MARKS = {"point": ".", "comma": ","}
_SPACES = re.compile(r"[ '’\xa0\u202f]")
# In 1,234 or 1.234, the mark may be a decimal one, or may separate thousands.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = {mark: re.compile(rf"-?\d{{1,20}}(?:[{mark}]\d+)?") for mark in ".,"}
_NINES = re.compile(r"9+\.?9*0*")
_FILL_VALUES = (-32768, -32767, 32767, 65535)
_ABSURD = 1e15
# No air is colder than this in °C, or hotter than this in K.
_COLDEST = -90
_HOTTEST = 400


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


def read_numbers(table: Table, column: int, spec: FileSpec, is_rain: bool = False) -> Numbers:
    """Read a column. A blank, a word and whatever the spec lists as missing become NaN."""
    codes, cells = pd.factorize(np.array(table.columns[column], dtype=object))
    question = None
    if spec.decimal:
        mark = _MARKS[spec.decimal]
    else:
        mark, question = _choose_mark(table, column, cells)
    listed = {each.casefold() for each in spec.missing or ()}
    listed_numbers = {_to_number(each.replace(",", "."), ".") for each in listed}
    values = np.full(len(cells), np.nan)
    words = []
    for i, cell in enumerate(cells):
        word = cell.casefold()
        if word in listed or word in _USUAL_WORDS or not word.strip("-–—.?*_/"):
            continue
        number = _to_number(cell, mark)
        if number is None and not _EITHER.fullmatch(cell):
            number = _to_number(cell, _OTHER_MARK[mark])  # -99.9 may stand among decimal commas.
        if number is not None:
            values[i] = math.nan if number in listed_numbers else number
        elif is_rain and word in ("t", "tr", "trace"):
            values[i] = 0
        elif (has_digit(cell) and cell[0] != "#") or word.lstrip("-+").startswith("inf"):
            error = table.mistake(int(np.argmax(codes == i)), column, "a number")
            error.args = (f"{error}; if it means missing, list it under 'missing' for this file",)
            raise error
        else:
            words.append(cell)
    numbers = Numbers(values[codes], questions=[question] if question else [])
    if words:
        shown = ", ".join(repr(word[:20]) for word in words[:3])
        numbers.notes.append(f"in column {table.label(column)!r}, {shown} was taken as missing")
    return numbers


def _is_nines(value: float) -> bool:
    return _NINES.fullmatch(f"{abs(value):f}") is not None


def _is_negative_code(value: float) -> bool:
    """Say whether a negative value is one like -1, -9.999 or -777."""
    repeated = re.fullmatch(r"(\d)\1{2,}", f"{-value:g}")
    return value <= -900 or value == -1 or _is_nines(value) or repeated is not None


def sentinels(values: Floats, is_temperature: bool, codes_elsewhere: Iterable[float]) -> Flags:
    """Flag the values that are codes for "missing", since no measurement could give them."""
    absurd = (np.abs(values) > _ABSURD) | np.isin(values, _FILL_VALUES[:2])
    if is_temperature:
        # -9 and -9.9 are ordinary frosts.
        shared = [code for code in codes_elsewhere if _is_nines(code) and -10 < code < -9.995]
        return absurd | (values <= _COLDEST) | (values > _HOTTEST) | np.isin(values, shared)
    codes = [value for value in np.unique(values[values < 0]) if _is_negative_code(value)]
    return absurd | np.isin(values, codes)


def suspect_tops(values: Floats, is_temperature: bool) -> tuple[list[float], bool]:
    """Return any largest values such as 9999, and whether they stand too far out to be real."""
    levels = np.unique(values[~np.isnan(values)]).tolist()
    tops = []
    while len(levels) > 1 and _is_high_code(levels[-1]):
        tops.append(levels.pop())
    if is_temperature:
        certain = [top for top in tops if top > 2 * levels[-1]]
    else:
        certain = [top for top in tops if top > 5 * levels[-1] and top >= 999]
    if certain:
        return certain, True
    repeated = [top for top in tops if top >= 999 or (values == top).sum() > 2]
    return [top for top in repeated if top > 1.5 * levels[-1]], False


def _is_high_code(value: float) -> bool:
    return value >= 99 and (_is_nines(value) or value in _FILL_VALUES)
