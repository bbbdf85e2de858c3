"""What a cell looks like, before anything is known of its column."""

import re
from functools import lru_cache
from typing import Literal

from hydroabc.basin.readers.dates import looks_like_clock, looks_like_date

Kind = Literal["blank", "number", "date", "clock", "word", "mixed"]

_GROUPED = r"\d{1,3}(?:[ '’\xa0\u202f.,]\d{3})+"
_NUMBER = re.compile(rf"[-+−]?(?:(?:{_GROUPED}|\d+)(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?")
_DIGIT = re.compile(r"\d")
_LONGEST = 60


def has_digit(text: str) -> bool:
    """Say whether the text has a digit anywhere in it."""
    return _DIGIT.search(text) is not None


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """Classify a cell. A `word` has no digit; a `mixed` cell has one, but is nothing known."""
    if not has_digit(cell):
        return "word" if cell else "blank"
    if len(cell) > _LONGEST:
        return "mixed"
    if _NUMBER.fullmatch(cell):
        return "number"
    if looks_like_clock(cell):
        return "clock"
    return "date" if looks_like_date(cell) else "mixed"
