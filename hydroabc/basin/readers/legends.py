"""What the lines above and below a table say of its columns, its times and its basin."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from hydroabc.basin.readers.cells import kind_of
from hydroabc.basin.readers.column_names import Header, parse_header, words_of
from hydroabc.basin.readers.dates import zone_in
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.missing_codes import is_nines
from hydroabc.basin.readers.rows import uncommented
from hydroabc.basin.readers.settings import unit_for, unit_key
from hydroabc.basin.readers.unit_phrases import BRACKETED, units_in, without_asides
from hydroabc.basin.units import Unit, hints_at_scale, parse_unit, unescaped

_AREA = re.compile(r"(?:area|einzugsgebiet)\W*km[²2\ufffd]\W+(\d+(?:[.,]\d+)?)\W*$", re.IGNORECASE)
_LATITUDE = re.compile(
    r"latitude(?: \([^)]*\))?[\s:;,=\"]+(-?\d\d?\.\d+)(?:\W*$|\W+longitude)", re.IGNORECASE
)
_UNIT = re.compile(r"\b(?:units?|einheit|unité)\b[^:;,=]*[\s:;,=]+([^;,]+)", re.IGNORECASE)
_SUBJECT = re.compile(r"(?:zeitreihe|parameter|content|variable)\s*[:;,=](.*)", re.IGNORECASE)
_MISSING = re.compile(
    r"(?:missing|no.?data|fehl(?:wert|kennung))\D{0,90}?(?:[:=]|\bis|\bas|\bare|value)[\s,;]*"
    r"(-?\d+(?:\.\d+)?)\W*$",
    re.IGNORECASE,
)
_TRACE = re.compile(r"(-\d+(?:\.\d+)?) ?(?:for|voor|für|means|=|:) ?(?:<|(?:a )?trace)")
_ZONE = re.compile(
    r"(?:time.?zone|zeitzone|fuseau horaire|\btz\b|"
    r"\b(?:times?|time ?stamps|dates)\b.*\b(?:in|are)\b)"
    r"((?:\W*[\w:+-]+){1,5})",
    re.IGNORECASE,
)
# A description with one of these words is of something that no model here is driven by.
_FOREIGN = set(
    "radiation straling strahlung pressure luchtdruk luftdruck humidity cloud wind quality flag "
    "duration water soil dew dewpoint level stage depth height elevation altitude actual "
    "simulated".split()
)
# A remark with one of these words is about the gauge or the climate, and not about the series.
_ASIDE = _FOREIGN | {"annual", "yearly", "original"}
_OF_ALL_VALUES = set("values data scale scaled factor multiply multiplied divide divided".split())
_DECIMALS = re.compile(r"[.,]\d*[1-9]")
_MOST_LINES = 1000


def apply_legend(layout: Layout) -> None:
    """Add what the lines around the table say. They overrule what an agency's layout implies."""
    table = layout.table
    lines = [uncommented(line[:500]) for line in table.legend[:_MOST_LINES]]
    lines = [unescaped(line).strip(' \t,;"') for line in lines]
    names = {name.casefold() for name in table.names}
    lines = [line for line in lines if not _is_header(line, names)]
    lines += _paired_up(lines)
    _read_site(layout, lines)
    _read_lone_series(layout, lines)
    for column, name in enumerate(table.names):
        if name and not parse_header(name).time_part:
            description = _description(BRACKETED.sub("", name).strip() or name, lines, names)
            if not describe_column(layout, column, description):
                _read_remarks(layout, column, lines)
    for line in lines:
        code = _MISSING.search(line)
        if code and (float(code[1]) < 0 or (float(code[1]) >= 99 and is_nines(float(code[1])))):
            for column in range(len(table.names)):
                layout.missing[column] = [*layout.missing.get(column, ()), code[1]]
        if (zone := _ZONE.search(line)) and (offset := zone_in(zone[1])) is not None:
            layout.offset = offset


