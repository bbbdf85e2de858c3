"""Writing parameters into a program's input, and checking that a format can carry them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hydroabc.core.priors import Prior
from hydroabc.errors import InputError
from hydroabc.models.user.base import NumbersLost
from hydroabc.models.user.numbers import is_number, read_number

# This matches {{name}} and {{name:format}}.
_PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*(?::([^{}]*))?\}\}")
# These are Fortran's edit descriptors, such as I3, F10.4 and ES12.4.
_FORTRAN = re.compile(r"I(\d+)|(F|ES|E|D)(\d+\.\d+)", re.IGNORECASE)
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?(\d*)")

# A format is tried on so many evenly spaced quantiles of the prior, and this far into its tails.
_QUANTILES = 200
_TAIL = 1e-6
# A format is refused, or warned of, if it writes more than this share of the prior as one number.
_REFUSED_SHARE = 1 / 3
_DOUBTFUL_SHARE = 0.06
# A whole-number parameter may have only two values.
_REFUSED_SHARE_IF_WHOLE = 0.99
# A format is refused, or warned of, if it changes a fixed value by more than this share.
_REFUSED_ERROR = 0.01
_DOUBTFUL_ERROR = 1e-4


def in_full(value: float) -> str:
    """Write a number with every digit. It has a point, or Fortran's F format would imply one."""
    if isinstance(value, int):
        return str(value)
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")


@dataclass(frozen=True)
class Placeholder:
    """A placeholder names a parameter, and may give it a format of Python's or of Fortran's."""

    name: str
    given_format: str

    def __str__(self) -> str:
        inside = f"{self.name}:{self.given_format}" if self.given_format else self.name
        return "{{" + inside + "}}"

    @property
    def _format(self) -> str:
        """This is the format as Python spells it."""
        fortran = _FORTRAN.fullmatch(self.given_format.strip())
        if fortran is None:
            return self.given_format
        whole_width, letter, size = fortran.groups()
        if whole_width:
            return f"{whole_width}d"
        return f"#{size}f" if letter.upper() == "F" else f"#{size}E"

    @property
    def _width(self) -> int | None:
        """This is the field's width in characters. A width of 0 or 1.6f is a way to give none."""
        found = _WIDTH.match(self._format)
        width = int(found[1] or 0) if found else 0
        return width if width > 1 or (width == 1 and self._is_whole) else None

    @property
    def _is_whole(self) -> bool:
        return self._format.endswith(("d", ".0f"))

    def _text(self, value: float) -> str:
        if not self._format:
            return in_full(value)
        return format(round(value) if self._format.endswith("d") else value, self._format)

    def written(self, value: float) -> str:
        """Return the value as the program is to read it, or raise NumbersLost if it overflows."""
        text = self._text(value)
        if self._width and len(text) > self._width:
            raise NumbersLost(
                f"{self} writes {text.strip()}, which overflows its {self._width} characters; "
                f"widen the field, or narrow the range of {self.name}"
            )
        return text

    def check(self, setting: Prior | float) -> None:
        """Raise an InputError if the format cannot carry this prior or fixed value."""
        for value in _extremes(setting):
            try:
                text = self.written(value)
            except NumbersLost as loss:
                raise InputError(str(loss)) from None
            except ValueError as error:
                raise InputError(f"a placeholder's format is wrong: {error}") from None
            has_grouping = re.search("[,_]", self._format)
            if has_grouping or not is_number(text):
                raise InputError(f"{self} writes text that a program cannot read as one number")
        if rounding := self._rounding(setting, _REFUSED_SHARE, _REFUSED_ERROR):
            raise InputError(rounding)

    def cautions(self, setting: Prior | float) -> Iterator[str]:
        """Warn of a format that is allowed, but rounds enough to show in the results."""
        if rounding := self._rounding(setting, _DOUBTFUL_SHARE, _DOUBTFUL_ERROR):
            yield rounding

    def _rounding(self, setting: Prior | float, most_share: float, most_error: float) -> str | None:
        """Say what the format rounds away, if that is more than is allowed."""
        advice = "give the format more digits"
        if not isinstance(setting, Prior):
            text = self._text(setting).strip()
            if abs(read_number(text) - setting) > most_error * abs(setting):
                return f"{self} rounds the fixed value {setting:g} to {text}; {advice}"
            return None
        if setting.is_whole:
            return self._rounding_of_whole_numbers(setting)
        low, high = _extremes(setting)
        least_range = 1 if self._format.endswith("d") else 2
        if self._is_whole and high - low >= least_range:
            most_share = _REFUSED_SHARE_IF_WHOLE
        ((text, count),) = Counter(map(self._text, _quantiles(setting))).most_common(1)
        share = count / _QUANTILES
        if share > most_share:
            return f"{self} rounds {share:.0%} of the prior {setting} to {text.strip()}; {advice}"
        return None

    def _rounding_of_whole_numbers(self, prior: Prior) -> str | None:
        """Say so if the format changes any of a whole-number prior's values."""
        for value in (*_extremes(prior), *_quantiles(prior)):
            text = self._text(value).strip()
            if read_number(text) != value:
                return f"{self} rounds {value:.0f} to {text}; give the format more digits"
        return None


def _quantiles(prior: Prior) -> list[float]:
    """Return evenly spaced quantiles of a prior, in the parameter's unit."""
    return prior.to_value(prior.quantile((np.arange(_QUANTILES) + 0.5) / _QUANTILES)).tolist()


def _extremes(setting: Prior | float) -> list[float]:
    """Return a prior's bounds, with a far quantile for an open end, or else the fixed value."""
    if not isinstance(setting, Prior):
        return [setting]
    tails = setting.central_range(1 - 2 * _TAIL)
    return np.where(np.isfinite(setting.support), setting.support, tails).tolist()


def placeholders_in(text: str) -> list[Placeholder]:
    """List the placeholders in a template or an argument."""
    return [Placeholder(*found.groups(default="")) for found in _PLACEHOLDER.finditer(text)]


def filled(text: str, values: Mapping[str, float]) -> str:
    """Replace each placeholder in a text by its parameter's value."""

    def written(found: re.Match[str]) -> str:
        placeholder = Placeholder(*found.groups(default=""))
        return placeholder.written(values[placeholder.name])

    return _PLACEHOLDER.sub(written, text)
