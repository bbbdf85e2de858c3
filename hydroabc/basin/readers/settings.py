"""A file's entry in the spec. All but `path` is needed only where the file does not tell."""

import codecs
from collections.abc import Mapping
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, model_validator

from hydroabc.basin.record import EXTREMES
from hydroabc.basin.steps import Step
from hydroabc.basin.units import Kind, Unit, parse_unit
from hydroabc.core.options import FilePath, Options, WholeNumber
from hydroabc.errors import InputError, spelled_as, unknown

ROLES = ("precipitation", "pet", "temperature", *EXTREMES, "discharge")
_USUAL_UNITS: dict[Kind, tuple[str, ...]] = {
    "volume": ("m3/s", "ft3/s", "l/s"),
    "depth": ("mm", "mm/d", "in"),
    "temperature": ("degC", "degF", "K"),
}


def unit_key(role: str) -> str:
    return "temperature" if role.startswith("temperature") else role


def _unit_kinds(role: str) -> tuple[Kind, ...]:
    if unit_key(role) == "temperature":
        return ("temperature",)
    return ("volume", "depth") if role == "discharge" else ("depth",)


def usual_units(role: str) -> list[str]:
    return [name for kind in _unit_kinds(role) for name in _USUAL_UNITS[kind]]


def unit_for(role: str, text: str) -> Unit | None:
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
    zones = available_timezones()
    if (zone := spelled_as(name, zones)) not in zones:
        raise InputError(f"unknown time zone {name!r}; an example is Europe/Vienna")
    return zone


# A header, or else a position counted from 1.
_Column = Annotated[str, BeforeValidator(_as_text)]
_Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class Columns(Options):
    # One column, one for the date and one for the time, or those of year, month, day and hour.
    date: _Column | _Texts | None = None
    precipitation: _Column | None = None
    pet: _Column | None = None
    temperature: _Column | None = None
    temperature_min: _Column | None = None
    temperature_max: _Column | None = None
    discharge: _Column | None = None

    @property
    def dates(self) -> tuple[str, ...]:
        return (self.date,) if isinstance(self.date, str) else self.date or ()

    @property
    def named(self) -> list[str]:
        return [*self.dates, *filter(None, (getattr(self, role) for role in ROLES))]


class Units(Options):
    """A depth without a time, such as `mm`, is per time step."""

    precipitation: str | None = None
    pet: str | None = None
    temperature: str | None = None
    discharge: str | None = None

    @model_validator(mode="after")
    def _check(self) -> "Units":
        for role, text in self:
            if text is not None and unit_for(role, text) is None:
                raise InputError(unknown("unit", text, usual_units(role)), role)
        return self


class FileSpec(Options):
    path: FilePath
    columns: Columns = Columns()
    units: Units = Units()
    format: Literal["table", "mopex", "camels_us_streamflow", "hbv_light"] | None = None
    sheet: _Column | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    decimal: Literal["point", "comma"] | None = None
    missing: _Texts | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    # Of the earliest date, where years have two digits.
    century: WholeNumber | None = None
    timezone: Annotated[str, AfterValidator(_timezone)] | None = None
    duplicates: Literal["first", "last", "mean"] | None = None
    step: Step | None = None
    # Which end of its step a time stamp marks.
    stamps: Literal["start", "end"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        """A bare path is an entry with nothing else."""
        is_entry = isinstance(given, cls | Mapping | list | tuple | None)
        return cls.checked_keys(given if is_entry else {"path": given})
