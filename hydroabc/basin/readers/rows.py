"""Text to rows of cells: finding the separator, and splitting by it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hydroabc.basin.readers.cells import has_digit, kind_of
from hydroabc.core import limits
from hydroabc.errors import InputError

Splitter = Callable[[str], list[str]]

_SAMPLE = 200
_MOST_CELL_LINES = 20
_COMMENT = re.compile(
    r"""\s*["']?(#(?!\d{1,3}[,;]|N/A|DIV/0|VALUE|REF|NUM|NAME|#)|#{2,}(?![#,;\t])|//|%|!)+"""
)
_NAMED_DATE = r"(?:\d\d?\.? +[^\W\d_]{3,}\.?|[^\W\d_]{3,}\.? +\d\d?,?) +\d{4}(?![^\sT])\S*"
_WORD = re.compile(rf'"([^"]*)"|((?:{_NAMED_DATE}|\S+)(?: [AaPp][Mm](?!\S))?)')
_WITH_UNIT = re.compile(r'"([^"]*)"|([^\s(\[]+ ?(?:\([^)]*\)|\[[^\]]*\])|\S+)')
# East Asian keyboards type digits and signs in these wide forms.
_FULL_WIDTH = re.compile("[０-９．－]+")
_ONE_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*"')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"[^"]*$')


@dataclass(frozen=True)
class Rows:
    """The rows are all the lines of a file that hold anything. A comment has no cells."""

    # These are the rows' line numbers, from 1.
    numbers: list[int]
    cells: list[list[str]]
    text: Callable[[int], str]
    # These are the ways to split a header, which people space more freely than their data.
    header_splitters: Sequence[Splitter] = ()
    separator: str = ""


def spread(count: int) -> range:
    """Return a sample of rows from the later half of a file, which is beyond any preamble."""
    return range(count // 2, count, max(1, count // (2 * _SAMPLE)))


def uncommented(line: str) -> str:
    """Return the line without the mark that makes it a comment."""
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else line


def split_at(separator: str, line: str) -> list[str]:
    """Split a line into trimmed cells, keeping quoted ones whole."""
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def _split_words(pattern: re.Pattern[str], line: str) -> list[str]:
    return [quoted or bare for quoted, bare in pattern.findall(line)]


def _split_at_wide_spaces(line: str) -> list[str]:
    return re.split(r"\s{2,}|\t", line.strip())


def _as_one_cell(line: str) -> list[str]:
    return [line.strip(' \t,;"')]


_SPLITTERS: dict[str, Splitter] = {each: partial(split_at, each) for each in "\t;|,"}
_SPLITTERS[" "] = partial(_split_words, _WORD)
_SPACED_HEADERS: tuple[Splitter, ...] = (
    partial(_split_words, _WITH_UNIT),
    _split_at_wide_spaces,
    *_SPLITTERS.values(),
)


def _find_separator(sample: Sequence[str]) -> str:
    """Return the separator that leaves most cells as a number, a date or a word."""

    def clean_share(separator: str) -> float:
        rows = [_SPLITTERS[separator](line) for line in sample]
        shares = [sum(kind_of(c) != "mixed" for c in row) / len(row) for row in rows if row[1:]]
        # The median gives no say to a title, or to a slip in one row.
        return float(np.median(shares)) if 2 * len(shares) >= len(rows) > 0 else -1

    def unclean_cells(separator: str) -> int:
        return sum(kind_of(c) == "mixed" for line in sample for c in _SPLITTERS[separator](line))

    shares = {separator: clean_share(separator) for separator in _SPLITTERS}
    best = max(shares, key=shares.__getitem__)
    # Spaces also split a station's name, which gives more clean cells but mends no other.
    if best == " " and shares["\t"] >= 0 and unclean_cells("\t") <= unclean_cells(" "):
        return "\t" if len({line.count("\t") for line in sample}) == 1 else best
    return best


def _lines(text: str) -> list[tuple[int, str]]:
    """Return the lines that hold anything, each with its number."""
    if _FULL_WIDTH.search(text):
        text = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a\0").replace("\ufeff", ""))
    if '"' in text:
        _join_quoted_lines(lines)
    return [(n, line) for n, line in enumerate(lines, start=1) if line.strip(' \t,;|"\xa0\x0c')]


def _join_quoted_lines(lines: list[str]) -> None:
    """Join the lines of a cell with line breaks in it, as between a name and its unit."""
    for first in range(len(lines)):
        if lines[first].count('"') % 2 and _OPEN_QUOTE.search(lines[first]):
            rest = lines[first + 1 : first + _MOST_CELL_LINES]
            last = next((i for i, line in enumerate(rest, start=1) if '"' in line), 0)
            swallows_data = any(re.match(r"\W*\d{1,4}[-./]?\d\d", line) for line in rest[:last])
            if last and not swallows_data and not _COMMENT.match(lines[first]):
                cell = slice(first, first + last + 1)
                lines[cell] = [" ".join(lines[cell]), *[""] * last]  # The numbering stays.


def _aligned(lines: Sequence[str], width: int) -> Splitter | None:
    """Find a way to split spaced columns with blanks among them: at each space, or by position."""
    if all(line.count(" ") == width - 1 for line in lines):
        return partial(split_at, " ")
    used = np.zeros(max(map(len, lines)) + 2, dtype=int)
    for span in {word.span() for line in lines for word in _WORD.finditer(line)}:
        used[span[0] + 1 : span[1] + 1] = 1
    spans = np.flatnonzero(np.diff(used)).reshape(-1, 2).tolist()

    def split_by_position(line: str) -> list[str]:
        return [line[start:stop].strip() for start, stop in spans]

    return split_by_position if len(spans) == width else None


def _fill_spaced_blanks(lines: Sequence[str], cells: list[list[str]]) -> None:
    """Split the rows of data again, in place, if spaces gave them different numbers of cells."""
    data = [i for i, row in enumerate(cells) if row and kind_of(row[0]) in ("date", "number")]
    widths = Counter(len(cells[i]) for i in data)
    if len(widths) > 1:
        data = [i for i in data if len(cells[i]) > 1 or kind_of(cells[i][0]) == "date"]
        split = _aligned([lines[i] for i in data], max(widths)) if data else None
        if split:
            for i in data:
                cells[i] = split(lines[i])


def read_rows(text: str, separator: str | None = None) -> Rows:
    """Split a text into rows of cells. The separator is found if None; "" means one cell a row."""
    if "\0" in text.rstrip("\0"):
        raise InputError("it is neither text nor an Excel workbook")
    limits.refuse_cells(sum(map(text.count, ",;\t|\n")))
    numbered = _lines(text)
    if not numbered:
        raise InputError("it is empty")
    lines = [line for _, line in numbered]
    if all(_ONE_QUOTED_CELL.fullmatch(lines[i]) for i in spread(len(lines))):
        # A spreadsheet that took each line for one cell saves it in quotes.
        lines = [re.sub(r'^"(.*)"$', r"\1", line).replace('""', '"') for line in lines]
    if separator is None:
        filled = [line for line in lines if not _COMMENT.match(line) and has_digit(line)]
        separator = _find_separator([filled[i] for i in spread(len(filled))])
    split = _SPLITTERS.get(separator, _as_one_cell)
    cells = [[] if _COMMENT.match(line) else split(line) for line in lines]
    if separator == " ":
        _fill_spaced_blanks(lines, cells)
    splitters = _SPACED_HEADERS if separator in " \t" else ()
    numbers = [number for number, _ in numbered]
    return Rows(numbers, cells, lines.__getitem__, (split, *splitters), separator)