def _paired_up(lines: Sequence[str]) -> list[str]:
    """Write a latitude or a time zone that stands under its name as `name: value`."""

    def pairs() -> Iterator[tuple[str, str]]:
        for above, below in pairwise(re.split("[,;]", line) for line in lines):
            if len(above) == len(below) > 2:
                yield from zip(above, below, strict=True)

    wanted = re.compile(r"(?:stationens )?(latitud|timezone)", re.IGNORECASE)
    names = {"latitud": "latitude", "timezone": "time zone"}
    found = ((wanted.match(name), value) for name, value in pairs())
    return [f"{names[name[1].casefold()]}: {value}" for name, value in found if name]


def _is_header(line: str, names: set[str]) -> bool:
    """Say whether the line repeats the table's header, as a list of its columns may."""
    ways = (
        [cell.strip(' "') for cell in re.split(r"[,;|\t]", line.casefold())],
        line.casefold().split(),
    )
    filled = [list(filter(None, cells)) for cells in ways]
    return any(2 * sum(cell in names for cell in cells) > len(cells) > 1 for cells in filled)


def _read_site(layout: Layout, lines: Sequence[str]) -> None:
    """Find the basin's area and latitude. A column that never changes may give the latter."""
    table = layout.table
    latitudes = [found[1] for line in lines if (found := _LATITUDE.search(line))]
    for name, cells in zip(table.names, table.columns, strict=True):
        is_latitude = parse_header(name).words in (("lat",), ("latitude",))
        if is_latitude and len(set(cells)) == 1 and re.fullmatch(r"-?\d\d?[.,]\d+", cells[0]):
            latitudes.insert(0, cells[0].replace(",", "."))
    if latitudes and abs(float(latitudes[-1])) <= 90:
        layout.latitude = float(latitudes[-1])
    for line in lines:
        if area := _AREA.search(line):
            layout.area_km2 = float(area[1].replace(",", ".")) or None


def _read_lone_series(layout: Layout, lines: Sequence[str]) -> None:
    """Apply `unit: …` and `parameter: …`, which name no column, to those that they can mean."""
    table = layout.table
    unit = ""
    role = None
    for line in lines:
        if (found := _UNIT.search(line)) and parse_unit(found[1].strip('"')):
            unit = found[1].strip(' "')
        if subject := _SUBJECT.search(line):
            role = role or parse_header(re.split("[,(]", subject[1].lstrip(" ;,"))[0]).role
    headers = [parse_header(name) for name in table.names]
    series = [i for i, each in enumerate(headers) if i and not (each.time_part or each.is_label)]
    series = [i for i in series if any(kind_of(cell) == "number" for cell in table.columns[i])]
    for column in series:
        own = _role(layout, column)
        if unit and (len(series) == 1 or (own and unit_for(own, unit))):
            _state_unit(layout, column, unit)
        if role and not own and len(series) == 1:
            layout.roles.setdefault(column, role)


def _role(layout: Layout, column: int) -> str | None:
    return layout.roles.get(column, parse_header(layout.table.names[column]).role)


def _state_unit(layout: Layout, column: int, unit: str) -> None:
    layout.units[column] = unit
    layout.possible_units.pop(column, None)


def _description(name: str, lines: Sequence[str], names: set[str]) -> str:
    """Return what a line of a legend, such as `RH = rain (0.1 mm)`, says of the named column."""
    # Positions such as 24-28 may come first, and one line may describe several columns.
    numbering = r"^[-*\s]*(?:(?:col(?:umn|\.)? ?)?[\d-]+[\s.:)]+)?"
    start = rf"(?:{numbering}|(?<=[;,:\t])\s*|\s\s)\"?{re.escape(name)}(?:[_.]units?)?\"?"
    gap = r"(?P<gap>[\s=:;,|]+(?:-\s+)?|(?=[(\[]))"
    entry = re.compile(rf"{start}{gap}(?P<text>.+)", re.IGNORECASE)
    others = "|".join(re.escape(each) for each in names if each and each != name.casefold())
    next_entry = re.compile(rf"(?:[;,\t]|\s\s)\s*(?:{others})(?:\s*[=:(\[]|\sin\s)", re.IGNORECASE)
    for line in lines:
        found = entry.search(line) if name.casefold() in line.casefold() else None
        if not found:
            continue
        text = next_entry.split(found["text"])[0] if others else found["text"]
        # `Rain gauge at 350 m` is a title, and no entry.
        is_entry = re.search(r"[=:;,|\t-]|\s\s", found["gap"])
        is_code = name.isupper() and name in line
        if is_entry or is_code or re.match(r"[(\[]|(?:is )?in ", text):
            return text
    return ""


