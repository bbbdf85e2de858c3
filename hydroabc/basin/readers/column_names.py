"""What a column's header says: its role, its part of a date, and its unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from hydroabc.basin.readers.dates import plain
from hydroabc.basin.units import hints_at_scale, parse_unit, unescaped

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*(?:\([^()]*\)[^()\[\]{}]*)?)[)\]}]")
_BREAK = re.compile(r"[\s_,:/.-]+")
_LONGEST = 200

_TIME_PARTS = {
    "date": "date datetime timestamp datum dates fecha data zeitpunkt zeitstempel yyyymmdd dato "
    "tidspunkt yearmoda aaaammjj",
    "year": "year yyyy yy yr jahr annee ano anno jaar ar vuosi",
    "month": "month mnth mon mm mo monat mois mes mese maand manad maned kk kuukausi",
    "day": "day dd dy tag jour dia giorno dag pv paiva",
    "day_of_year": "doy jday julian julianday yday dayofyear",
    "hour": "hour hr hh h stunde heure hora time uhrzeit zeit hhmm uur tid klo aika",
    "minute": "minute min mi",
    "zone": "tz tzcd timezone aikavyohyke",
    "station": "siteno site siteid station stationid stationnumber gaugeid gauge stn staid "
    "stationsid stasjon estacaocodigo monitoringlocationid climateid climateidentifier "
    "observationstation havaintoasema",
}
# The second string has words that also stand for other things, and count only on their own.
_ROLE_WORDS = {
    "discharge": (
        "discharge streamflow flow runoff q qobs obsq qmm qls abfluss durchfluss debit caudal "
        "portata vazao afvoer vattenforing vannføring vandføring virtaama obsrun runobs",
        "qo qm qd",
    ),
    "pet": (
        "pet peti etp et0 eto etpot epot evap evapo evaporation evapotranspiration potevap pevap "
        "verdunstung pev verdamping evapotranspiracao",
        "e et ep pe",
    ),
    "precipitation": (
        "precipitation precip prec prcp rain rainfall ppt pobs ptot niederschlag pluie pluies "
        "precipitations lluvia precipitacion pioggia chuva precipitacao neerslag "
        "niederschlagshohe nederbord nederbordsmangd nedbør sademaara precipitazione",
        "p pr pcp rr n",
    ),
    "temperature": (
        "temperature temp tmean tavg tave tair tobs t2m temperatur lufttemperatur temperatura "
        "airtemp tas tmin tmax tasmin tasmax temperatures temperatuur middeltemperatur "
        "maksimumstemperatur minimumstemperatur lampotila keskilampotila",
        "t ta tg tm tn tx",
    ),
}
# These words make a column something else: a flag, a model's output, another medium or moment.
_OTHER = set(
    "cd code codes flag flags qc qa qual quality status symbol sim simulated modelled modeled "
    "model predicted std stdev sd err error uncertainty cum cumulative accumulated water soil "
    "dewpoint dew actual base snow median level stage type count days dp frac solid period mod "
    "duration".split()
)
# A header with one of these words is that of a flag or a coordinate.
_LABEL_WORDS = set(
    "cd code codes flag flags qc qa qual quality status symbol sym attributes qualifier qualifiers "
    "approval indicator ind qn qflag mflag sflag kvalitet qualitat qualite remark remarks comment "
    "comments note notes bemerkung lat latitude lon lng longitude easting northing".split()
)
# These end the header of an identifier or a coordinate, as in `rain gauge id`.
_LABEL_ENDINGS = set(
    "id no nr num number name index elev elevation alt altitude souid wban param".split()
)
# ERA5's total evaporation is the actual one, and ECA&D's Q_RR is a quality code.
_LOOK_ALIKES = [{"total", "et"}, {"total", "evaporation"}]
_LOOK_ALIKES += [{"q", series} for series in ("rr", "tg", "tn", "tx")]
_SWE_NAMES = set(
    "swe sweobs obsswe snw snowwater snowwaterequivalent snowdepthwaterequivalent "
    "snowwatercontent schneewasseraquivalent wasseraquivalent equivalenteneau".split()
)
_SWE_QUALIFIERS = set("obs observed measured mean avg basin daily start of day values".split())
_PRODUCTS = {"chirps", "mswep", "cpc", "era5", "daymet", "nldas"}
_EXTREMES = {
    "_min": {"min", "minimum", "tmin", "tasmin", "tn", "minimumstemperatur", "alin"},
    "_max": {"max", "maximum", "tmax", "tasmax", "tx", "maksimumstemperatur", "ylin"},
}


@dataclass(frozen=True)
class Header:
    """A header is the words of a column's name, in lower case, and the text of its unit."""

    words: tuple[str, ...]
    unit: str

    @property
    def time_part(self) -> str | None:
        """Return the part of a time stamp that the header names, such as `year`, or None."""
        whole = "".join(word for word in self.words if word not in ("utc", "gmt"))
        for part, names in _TIME_PARTS.items():
            if whole in names.split():
                return part
        return "date" if {"date", "datum", "datetime", "timestamp"} & set(self.words) else None

    @property
    def is_label(self) -> bool:
        """Say whether the header is that of an identifier, a coordinate, a flag or a remark."""
        if self.time_part == "station" or self.words in (("x",), ("y",), ("z",)):
            return True
        return bool(_LABEL_WORDS & set(self.words) or _LABEL_ENDINGS & set(self.words[-1:]))

    @property
    def named_roles(self) -> set[str]:
        """Return the roles that any of the words names, whatever the other words make of it."""
        words = set(self.words)
        return {role for role, (telling, _) in _ROLE_WORDS.items() if words & set(telling.split())}

    @property
    def role(self) -> str | None:
        """Return the role that the header names, such as `precipitation`, or None."""
        words = set(self.words)
        if self._names_swe:
            return "swe"
        if words & _OTHER or words in _LOOK_ALIKES or self.is_label:
            return None
        if words == {"obs", "run"}:
            return "discharge"
        core = words - {"obs", "observed", "mean", "avg", "sum", "total", "min", "max"} - _PRODUCTS
        extreme = next((end for end, names in _EXTREMES.items() if words & names), "")
        for role, (telling, alone) in _ROLE_WORDS.items():
            stems = {word.rstrip("0123456789") for word in words} | words
            lone = len(core) == 1 and min(core).rstrip("0123456789") in alone.split()
            if lone or stems & set(telling.split()):
                if role == "temperature":
                    return role + extreme
                return None if extreme else role
        return None

    @property
    def _names_swe(self) -> bool:
        words = [word for word in self.words if word not in _SWE_QUALIFIERS]
        name = "".join(words)
        # SNOTEL gives WTEQ in inches or in mm, so it counts only with its unit.
        return name in _SWE_NAMES or (name == "wteq" and bool(self.unit))


