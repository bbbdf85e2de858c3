"""The agencies' layouts. Each says what its files leave unsaid; the rest is read as any table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hydroabc.basin.readers.cells import has_digit
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.rows import read_rows
from hydroabc.basin.readers.settings import FileSpec, unit_for
from hydroabc.basin.readers.table import Table
from hydroabc.basin.readers.table_finder import find_table
from hydroabc.basin.units import parse_unit
from hydroabc.errors import InputError


@dataclass
class Layout:
    """A layout is a file's table, with what its format or its preamble says about it."""

    format: str
    table: Table
    # These give a column's role (None for none) and unit, where its header does not.
    roles: dict[int, str | None] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    area_km2: float | None = None
    latitude: float | None = None


def _named(layout: Layout, names: Sequence[str]) -> Layout:
    """Give the first columns the names that their format prescribes."""
    table = layout.table
    if len(table.names) < len(names):
        count = len(table.names)
        raise InputError(f"{layout.format} has {len(names)} columns, but the file has {count}")
    table.names[: len(names)] = names
    return layout


_MOPEX_DATE = re.compile(r"^(\d{4})([ \d]\d)([ \d]\d)(?= {1,9}-?\d*\.\d)", re.MULTILINE)
_MOPEX_ROW = re.compile(r"\d{4}[ \d]\d[ \d]\d(?:[ \d-]{5}\.\d{4}){5}\s*$", re.MULTILINE)
_MOPEX = "year|month|day|precipitation (mm/d)|pet (mm/d)|discharge (mm/d)|tmax (C)|tmin (C)"


def _mopex(text: str, spec: FileSpec) -> Layout | None:
    """Read MOPEX's fixed-width rows, where dates run together, or the same columns set apart."""
    certain = spec.format == "mopex" or _MOPEX_ROW.match(text)
    if not certain and spec.path.suffix.lower() != ".dly":
        return None
    table = find_table(read_rows(_MOPEX_DATE.sub(r"\1 \2 \3", text)))
    if not certain and (any(table.names) or len(table.names) != _MOPEX.count("|") + 1):
        return None
    return _named(Layout("mopex", table), _MOPEX.split("|"))


_RDB_WIDTHS = re.compile(r"^\d+[sdn](?:[\t,;]\d+[sdn])+[\t,;]*\r?$", re.MULTILINE)
_RDB_COLUMN = re.compile(r"(?:\d+|X)_(\d{5})(?:_(\d{5}))?")
_RDB_PARAMETERS = {
    "00060": ("discharge", "ft3/s"),
    "30208": ("discharge", "m3/s"),
    "00045": ("precipitation", "in"),
    "00020": ("temperature", "degC"),
    "00021": ("temperature", "degF"),
}
_RDB_EXTREMES = {"00001": "_max", "00002": "_min"}


def _usgs_rdb(text: str, spec: FileSpec) -> Layout | None:
    if not _RDB_WIDTHS.search(text[:100_000]):
        return None
    # ZFL is the Survey's code for zero flow.
    text = re.sub(r"(?<=[\t,;])ZFL(?=[\t,;])", "0", _RDB_WIDTHS.sub("", text))
    sites = sorted(set(re.findall(r"^USGS[\t,;](\d+)\b", text, re.MULTILINE)))
    if len(sites) > 1:
        raise InputError(f"it holds several sites ({', '.join(sites[:5])}); download one by itself")
    return _with_usgs_codes(Layout("usgs_rdb", find_table(read_rows(text))))


def _with_usgs_codes(layout: Layout) -> Layout:
    for column, name in enumerate(layout.table.names):
        if (codes := _RDB_COLUMN.fullmatch(name)) and codes[1] in _RDB_PARAMETERS:
            role, layout.units[column] = _RDB_PARAMETERS[codes[1]]
            extreme = _RDB_EXTREMES.get(codes[2], "")
            is_usable = role == "temperature" or not extreme
            layout.roles[column] = role + extreme if is_usable else None
    return layout


_NUMBER_LINE = r"\s*(-?\d+\.?\d*)[ \t]*[\r\n]+"
_CAMELS_FORCING = re.compile(3 * _NUMBER_LINE + r"\s*Year\s+Mnth\s+Day\s+Hr", re.IGNORECASE)
_CAMELS_FLOW = re.compile(r"\s*\d{7,15}\s+\d{4}\s+\d\d?\s+\d\d?\s+-?[\d.]+[ \t]+[A-Z][:\w]*\s")


def _camels_us_forcing(text: str, spec: FileSpec) -> Layout | None:
    """Read CAMELS-US forcing, which opens with the latitude, elevation and area in m²."""
    head = _CAMELS_FORCING.match(text[:1000])
    if not head:
        return None
    table = find_table(read_rows(text, " "), after=4)
    names = table.preamble[-1].split()
    layout = Layout("camels_us_forcing", table, latitude=float(head[1]))
    layout.area_km2 = float(head[3]) / 1e6
    for column, name in enumerate(names[: len(table.columns)]):
        # The data set has a column for snow water equivalent, but leaves it at zero.
        if name.lower().startswith("swe") and set(table.columns[column]) == {"0.00"}:
            layout.roles[column] = None
    return _named(layout, names)