def describe_column(layout: Layout, column: int, description: str) -> bool:
    """Take a column's role, unit and trace code from its description. Say if it has a unit."""
    if not description:
        return False
    described = parse_header(BRACKETED.sub(" ", description.rpartition(" / ")[2]))
    role = _role(layout, column)
    if column not in layout.roles:
        if role is None and described.role:
            has_unit = units_in(description, described.role) or layout.table.units[column]
            if has_unit and not parse_header(layout.table.names[column]).is_label:
                role = layout.roles[column] = described.role
                layout.ranks[column] = 1
        elif role and _FOREIGN & set(described.words) and not described.role:
            is_named = unit_key(role) in described.named_roles or units_in(description, role)
            is_not_air = role.startswith("temp") and {"water", "soil", "dew"} & set(described.words)
            if not is_named or is_not_air:
                role = layout.roles[column] = None
    if role == "precipitation" and (trace := _TRACE.search(description)):
        layout.zero[column] = [trace[1]]
    # A column without a role may yet be named in the spec.
    roles = [role] if role else ["temperature", "discharge"]
    found = (units_in(description, each) for each in roles)
    return _take_unit(layout, column, next(filter(None, found), {}), description)


def _take_unit(layout: Layout, column: int, units: dict[str, Unit], text: str) -> bool:
    """Give the column the unit that the text names, or the text itself if its scale is unclear."""
    text = without_asides(text)
    is_unclear = hints_at_scale(text) and all(unit.scale == 1 for unit in units.values())
    # Values with decimals are no tenths, so the hint is then of something else.
    if is_unclear and not any(map(_DECIMALS.search, layout.table.columns[column])):
        known = parse_unit(layout.units.get(column, ""))
        if known is None or known.scale == 1:
            layout.units[column] = text
        return True
    if len(units) == 1:
        _state_unit(layout, column, min(units))
    elif units and column not in layout.units:
        layout.possible_units[column] = [unit.name for unit in units.values()]
    return bool(units)


def _read_remarks(layout: Layout, column: int, lines: Sequence[str]) -> None:
    """Take a unit from a remark on a whole kind of series, as `temperatures in tenths of °C`."""
    role = _role(layout, column)
    if role is None:
        return
    for line in lines:
        for clause in re.split(r";|[.,] |\band\b(?=.* in .* in )|\t", line):
            subject = BRACKETED.sub(" ", clause).partition(" in ")[0]
            words = Header(words_of(subject), "")
            is_general = _OF_ALL_VALUES & set(words.words) and hints_at_scale(clause)
            is_general = is_general and not words.named_roles
            if not (unit_key(role) in words.named_roles or is_general) or _ASIDE & set(words.words):
                continue
            units = units_in(clause, role)
            spelling = next(iter(units), "")
            is_introduced = re.search(rf"(?:\b(?:in|en)|[(\[:=])\s*{re.escape(spelling)}", clause)
            is_statistic = re.search(r"[:=]\s*-?[\d.,]+\s*$", clause.replace(spelling, ""))
            gives_unit = hints_at_scale(clause) or (is_introduced and not is_statistic)
            if gives_unit and _take_unit(layout, column, units, clause.strip()):
                return
