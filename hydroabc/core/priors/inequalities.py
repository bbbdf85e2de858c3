"""The inequalities that a spec states between parameters, such as `ks < kq`.

They are read word by word into a list of sums and products. Nothing in them is ever run as code.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NoReturn, Self

import numpy as np

from hydroabc.arrays import Flags, Floats
from hydroabc.errors import InputError

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_OTHER_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-", "×": "*"})

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"[^\W\d][\w.]*"
_WORD = re.compile(rf"{_NUMBER}|{_NAME}|[<>=!]+|\*\*|\S")

_MOST_CHARACTERS = 2000
_DEEPEST_BRACKETS = 20
_WHAT_IS_ALLOWED = "a constraint has only parameters, numbers, + - * /, brackets and < <= > >="

# These are numbers, names and operators, with each operator after its two operands.
Formula = tuple[float | str, ...]


@dataclass(frozen=True)
class Inequality:
    """One comparison of two formulas. `text` is how the user wrote it."""

    text: str
    left: Formula
    comparison: str
    right: Formula

    @property
    def names(self) -> tuple[str, ...]:
        """These are the parameters in it, each once."""
        words = [term for term in (*self.left, *self.right) if isinstance(term, str)]
        return tuple(dict.fromkeys(word for word in words if word not in _OPERATIONS))

    def substituted(self, replacements: Mapping[str, float | str]) -> Self:
        """Return it with these numbers or other names in place of some of its names."""

        def rewritten(formula: Formula) -> Formula:
            return tuple(
                replacements.get(term, term) if isinstance(term, str) else term for term in formula
            )

        return replace(self, left=rewritten(self.left), right=rewritten(self.right))

    def holds(self, columns: Mapping[str, Floats]) -> Flags:
        """Say which members keep it, given their values by name. One that divides by 0 does not."""
        difference = self._difference(columns)
        return _COMPARISONS[self.comparison](difference, 0) & np.isfinite(difference)

    def gap(self, columns: Mapping[str, Floats]) -> Floats:
        """Return how far apart its two sides are for each member."""
        return np.abs(self._difference(columns))

    def _difference(self, columns: Mapping[str, Floats]) -> Floats:
        with np.errstate(all="ignore"):
            return np.subtract(_computed(self.left, columns), _computed(self.right, columns))


def _computed(formula: Formula, columns: Mapping[str, Floats]) -> Floats | float:
    """Work out a formula for every member."""
    stack: list[Floats | float] = []
    for term in formula:
        if not isinstance(term, str):
            stack.append(term)
        elif term in _OPERATIONS:
            right = stack.pop()
            left = stack.pop()
            stack.append(_OPERATIONS[term](left, right))
        else:
            stack.append(columns[term])
    return stack.pop()


def parse_inequalities(text: str) -> list[Inequality]:
    """Read a constraint. A chain such as `a < b < c` gives one inequality for each link."""
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"a constraint may have at most {_MOST_CHARACTERS:,} characters")
    return _Reader(" ".join(text.translate(_OTHER_SPELLINGS).split())).chain()


class _Reader:
    """This reads a constraint from left to right. Each method reads one part, and moves past it."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._words = list(_WORD.finditer(text))
        self._position = 0
        self._depth = 0

    @property
    def _next(self) -> str:
        """The word that comes next, which is empty at the end."""
        return self._words[self._position][0] if self._position < len(self._words) else ""

    def _take(self) -> str:
        word = self._next
        self._position += 1
        return word

    def chain(self) -> list[Inequality]:
        """Read the whole text, which is sums with comparisons between them."""
        links: list[Inequality] = []
        first_word = self._position
        left = self._sum()
        while self._next or not links:
            if self._next not in _COMPARISONS:
                self._refuse("a comparison such as <")
            comparison = self._take()
            first_on_right = self._position
            right = self._sum()
            start = self._words[first_word].start()
            end = self._words[self._position - 1].end()
            links.append(Inequality(self._text[start:end], left, comparison, right))
            first_word = first_on_right
            left = right
        return links

    def _sum(self) -> Formula:
        return self._joined(self._product, ("+", "-"))

    def _product(self) -> Formula:
        return self._joined(self._signed, ("*", "/"))

    def _joined(self, read_part: Callable[[], Formula], operators: tuple[str, str]) -> Formula:
        formula = read_part()
        while self._next in operators:
            operator = self._take()
            formula = (*formula, *read_part(), operator)
        return formula

    def _signed(self) -> Formula:
        if self._next not in ("+", "-"):
            return self._operand()
        sign = self._take()
        return (0.0, *self._operand(), sign)

    def _operand(self) -> Formula:
        if self._next == "(":
            return self._bracketed()
        if re.fullmatch(_NUMBER, self._next):
            if not math.isfinite(float(self._next)):
                raise InputError(f"{self._next} is too large a number")
            return (float(self._take()),)
        if not re.fullmatch(_NAME, self._next):
            self._refuse("a parameter or a number")
        name = self._take()
        if self._next == "(":
            raise InputError(f"{name}(…) is a function, but {_WHAT_IS_ALLOWED}")
        return (name,)

    def _bracketed(self) -> Formula:
        self._depth += 1
        if self._depth > _DEEPEST_BRACKETS:
            raise InputError(f"brackets may be at most {_DEEPEST_BRACKETS} deep")
        self._take()
        formula = self._sum()
        if self._next != ")":
            self._refuse("a closing bracket")
        self._take()
        self._depth -= 1
        return formula

    def _refuse(self, wanted: str) -> NoReturn:
        """Raise an InputError about the next word, which should have been what is `wanted`."""
        word = self._next
        if word in ("=", "=="):
            raise InputError(
                f"{self._text!r} is an equality, which a draw from a prior all but never meets. "
                "Fix the parameter, or allow a range, as in 0.9 < a / b < 1.1"
            )
        if not word:
            raise InputError(f"{self._text!r} ends where it needs {wanted}")
        advice = _WHAT_IS_ALLOWED
        if word.lower() in ("and", "&", ",", ";"):
            advice = "give each constraint as its own list item"
        raise InputError(f"{self._text!r} has {word!r} where it needs {wanted}; {advice}")
