"""Units as people write them, and their conversion to mm per step and °C."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import pandas as pd

from hydroabc.basin.record import DAY, MONTH, durations

Kind = Literal["depth", "volume", "temperature"]

_CUBIC_FOOT = 0.3048**3


@dataclass(frozen=True)
class Unit:
    """A unit measures a depth, a volume or a temperature, and may be a rate."""

    name: str
    kind: Kind
    # The factor converts to mm, to m³, or to °C once `zero` is taken off.
    factor: float = 1.0
    # A rate is for this length of time. None stands for one time step.
    per: pd.Timedelta | None = None
    zero: float = 0.0

    def convert(
        self, values: pd.Series, area_km2: float | None, step: pd.Timedelta | None = None
    ) -> pd.Series:
        """Convert values to °C, or to mm in each step of a regular series."""
        if self.kind == "temperature":
            return (values - self.zero) * self.factor
        lengths = durations(values.index, step)
        if self.per == MONTH:
            values = values * (lengths / DAY / values.index.days_in_month).to_numpy()
        elif self.per is not None:
            values = values * (lengths / self.per).to_numpy()
        if self.kind == "depth":
            return values * self.factor
        assert area_km2
        return values * self.factor / (area_km2 * 1000)

    def scaled(self, scale: float) -> "Unit":
        """Return the unit that is `scale` times this one, such as 0.1 mm."""
        name = f"{scale:g} {self.name}"
        return Unit(name, self.kind, scale * self.factor, self.per, self.zero / scale)

    @property
    def per_step(self) -> "Unit":
        """Return the unit of the same amount for each time step, such as mm for mm/d."""
        return Unit(self.name.partition("/")[0], self.kind, self.factor)


_TEMPERATURES = {
    r"(°|deg(rees?)?_?|o|grad)?c(elsius)?": Unit("degC", "temperature"),
    r"(°|deg(rees?)?_?|o)?f(ahrenheit)?": Unit("degF", "temperature", 5 / 9, zero=32),
    r"(°|deg(rees?)?_?)?k(elvin)?": Unit("K", "temperature", zero=273.15),
}
_AMOUNTS: dict[str, tuple[str, Kind, float]] = {
    r"mm|millimet(er|re)s?|(kg|l)/?m-?2": ("mm", "depth", 1),
    r"cm": ("cm", "depth", 10),
    r"in|inch(es)?": ("in", "depth", 25.4),
    r"l/s/km2|ls-1km-2": ("l/s/km2", "depth", 1e-6),
    r"m3|cubic_?met(er|re)s?|cbm": ("m3", "volume", 1),
    r"ft3|cubic_?f(ee|oo)t|cuft": ("ft3", "volume", _CUBIC_FOOT),
    r"ml|megalit(er|re)s?": ("ML", "volume", 1000),
    r"l|lit(er|re)s?": ("l", "volume", 1e-3),
    r"m|met(er|re)s?": ("m", "depth", 1000),
}
_SECOND = pd.Timedelta(seconds=1)
_TIMES = {
    r"s|sec|second|sek": ("s", _SECOND),
    r"min|minute": ("min", 60 * _SECOND),
    r"h|hr|hour|std|heure": ("h", 3600 * _SECOND),
    r"d|day|tag|j|jour|dia": ("d", DAY),
    r"mo|mon|mth|month|monat|mois": ("month", MONTH),
    r"a|y|yr|year|jahr": ("year", 365.25 * DAY),
}
_SHORTHAND = {"cfs": "ft3/s", "cusec": "ft3/s", "cms": "m3/s", "cumec": "m3/s", "lps": "l/s"}
_LONGEST = 20
_SCALED = re.compile(r"(0\.0*1|1000|1/10|tenths(?:of)?)[*x]?(.+)")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text spells, or None if it spells none."""
    if len(text) > 3 * _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", text).casefold().replace("◦", "°")
    text = re.sub(r"[\s^()\[\]{}]|\*\*", "", text.replace("−", "-"))
    text = re.sub(r"(?<=[a-z])\.(?=[cf]?$)", "", text.strip("."))
    if scaled := _SCALED.fullmatch(text):
        unit = parse_unit(scaled[2])
        is_in_words = scaled[1].startswith(("tenths", "1/10"))
        scale = 0.1 if is_in_words else float(scaled[1])
        return unit.scaled(scale) if unit else None
    text = _SHORTHAND.get(text, _SHORTHAND.get(text.removesuffix("s"), text))
    for pattern, unit in _TEMPERATURES.items():
        if re.fullmatch(pattern, text):
            return unit
    for pattern, (name, kind, factor) in _AMOUNTS.items():
        for cut in range(min(len(text), _LONGEST), 0, -1):
            if not re.fullmatch(pattern, text[:cut]):
                continue
            if re.fullmatch(r"|(/|_?per_?)(time_?)?step|/dt", text[cut:]):
                return Unit(name, kind, factor, _SECOND if "/s" in name else None)
            if time := _parse_time(text[cut:]):
                return Unit(f"{name}/{time[0]}", kind, factor, time[1])
    return None


def _parse_time(text: str) -> tuple[str, pd.Timedelta] | None:
    """Read the `/s` of m3/s, the `s-1` of m3 s-1 or the `/15min` of mm/15min."""
    for pattern, (name, length) in _TIMES.items():
        if time := re.fullmatch(rf"(?:/|_?per_?|[_.*·])?([1-9]\d?)?(?:{pattern})s?(?:-?1)?", text):
            return (time[1] or "") + name, int(time[1] or 1) * length
    return None


def unit_named(name: str) -> Unit:
    """Return the unit of a name that is known to be valid."""
    unit = parse_unit(name)
    assert unit, name
    return unit
