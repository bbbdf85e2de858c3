"""Units as people write them, and their conversion to mm per step and °C."""

import html
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal
from urllib.parse import unquote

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
    # The unit is this multiple of a plain one, as 0.1 mm is of mm. `factor` includes it.
    scale: float = 1.0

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
        name = f"{scale * self.scale:g} {self.name.split()[-1]}".removeprefix("1 ")
        factor = scale * self.factor
        return Unit(name, self.kind, factor, self.per, self.zero / scale, scale * self.scale)

    @property
    def per_step(self) -> "Unit":
        """Return the unit of the same amount for each time step, such as mm for mm/d."""
        return replace(self, name=self.name.partition("/")[0], per=None)


_DEGREES = r"(?:°|deg(?:rees?|r[eé]s?|s)?|o|grad(?:en|er|os|i)?|graus)_?"
_TEMPERATURES = {
    rf"({_DEGREES})?(c|cel[sc]ius|centigrade)": Unit("degC", "temperature"),
    rf"({_DEGREES})?f(ahrenheit)?": Unit("degF", "temperature", 5 / 9, zero=32),
    rf"({_DEGREES})?k(elvins?)?": Unit("K", "temperature", zero=273.15),
}
_AMOUNTS: dict[str, tuple[str, Kind, float]] = {
    r"mm|mill?imet(er|re|ro)s?|(kg|l)[/.*_]?m-?2": ("mm", "depth", 1),
    r"cm|centimet(er|re)s?": ("cm", "depth", 10),
    r"in|inch(es)?": ("in", "depth", 25.4),
    r"l/s/km2|ls-1km-2": ("l/s/km2", "depth", 1e-6),
    r"m3|cubic_?met(er|re)s?|cbm|kubikmeter": ("m3", "volume", 1),
    r"ft3|cubic_?f(ee|oo)t|cuft": ("ft3", "volume", _CUBIC_FOOT),
    r"ml|megalit(er|re)s?": ("ML", "volume", 1000),
    r"l|lit(er|re)s?": ("l", "volume", 1e-3),
    r"m|met(er|re)s?": ("m", "depth", 1000),
}
_SECOND = pd.Timedelta(seconds=1)
_TIMES = {
    r"s|sec|seconde?|sek|sekunde?": ("s", _SECOND),
    r"min|minute": ("min", 60 * _SECOND),
    r"h|hr|hour|std|heure": ("h", 3600 * _SECOND),
    r"d|day|tag|j|jour|dia|dag|dygn|døgn": ("d", DAY),
    r"mo|mon|mth|month|monat|mois": ("month", MONTH),
    r"a|y|yr|year|jahr": ("year", 365.25 * DAY),
}
_SHORTHAND = {"cfs": "ft3/s", "cusec": "ft3/s", "cms": "m3/s", "cumec": "m3/s", "lps": "l/s"}
_LONGEST = 20
_TENTHS = r"tenths?|10ths?|1/10(?:ths?)?(?!\d)|zehntel|tienden?|dixi[eè]mes?|d[eé]cim[ao]s?"
_HUNDREDTHS = r"hundredths?|100ths?|1/100(?:ths?)?(?!\d)|hundertstel|centi[eè]mes?"
_SCALE_BEFORE = re.compile(
    rf"(?:(?P<tenths>{_TENTHS})|(?P<hundredths>{_HUNDREDTHS})|(?:10|1e)(?P<power>-[1-6]|[36])"
    r"|(?P<number>-?0?[.,]0*1|1000|-1))[*x×_]?(?:(?:of|de(?!g)|van)_?(?:an?_?)?)?(?P<unit>\D.*)"
)
# By custom, both mm*10 and mm/10 stand over values in tenths of a millimetre.
_SCALE_AFTER = re.compile(
    rf"(?P<unit>.+?)[_,]?(?:[*x×/](?P<times>100?)|(?:to|in)?(?P<tenths>{_TENTHS})"
    rf"|(?:to|in)?(?P<hundredths>{_HUNDREDTHS})|[*x×](?P<number>0[.,]0*1))"
)
_SCALE_HINT = re.compile(
    rf"(?<![^\W_])(?:{_TENTHS}|{_HUNDREDTHS}|0[.,]0*1(?!\d)|scaled?(?![a-z]))"
    r"|(?:[*×]|(?<![^\W_])x|(?:multiplied|divided?|multiply) by) ?10+(?!\d)",
    re.IGNORECASE,
)
_BACKSLASHED = re.compile(r"\\x([0-9a-f]{2})|\\u([0-9a-f]{4})|<U\+([0-9a-f]{4})>", re.IGNORECASE)


