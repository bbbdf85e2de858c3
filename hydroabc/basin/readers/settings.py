"""A file's entry in the spec. All but `path` is needed only where the file does not tell."""

import codecs
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hydroabc.basin.record import EXTREMES
from hydroabc.basin.steps import Step
from hydroabc.basin.units import Kind, Unit, parse_unit
from hydroabc.core.options import FilePath, Options, WholeNumber
from hydroabc.errors import InputError, spelled_as, unknown

ROLES = ("precipitation", "pet", "temperature", *EXTREMES, "discharge")
# Snow water equivalent is only ever compared with a model's, so no run depends on it.
ALL_ROLES = (*ROLES, "swe")
_USUAL_UNITS: dict[Kind, tuple[str, ...]] = {
    "volume": ("m3/s", "ft3/s", "l/s"),
    "depth": ("mm", "mm/d", "in"),
    "temperature": ("degC", "degF", "K"),
}


def unit_key(role: str) -> str:
    """Return the key under `units` that applies to a role. All temperatures share one."""
    return "temperature" if role.startswith("temperature") else role


def _unit_kinds(role: str) -> tuple[Kind, ...]:
    if unit_key(role) == "temperature":
        return ("temperature",)
    return ("volume", "depth") if role == "discharge" else ("depth",)


def usual_units(role: str) -> list[str]:
    """Return the names of the units that are offered for a role, the commonest first."""
    return [name for kind in _unit_kinds(role) for name in _USUAL_UNITS[kind]]


def unit_for(role: str, text: str) -> Unit | None:
    """Return the unit that a text spells, or None if it spells none that suits the role."""
    unit = parse_unit(text)
    return unit if unit and unit.kind in _unit_kinds(role) else None


def _as_text(given: Any) -> Any:
    return str(given) if isinstance(given, int | float) else given


def _as_texts(given: Any) -> Any:
    return tuple(map(_as_text, given if isinstance(given, list | tuple) else [given]))


def _encoding(name: str) -> str:
    try:
        b"0".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {name!r}; an example is cp1250") from None
    return codecs.lookup(name).name


def _timezone(name: str) -> str:
    if fixed := re.fullmatch(r"UTC ?([-+])(0?\d|1[0-4])(?::([0-5]\d))?", name, re.IGNORECASE):
        return f"UTC{fixed[1]}{fixed[2]:0>2}:{fixed[3] or '00'}"
    zones = available_timezones()
    zone = spelled_as(name, zones)
    if zone not in zones:
        raise InputError(f"unknown time zone {name!r}; examples are Europe/Vienna and UTC-7")
    return zone


def _optional(description: str, default_text: str) -> Any:
    """Declare an option that is worked out from the file unless it is given."""
    return Field(None, description=description, json_schema_extra={"default_text": default_text})


def _column_of(content: str) -> Any:
    return _optional(f"The column with this header or position holds {content}.", "recognised")


# A column is given by its header, or else by its position counted from 1.
_Column = Annotated[str, BeforeValidator(_as_text)]
_Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class Columns(Options):
    """These name a file's columns, each by its header or by its position from 1."""

    date: _Column | _Texts | None = _optional(
        "This column dates the rows. A list gives the date and the time, or else the year, month, "
        "day, hour and minute.",
        "recognised",
    )
    precipitation: _Column | None = _column_of("the precipitation")
    pet: _Column | None = _column_of("the potential evapotranspiration")
    temperature: _Column | None = _column_of("the mean air temperature")
    temperature_min: _Column | None = _column_of("the lowest air temperature")
    temperature_max: _Column | None = _column_of("the highest air temperature")
    discharge: _Column | None = _column_of("the observed discharge")
    swe: _Column | None = _column_of("the observed snow water equivalent")

    @property
    def dates(self) -> tuple[str, ...]:
        """Return the columns that are named for the date, if any."""
        return (self.date,) if isinstance(self.date, str) else self.date or ()

    @property
    def named(self) -> list[str]:
        """Return every column that is named."""
        return [*self.dates, *filter(None, (getattr(self, role) for role in ALL_ROLES))]


