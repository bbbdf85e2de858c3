"""Finding a unit among other words, as in `daily rain at 2 m (in tenths of a mm)`."""

import re
from collections.abc import Iterator

from hydroabc.basin.readers.cells import has_digit
from hydroabc.basin.readers.settings import unit_for
from hydroabc.basin.units import Unit, parse_unit

BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ASIDES = re.compile(
    # How finely a series was measured.
    r"(?:resolution|precision|accura|threshold|rounded|nearest|bucket|less than|below|<)"
    r"\w*(?:\W|of|to|the|is|nearest|a)*(?:[\d.,/]+|tenth|hundredth)\w* ?(?:of an? )?[\w°]*"
    r"|[\d.]+ ?\w+ (?:resolution|precision|accuracy|tip|bucket)"
    # The mesh of a grid.
    r"|[\d.]+ ?(?:°|deg\w*)? ?(?:[x×] ?[\d.]+ ?(?:°|deg)\w*|grid\w*|cells?)"
    # The unit that it once had.
    r"|(?:converted from|originally|formerly)\b.*?(?=\bto\b|\binto\b|[;,]|$)",
    re.IGNORECASE,
)
_MOST_WORDS = 7


def without_asides(text: str) -> str:
    """Remove the phrases that have a unit or a scale in them, but not that of the values."""
    return _ASIDES.sub("", text)


def units_in(text: str, role: str) -> dict[str, Unit]:
    """Return the units of this role that the text names, each once and by its spelling."""
    text = without_asides(text)
    spellings = [each.strip() for each in BRACKETED.findall(text)]
    for clause in re.split(r"[;|\t]|,(?!\d)| / ", text):
        spellings += _spellings(re.sub(r'[()\[\]"=:]', " ", clause).split())
    units: dict[str, Unit] = {}
    for spelling in spellings:
        unit = unit_for(role, spelling)
        if unit and all(each.factor != unit.factor for each in units.values()):
            units[spelling] = unit
    # In `(mm) x 10`, the brackets hold only a part of the unit.
    return {each: unit for each, unit in units.items() if unit.scale != 1} or units


def _spellings(words: list[str]) -> Iterator[str]:
    """Yield the longest runs of words that spell a unit."""
    start = 0
    while start < len(words):
        stops = range(min(start + _MOST_WORDS, len(words)), start, -1)
        stop = next((each for each in stops if _is_unit(words, start, each)), None)
        if stop:
            yield " ".join(words[start:stop])
        start = stop or start + 1


def _is_unit(words: list[str], start: int, stop: int) -> bool:
    spelling = " ".join(words[start:stop])
    before = words[start - 1].casefold() if start else ""
    unit = parse_unit(spelling)
    # A measure, as in `at 2 m`, is no unit.
    if unit is None or (has_digit(before) and not parse_unit(before)):
        return False
    if words[start].casefold() in ("in", "en", "em", "i") and stop > start + 1:
        return parse_unit(" ".join(words[start + 1 : stop])) is None
    is_also_word = len(spelling) == 1 or spelling.casefold() == "in"
    return not is_also_word or (stop == len(words) and before in ("", "in"))