def unescaped(text: str) -> str:
    """Undo the escapes of HTML, URLs, LaTeX and programs, and UTF-8 that was read as Latin-1."""
    text = _BACKSLASHED.sub(lambda code: chr(int(code[code.lastindex or 0], 16)), text)
    text = html.unescape(html.unescape(text)).translate(str.maketrans("（）［］", "()[]"))
    if re.search(r"%[BC][0-9A-F]", text):
        text = unquote(text, encoding="latin-1")
    with suppress(UnicodeError):
        text = text.encode("cp1252").decode("utf-8")
    text = re.sub(r"\^?\{?\\(?:circ|(?:text)?degree)\}?", "°", text)
    text = re.sub(r"</?su[pb]>|\$|\\(?:mathrm|text|,)", "", text)
    # A character that was lost on the way can be only one thing in these places.
    text = re.sub(r"(?<=m)[\ufffd?](?=/s)", "3", text)
    return re.sub(r"[º˚◦]|\ufffd(?=[CF]\b)", "°", text)


def hints_at_scale(text: str) -> bool:
    """Say whether a text speaks of tenths, a factor of ten or the like."""
    return _SCALE_HINT.search(text) is not None


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text spells, or None if it spells none."""
    if len(text) > 3 * _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", unescaped(text)).casefold().strip()
    unit = _parse_compact(_compact(text))
    if unit is None and (introduced := re.fullmatch(r"(?:in|en|em|i)[ _]+(.+)", text)):
        return _parse_compact(_compact(introduced[1]))
    return unit


def _compact(text: str) -> str:
    text = re.sub(r"[\s^()\[\]{}]|\*\*", "", text.replace("−", "-").replace("⁄", "/"))
    text = re.sub(r"(?:of)?(?:waterequivalent|water|h2o)$", "", text.rstrip("."))
    return re.sub(r"(?<=[a-z])\.(?=[cf]?$)", "", text)


def _parse_compact(text: str) -> Unit | None:
    """Read a unit without spaces or brackets, which may have a scale before or after it."""
    if unit := _parse_plain(text.lstrip(".")):
        return unit
    scaled = _SCALE_BEFORE.fullmatch(text) or _SCALE_AFTER.fullmatch(text)
    # `in tenths` speaks of no inches.
    if not scaled or (scaled.re is _SCALE_AFTER and scaled["unit"] == "in"):
        return None
    parts = scaled.groupdict()
    # Tenths of a degree are those of Celsius, like any temperature without a unit.
    unit = _parse_plain("c" if re.fullmatch(_DEGREES, parts["unit"]) else parts["unit"])
    if parts["number"]:
        scale = float(parts["number"].replace(",", "."))
    elif parts.get("power"):
        scale = 10.0 ** int(parts["power"])
    elif parts.get("times"):
        scale = 1 / int(parts["times"])
    else:
        scale = 0.1 if parts["tenths"] else 0.01
    return unit.scaled(scale) if unit else None


def _parse_plain(text: str) -> Unit | None:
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
        if time := re.fullmatch(
            rf"(?:/|_?(?:per|pro|par)_?|[_.*·])?([1-9]\d?)?(?:{pattern})s?(?:-?1)?", text
        ):
            return (time[1] or "") + name, int(time[1] or 1) * length
    return None


def unit_named(name: str) -> Unit:
    """Return the unit of a name that is known to be valid."""
    unit = parse_unit(name)
    assert unit, name
    return unit


def temperature_units(values: pd.Series) -> list[str]:
    """Return the names of the units in which the values could be the air's, the likeliest first."""
    values = values.dropna()
    names = ["degC", "degF", "K"]
    if (values == values.round()).all():
        # Whole kelvins are rare. Air seldom changes by 11 °F a step, but often by 11 tenths.
        names.insert(1 if values.diff().abs().mean() > 11 else 2, "0.1 degC")
    elif values.mean() < 200 or values.std() > 30:
        names.append("0.1 degC")

    def is_plausible(name: str) -> bool:
        degrees = unit_named(name).convert(values, None)
        low, high = degrees.quantile([0.01, 0.99])
        return bool(low > -65 and high < 57 and -35 <= degrees.mean() <= 38)

    return [name for name in names if is_plausible(name)]