def words_of(name: str) -> tuple[str, ...]:
    """Split a text into plain words, without accents or capitals."""
    return tuple(re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", name))))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """Split a header into its words and its unit.

    The unit is what stands in brackets, or else an ending such as the `_m3s` of `Q_m3s`.
    """
    text = unescaped(text[:_LONGEST])
    header = _split_header(text)
    unit = parse_unit(header.unit)
    if not hints_at_scale(text) or (unit and unit.scale != 1):
        return header
    # The scale stands apart from the unit, as in `rain (mm) x 10`, or there is no unit.
    start = next((gap.end() for gap in _BREAK.finditer(text) if parse_unit(text[gap.end() :])), 0)
    if start and hints_at_scale(text[start:]):
        return Header(words_of(text[:start]), text[start:])
    words = tuple(word for word in header.words if word != "in" and not hints_at_scale(word))
    return Header(words, text)


def _split_header(text: str) -> Header:
    if bracketed := _BRACKETS.findall(text):
        unit = next((each for each in bracketed if parse_unit(each)), bracketed[-1])
        around = rf"[(\[{{]{re.escape(unit)}[)\]}}]"
        rest = re.sub(around, " ", text) if parse_unit(unit) else _BRACKETS.sub(" ", text)
        return Header(words_of(rest), unit.strip())
    for gap in _BREAK.finditer(text):
        ending = text[gap.end() :].strip()
        # A lone m or l at the end is as likely to mean "mean" or "lower", and Q_in inflow.
        is_doubtful = ending.lower() in ("m", "l") or text.lower() == "q_in"
        if gap.start() and parse_unit(ending) and not is_doubtful:
            return Header(words_of(text[: gap.start()]), ending)
    words = words_of(text)
    for word in words[1:]:
        if word in ("f", "k") or (len(word) > 2 and parse_unit(word)):
            return Header(tuple(other for other in words if other != word), word)
    return Header(words, text if len(text) > 1 and parse_unit(text) else "")
