"""Formats that are no plain table, or have no header. The rest is read as any table."""

import calendar
import re
from collections.abc import Callable, Sequence

from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.raven import is_raven, raven_table
from hydroabc.basin.readers.rows import read_rows
from hydroabc.basin.readers.settings import FileSpec
from hydroabc.basin.readers.table import Table
from hydroabc.basin.readers.table_finder import find_table
from hydroabc.errors import InputError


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


def _usgs_rdb(text: str, spec: FileSpec) -> Layout | None:
    if not _RDB_WIDTHS.search(text[:100_000]):
        return None
    text = _RDB_WIDTHS.sub("", text)
    sites = sorted(set(re.findall(r"^USGS[\t,;](\d+)\b", text, re.MULTILINE)))
    if len(sites) > 1:
        raise InputError(f"it holds several sites ({', '.join(sites[:5])}); download one by itself")
    return Layout("usgs_rdb", find_table(read_rows(text)))


_GHCN_MONTH = re.compile(r"([A-Z]{2}[\w-]{9})(\d{4})(0[1-9]|1[0-2])([A-Z]\w{3})(?=[ \d-]{4}\d)")
_GHCN_VALUE = re.compile(r'"?[A-Z]{2}[\w-]{9}"?[,;\t]"?[\d./-]{8,10}"?[,;\t]"?[A-Z]\w{3}\b')
_GHCN_HEADERS = ["station", "date", "element", "value"]


def _ghcn_months(text: str, spec: FileSpec) -> Layout | None:
    """Read GHCN-Daily's .dly, where a line has a month of one series, in 8 characters to a day."""
    if not _GHCN_MONTH.match(text.lstrip()):
        return None
    rows = []
    lines = []
    for number, line in enumerate(text.splitlines(), start=1):
        head = _GHCN_MONTH.match(line)
        if not head and line.strip():
            raise InputError(f"line {number}: expected a station, a month and an element")
        if head and head[4] in ("PRCP", "TMAX", "TMIN", "TAVG", "TOBS", "WESD", "EVAP"):
            for day in range(calendar.monthrange(int(head[2]), int(head[3]))[1]):
                value = line[21 + 8 * day : 26 + 8 * day].strip()
                rows.append((head[1], f"{head[2]}-{head[3]}-{day + 1:02}", head[4], value))
                lines.append(number)
    if not rows:
        raise InputError("it has neither precipitation nor temperature")
    columns = list(zip(*rows, strict=True))
    return Layout("table", Table([], list(_GHCN_HEADERS), [""] * 4, [*columns], lines, ","))


def _ghcn_values(text: str, spec: FileSpec) -> Layout | None:
    """Read GHCN-Daily's files by station or by year, which have a value a line and no header."""
    if not _GHCN_VALUE.match(text.lstrip()):
        return None
    return _named(Layout("table", find_table(read_rows(text))), _GHCN_HEADERS)


_GSOD_HEADERS = (
    "STN WBAN YEARMODA TEMP TEMP_count DEWP DEWP_count SLP SLP_count STP STP_count VISIB "
    "VISIB_count WDSP WDSP_count MXSPD GUST MAX MIN PRCP SNDP FRSHTT"
)


def _gsod(text: str, spec: FileSpec) -> Layout | None:
    """Read GSOD's older layout, where counts have no header and flags are joined to values."""
    header = re.compile(r"^STN---[ ,]+WBAN[ ,]+YEARMODA.*FRSHTT[ ,]*", re.MULTILINE)
    if not header.search(text[:1000]):
        return None
    unflagged = re.sub(r"(?<=\d)[A-I*]", "", text).replace(",", " ")
    return Layout("table", find_table(read_rows(header.sub(_GSOD_HEADERS, unflagged), " ")))


def _raven(text: str, spec: FileSpec) -> Layout | None:
    return Layout("raven", raven_table(text)) if is_raven(text) else None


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
    return Layout("ehyd", find_table(rows, after=marker + 1))


_RECOGNISERS: tuple[Callable[[str, FileSpec], Layout | None], ...] = (
    _ghcn_months,
    _mopex,
    _usgs_rdb,
    _ghcn_values,
    _gsod,
    _raven,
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


def table_layout(kind: str, table: Table, spec: FileSpec) -> Layout:
    """Add to a plain table the roles and units that HBV-light's file names imply."""
    layout = Layout(kind, table)
    if spec.format == "table":
        return layout
    names = table.names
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