def _camels_us_streamflow(text: str, spec: FileSpec) -> Layout | None:
    if spec.format != "camels_us_streamflow" and not _CAMELS_FLOW.match(text[:1000]):
        return None
    unflagged = re.sub(r"(?<=\d)[ \t]+[A-Z][:\w]*[ \t]*(?=[\r\n]|$)", "", text)
    layout = Layout("camels_us_streamflow", find_table(read_rows(unflagged, " ")))
    return _named(layout, ["gauge", "year", "month", "day", "discharge (ft3/s)"])


def _ehyd(text: str, spec: FileSpec) -> Layout | None:
    """Read an export of Austria's Hydrographic Service, whose preamble has dated rows too."""
    if not re.search(r"^Werte:\W*$", text[:100_000], re.MULTILINE):
        return None
    rows = read_rows(text, ";")
    marker = next(i for i in range(len(rows.cells)) if rows.text(i).startswith("Werte:"))
    return described(Layout("ehyd", find_table(rows, after=marker + 1)))


_RECOGNISERS: tuple[Callable[[str, FileSpec], Layout | None], ...] = (
    _mopex,
    _usgs_rdb,
    _camels_us_forcing,
    _camels_us_streamflow,
    _ehyd,
)


def text_layout(text: str, spec: FileSpec, expected: Sequence[str]) -> Layout:
    """Find the table in a text, by an agency's format if it has one."""
    if spec.format not in ("table", "hbv_light"):
        for recognise in _RECOGNISERS:
            if layout := recognise(text, spec):
                return layout
    separator = "" if _is_list(text) else None
    return table_layout("table", find_table(read_rows(text, separator), expected), spec)


def _is_list(text: str) -> bool:
    """Say whether there is one number a line, as in HBV-light. A comma is then a decimal one."""
    lines = text[:100_000].strip().splitlines()
    numbers = sum(bool(re.fullmatch(r"\s*-?\d*[.,]?\d+\s*", line)) for line in lines)
    if numbers <= max(len(lines) - 4, 11):
        return False
    return not re.search("[,;]", lines[0]) or len(lines) in (12, 365, 366)


# A data set's documentation gives these units, and its headers do not.
_DATA_SETS = {
    "caravan": {"streamflow": "mm", "total_precipitation_sum": "mm"},
    "camels": {"discharge_vol": "m3/s", "discharge_spec": "mm"},
    "camels_de": {"discharge_vol_obs": "m3/s", "discharge_spec_obs": "mm"},
    "camels_fr": {"tsd_q_l": "l/s", "tsd_q_mm": "mm"},
}


def table_layout(kind: str, table: Table, spec: FileSpec) -> Layout:
    """Add to a plain table the roles and units that its preamble, headers or file name imply."""
    layout = _with_usgs_codes(described(Layout(kind, table)))
    if spec.format == "table":
        return layout
    names = [re.sub(r"\s*\(.*", "", name).casefold() for name in table.names]
    for data_set, units in _DATA_SETS.items():
        if set(units) <= set(names):
            layout.format = data_set.partition("_")[0]
    known = _DATA_SETS["camels"] | _DATA_SETS["camels_de"] | _DATA_SETS["camels_fr"]
    if layout.format == "caravan":
        known |= _DATA_SETS["caravan"]
    layout.units |= {i: known[name] for i, name in enumerate(names) if name in known}
    stem = spec.path.stem.casefold()
    if spec.format == "hbv_light" or ("ptq" in stem and len(names) == 4):
        layout.format = "hbv_light"
        for column, role in enumerate(("precipitation", "temperature", "discharge"), start=1):
            if column < len(names) and not parse_header(table.names[column]).role:
                layout.roles[column] = role
        layout.units[3] = "mm"
    elif len(names) == 1 and re.search("evap|pet", stem) and not parse_header(names[0]).role:
        layout.roles[0] = "pet"
    return layout


_AREA = re.compile(r"(?:area|einzugsgebiet)\W*km[²2]\W+(\d+(?:[.,]\d+)?)\W*$", re.IGNORECASE)
_LATITUDE = re.compile(r"latitude(?: \(DD\))?[\s:;,=]+(-?\d\d?\.\d+)\W*$", re.IGNORECASE)
_UNIT = re.compile(r"\b(?:units?|einheit|unité)\b[^:;,=]*[\s:;,=]+([^;,]+)", re.IGNORECASE)
_SUBJECT = re.compile(r"(?:zeitreihe|parameter|content|variable)\s*[:;,=](.*)", re.IGNORECASE)


def described(layout: Layout) -> Layout:
    """Add what `name: value` lines above the table say of the basin, and of a lone series."""
    table = layout.table
    unit = ""
    role = None
    for line in (line[:500] for line in table.preamble[:1000]):
        if area := _AREA.search(line):
            layout.area_km2 = float(area[1].replace(",", ".")) or None
        if (latitude := _LATITUDE.search(line)) and abs(float(latitude[1])) <= 90:
            layout.latitude = float(latitude[1])
        if (found := _UNIT.search(line)) and parse_unit(found[1]):
            unit = found[1].strip()
        if subject := _SUBJECT.search(line):
            role = role or parse_header(re.split("[,(]", subject[1].lstrip(" ;,"))[0]).role
    series = [i for i, name in enumerate(table.names) if i and not parse_header(name).time_part]
    series = [i for i in series if any(map(has_digit, table.columns[i]))]
    for column in series:
        own = parse_header(table.names[column]).role
        if unit and (len(series) == 1 or (own and unit_for(own, unit))):
            layout.units[column] = unit
        if role and not own and len(series) == 1:
            layout.roles[column] = role
    return layout