class Units(Options):
    """These units overrule a file's own. A depth without a time, such as `mm`, is per time step."""

    precipitation: str | None = _optional(
        "Precipitation is in this unit, such as `mm`, `in`, `0.1 mm` or `mm/h`.",
        "the file's, or mm per step",
    )
    pet: str | None = _optional(
        "PET is in this unit, such as `mm`, `mm/d` or `mm/month`.", "the file's, or mm per step"
    )
    temperature: str | None = _optional(
        "All temperatures are in this unit, such as `degC`, `degF` or `K`.", "the file's, or degC"
    )
    discharge: str | None = _optional(
        "Discharge is in this unit, such as `m3/s`, `ft3/s`, `l/s` or `mm`.",
        "the file's, or it is asked for",
    )
    swe: str | None = _optional(
        "Snow water equivalent is in this unit, such as `mm` or `in`.", "the file's, or mm"
    )

    @model_validator(mode="after")
    def _check(self) -> "Units":
        for role, text in self:
            if text is not None and unit_for(role, text) is None:
                raise InputError(unknown("unit", text, usual_units(role)), role)
        return self


class FileSpec(Options):
    """An entry of `basin.files` gives a path, and whatever the file does not tell."""

    path: FilePath = Field(
        description="The file is at this path, relative to the spec. A bare path is a whole entry."
    )
    columns: Columns = Field(
        Columns(),
        description="These name the columns that are not recognised, by header or position from 1.",
        json_schema_extra={"default_text": "recognised"},
    )
    units: Units = Field(
        Units(),
        description="These units overrule the file's own.",
        json_schema_extra={"default_text": "the file's"},
    )
    format: Literal["table", "mopex", "camels_us_streamflow", "hbv_light"] | None = _optional(
        "The file is read in this format. With `table`, no agency's layout is assumed.",
        "recognised",
    )
    sheet: _Column | None = _optional(
        "This sheet of a workbook is read.", "the one that holds a record"
    )
    station: _Column | None = _optional(
        "Of a file with several stations, the one with this name, or else at this position from 1, "
        "is read.",
        "it is asked for",
    )
    encoding: Annotated[str, AfterValidator(_encoding)] | None = _optional(
        "The text is in this encoding, such as `cp1250`.", "recognised"
    )
    decimal: Literal["point", "comma"] | None = _optional(
        "This is the decimal mark, which settles numbers like `1,234`.", "recognised"
    )
    missing: _Texts | None = _optional(
        "These values mean missing, besides the usual codes. Giving the list, even as `[]`, stops "
        "a top value like 9999 from being doubted.",
        "the usual codes",
    )
    zero: _Texts | None = _optional(
        "These values mean no precipitation or no flow, such as -1 for a trace.",
        "the usual words, and the agency's codes",
    )
    negative_flows: Literal["missing", "zero"] | None = _optional(
        "Every negative discharge is taken as this.", "they are refused"
    )
    short_rows: Literal["pad", "skip"] | None = _optional(
        "A row with too few cells lacks its last values (`pad`), or is left out (`skip`).",
        "they are asked about, unless their content settles it",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = _optional(
        "Dates have their day, month and year in this order.", "recognised"
    )
    century: WholeNumber | None = _optional(
        "Where years have two digits, the earliest is in this century, such as 1900.",
        "as recent as the record can be",
    )
    timezone: Annotated[str, AfterValidator(_timezone)] | None = _optional(
        "The times are those of the clocks in this zone, such as `Europe/Vienna`, with daylight "
        "saving. `UTC-7` is a zone without.",
        "the zone that the file states, if any",
    )
    duplicates: Literal["first", "last", "mean"] | None = _optional(
        "This rule settles a date that has different values. Identical rows need no rule.",
        "they are asked about",
    )
    step: Step | None = _optional(
        "This is the file's own time step, such as `day`.", "the commonest interval"
    )
    stamps: Literal["start", "end"] | None = _optional(
        "A time stamp marks this end of its step.", "start, or end if there is a 24:00"
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        """Take a bare path as an entry with nothing else."""
        is_entry = isinstance(given, cls | Mapping | list | tuple | None)
        return cls.checked_keys(given if is_entry else {"path": given})
