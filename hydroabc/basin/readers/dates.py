"""Dates and times of day in their usual spellings."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta

_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_FILLER_WORDS = re.compile(
    r"st|nd|rd|th|er|of|de|[年月日]|(mon|tue|tues|wed|wednes|thu|thurs|fri|sat|satur|sun)(day)?"
)
_CLOCK = (
    r"(?P<hour>\d\d?)[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*"
    r"(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4}|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?"
)
_WHOLE_CLOCK = re.compile(_CLOCK, re.IGNORECASE)
_STAMP = re.compile(r"(.{5,}?\d日?)(?:,?\s+|[Tt_])(\d\d?[:h]\d\d.*|\d\d?\.\d\d|(?<=[Tt])\d{2,6}Z?)")
_NUMERIC_DATE = re.compile(
    r"\d{1,4}([-/. ])\s?\d\d?\1\s?\d{1,4}\.?|\d{4}[-/]\d{1,3}|\d\d?[-/]\d{4}|\d{8}"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_EXCEL_EPOCH = date(1899, 12, 30)
# The zones are given in hours east of UTC.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONES |= {"ast": -4, "est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9, "hst": -10}
_ZONES |= {"adt": -3, "edt": -4, "cdt": -5, "mdt": -6, "pdt": -7, "akdt": -8, "hdt": -9}
_ZONES |= {"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ZONES |= {"eet": 2, "eest": 3, "norsk normaltid": 1, "svensk normaltid": 1, "svensk sommartid": 2}
_ZONE_NAMES = "|".join(name for name in _ZONES if name != "z")
_ZONE_IN_TEXT = re.compile(
    rf"(?<![a-z])(?:(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?(?!\d)|(?:{_ZONE_NAMES})(?![a-z]))"
)

ORDERS = ("ymd", "dmy", "mdy")
# A date's fields are its year, month and day. A year below 100 still lacks its century.
Fields = tuple[int, int, int]


def plain(text: str) -> str:
    """Return the text in lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def month_named(word: str) -> int | None:
    """Return the number of the one month whose name starts with this plain word, or None."""
    months = [
        number
        for number, names in enumerate(_MONTHS, start=1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def split_stamp(text: str) -> tuple[str, str]:
    """Split a time stamp into its date and its time of day, which may be empty."""
    # The form with a colon is the German weather service's.
    if (text.isdecimal() and len(text) in (10, 12, 14)) or re.fullmatch(r"\d{10}:\d\d", text):
        return text[:8], text[8:]
    if re.fullmatch(r"\d{8}/\d{4}", text):  # This is the form of Norway's NVE.
        return text[:8], text[9:]
    stamp = _STAMP.fullmatch(text)
    return (stamp[1], stamp[2]) if stamp else (text, "")


def looks_like_clock(text: str) -> bool:
    """Say whether the text is written like a time of day."""
    return _WHOLE_CLOCK.fullmatch(text) is not None


def looks_like_date(text: str) -> bool:
    """Say whether the text is written like a date. 31/02/2001 is, so that it can be reported."""
    day, _ = split_stamp(text)
    if _NUMERIC_DATE.fullmatch(day):
        return True
    tokens = _tokens(day)
    words = [token for token in tokens if not token.isdecimal()]
    if not words:
        return "年" in day
    return len(tokens) in (2, 3) and len(words) == 1 and month_named(words[0]) is not None


def _tokens(text: str) -> list[str]:
    return [token for token in _TOKEN.findall(plain(text)) if not _FILLER_WORDS.fullmatch(token)]


def _cut(digits: str, order: str) -> list[str]:
    """Cut a date without separators into its fields, in the order in which they stand."""
    year = {8: 4, 7: 4, 6: 2}.get(len(digits))
    if year is None:
        return []
    if len(digits) == 7:
        return [digits[:4], digits[4:]] if order == "ymd" else _cut(digits.zfill(8), order)
    if order == "ymd":
        return [digits[:year], digits[year : year + 2], digits[year + 2 :]]
    return [digits[:2], digits[2:4], digits[4:]]


def date_fields(text: str, order: str, long_february: bool = False) -> Fields | None:
    """Return the year, month and day, or None if the text is no date when read in this order.

    With `long_february` that month has 30 days, as in a climate model's calendar.
    """
    tokens = _tokens(text) if len(text) < 60 else []
    if len(tokens) == 1 and tokens[0].isdecimal():
        tokens = _cut(tokens[0], order)
        if any(len(each) == 4 and not "1700" <= each < "2400" for each in tokens):
            return None
    if len(tokens) == 2:
        if order == "ymd" and [len(each) for each in tokens] == [4, 3] and tokens[1].isdecimal():
            return _day_of_year(*tokens)
        tokens.insert(order.index("d"), "1")
    if len(tokens) != 3:
        return None
    year, month, day = (tokens[order.index(letter)] for letter in "ymd")
    number = int(month) if month.isdecimal() else month_named(month)
    if not (number and year.isdecimal() and day.isdecimal()) or len(year) not in (2, 4):
        return None
    is_extra = long_february and number == 2 and day in ("29", "30")
    try:
        date(int(year) if len(year) == 4 else 2000 + int(year), number, 1 if is_extra else int(day))
    except (ValueError, OverflowError):
        return None
    return None if len(day) > 2 else (int(year), number, int(day))


def _day_of_year(year: str, day: str) -> Fields | None:
    if not year.isdecimal() or not 1000 < int(year) < 9999:
        return None
    found = date(int(year), 1, 1) + timedelta(int(day) - 1)
    return (found.year, found.month, found.day) if found.year == int(year) else None


def from_excel_serial(serial: float) -> str:
    """Write one of Excel's day numbers as a date and a time, to the nearest minute."""
    days, seconds = divmod(round(serial * 1440) * 60, 86_400)
    return f"{_EXCEL_EPOCH + timedelta(days)} {seconds // 3600}:{seconds // 60 % 60:02}"


def clock_fields(text: str) -> tuple[int, int | None] | None:
    """Return the seconds after midnight and the zone's seconds east of UTC, or None for no time.

    The second number is None if the text gives no zone.
    """
    if not text.strip("-:"):
        return 0, None
    if compact := re.fullmatch(r"(\d\d?)(?:(\d\d)(\d\d)?)?(Z?| .+)", text):
        text = f"{compact[1]}:{compact[2] or '00'}:{compact[3] or '00'}{compact[4]}"
    clock = _WHOLE_CLOCK.fullmatch(re.sub(r"^(\d\d?)\.([0-5]\d)$", r"\1:\2", text))
    if not clock:
        return None
    hour = int(clock["hour"])
    minute = int(clock["minute"])
    if clock["half"]:
        hour %= 12
        if clock["half"].lower() == "p":
            hour += 12
    second = round(float((clock["second"] or "0").replace(",", ".")))
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second > 60 or seconds > 86_400:
        return None
    if not clock["zone"]:
        return seconds, None
    offset = _offset(clock["zone"].lower())
    return None if offset is None else (seconds, offset)


def zone_in(text: str) -> int | None:
    """Return the seconds east of UTC of the zone that a text names, unless it names several."""
    zones = _ZONE_IN_TEXT.findall(text.casefold().replace("−", "-"))
    offsets = {_offset(zone if zone in _ZONES else zone.replace(" ", "")) for zone in zones}
    return offsets.pop() if len(offsets) == 1 else None


def describe_offset(seconds: int) -> str:
    """Name the zone that is this many seconds east of UTC, as in UTC-07:00."""
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}" if seconds else "UTC"


def _offset(zone: str) -> int | None:
    if numeric := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        seconds = 3600 * int(numeric[2]) + 60 * int(numeric[3] or 0)
        return -seconds if numeric[1] == "-" else seconds
    return 3600 * _ZONES[zone] if zone in _ZONES else None


def first_century(years: Sequence[int], given: int | None) -> tuple[int, int]:
    """Return the two-digit year in which a record starts, and that year's century.

    The record is taken to be unbroken, and as recent as it can be without reaching the future.
    """
    years = sorted(set(years))
    before = [years[-1] - 100, *years[:-1]]
    # The record starts after the longest run of years that it does not have.
    first, last = max(zip(years, before, strict=True), key=lambda pair: pair[0] - pair[1])
    if given is not None:
        return first, given
    end = first + (last - first) % 100
    return first, (date.today().year - end) // 100 * 100
