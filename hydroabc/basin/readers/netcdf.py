"""The series of a NetCDF file as a table, so that they are read like any other."""

import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydroabc.basin.readers.agencies import agencies
from hydroabc.basin.readers.calendars import cf_calendar, cf_stamps
from hydroabc.basin.readers.column_names import parse_header
from hydroabc.basin.readers.layout import Layout
from hydroabc.basin.readers.legends import describe_column
from hydroabc.basin.readers.questions import Question
from hydroabc.basin.readers.reshaping import find_station
from hydroabc.basin.readers.table import Table
from hydroabc.core import limits
from hydroabc.errors import InputError

_CLASSIC = (b"CDF\x01", b"CDF\x02")
_HDF5 = b"\x89HDF"
_GRID_AXIS = re.compile(
    r"r?lat(itude)?|r?lon(gitude)?|[xyij]|n[xy]|easting|northing|south_north|west_east"
)
_ATTRIBUTES = (
    "units calendar standard_name long_name cell_methods cf_role bounds _FillValue missing_value "
    "scale_factor add_offset flag_values flag_masks sample_dimension instance_dimension".split()
)
# NetCDF writes these where no value was ever given.
_UNWRITTEN = {"i2": -32767, "i4": -2147483647, "f4": 9.96921e36, "f8": 9.969209968386869e36}
_MOST_ANSWERS = 3


@dataclass(frozen=True)
class _Variable:
    """This is a variable of either format. `read` takes an index, and returns those values."""

    name: str
    sizes: Mapping[str, int]
    attributes: Mapping[str, Any]
    is_text: bool
    read: Callable[[Any], Any]

    def text(self, attribute: str) -> str:
        """Return an attribute as text, which is empty if the variable has no such attribute."""
        return _decoded(self.attributes.get(attribute, ""))

    def values(self, place: Mapping[str, int | slice]) -> NDArray[Any]:
        """Return the unpacked values at this place, with NaN for missing ones.

        Any dimension that `place` does not name is read at its start.
        """
        packed = np.asarray(self.read(tuple(place.get(name, 0) for name in self.sizes)))
        codes = [self.attributes.get(each, []) for each in ("_FillValue", "missing_value")]
        codes.append(_UNWRITTEN.get(packed.dtype.str[1:], []))
        is_missing = np.isin(packed, np.hstack(codes).astype(float).astype(packed.dtype))
        values = packed.astype(np.float32 if packed.dtype.str[1:] == "f4" else float)
        if {"scale_factor", "add_offset"} & set(self.attributes):
            scale = np.ravel(self.attributes.get("scale_factor", 1.0))[0]
            offset = np.ravel(self.attributes.get("add_offset", 0.0))[0]
            values = packed.astype(float) * float(str(scale)) + float(str(offset))
            # Packing turns a zero into anything within half a step of it.
            values[np.abs(values) < 0.51 * abs(scale)] = 0
        return np.where(is_missing, np.nan, values)


def _decoded(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")


def is_netcdf(content: bytes) -> bool:
    """Say whether the content starts as that of a NetCDF file does."""
    return content.startswith((*_CLASSIC, _HDF5))


@contextmanager
def _opened(content: bytes) -> Iterator[dict[str, _Variable]]:
    """Open the file with the library for its format, and yield its variables by name."""
    if content.startswith(_CLASSIC):
        from scipy.io import netcdf_file

        file = netcdf_file(io.BytesIO(content))
    else:
        import h5netcdf

        file = h5netcdf.File(io.BytesIO(content), "r", phony_dims="sort")
    with file:
        variables = {}
        for name, each in file.variables.items():
            given = each.attrs if content.startswith(_HDF5) else vars(each)
            attributes = {key: given[key] for key in _ATTRIBUTES if key in given}
            sizes = dict(zip(each.dimensions, each.shape, strict=True))
            dtype = each.dtype if content.startswith(_HDF5) else each.data.dtype
            is_text = np.dtype(dtype).kind not in "iuf"
            variables[name] = _Variable(name, sizes, attributes, is_text, partial(_read, each))
        yield variables


def _read(variable: Any, index: Any) -> Any:
    return variable[index]


def netcdf_layout(content: bytes, station: str | None) -> Layout:
    """Return the series of one station or one grid cell, as a table."""
    try:
        with _opened(content) as variables:
            return _layout(variables, station)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Both libraries raise whatever their parsers meet.
        raise InputError(f"it is a damaged NetCDF file, or other HDF5 ({error})") from None


def _time_axis(variables: Mapping[str, _Variable]) -> _Variable:
    times = [
        each
        for each in variables.values()
        if " since " in each.text("units") and len(each.sizes) == 1
    ]
    if not times:
        raise InputError("it has no time axis with units such as 'days since 1980-01-01'")
    return max(times, key=lambda each: (max(each.sizes.values()), each.name == "time"))


def _layout(variables: Mapping[str, _Variable], station: str | None) -> Layout:
    if any(
        {"sample_dimension", "instance_dimension"} & set(v.attributes) for v in variables.values()
    ):
        raise InputError("it holds stations as a ragged array; save one station by itself")
    time = _time_axis(variables)
    [(along, steps)] = time.sizes.items()
    bounds = variables.get(time.text("bounds"))
    series = [
        each
        for each in variables.values()
        if along in each.sizes
        and not each.is_text
        and " since " not in each.text("units")
        and not re.search(r"bnds|bounds", each.name)
        and each is not bounds
    ]
    if not series or not steps:
        raise InputError(f"it has no series along {along!r}")
    limits.refuse_cells(steps * len(series))
    place, questions = _place(variables, series, along, station)
    place[along] = slice(None)
    calendar = cf_calendar(time.text("calendar"))
    # With bounds, a step is stamped with its start.
    stamps = cf_stamps((bounds or time).values({along: slice(None)}), time.text("units"), calendar)
    table = Table(
        [],
        ["date", *(each.name for each in series)],
        ["", *(each.text("units") for each in series)],
        [stamps, *(each.values(place).astype(str).tolist() for each in series)],
        list(range(1, steps + 1)),
        ",",
    )
    layout = Layout("netcdf", table, calendar=calendar, questions=questions)
    for column, variable in enumerate(series, start=1):
        _describe(layout, column, variable)
    for each in variables.values():
        is_latitude = each.text("standard_name") == "latitude" or each.name in ("lat", "latitude")
        if is_latitude and not each.is_text and along not in each.sizes:
            latitude = float(str(each.values(place)))
            layout.latitude = latitude if abs(latitude) <= 90 else None
    return layout


def _place(
    variables: Mapping[str, _Variable], series: list[_Variable], along: str, station: str | None
) -> tuple[dict[str, int | slice], list[Question]]:
    """Return where the station is along its dimension, and a question if that is not settled."""
    sizes = {name: size for each in series for name, size in each.sizes.items() if name != along}
    several = [name for name, size in sizes.items() if size > 1]
    shape = " × ".join(f"{sizes[name]} {name}" for name in several)
    if any(_GRID_AXIS.fullmatch(name.casefold()) for name in several):
        raise InputError(
            f"it is a grid ({shape}), and a lumped model needs one series for the basin. Average "
            "it over the basin first, or pick one cell, with xarray or CDO"
        )
    if len(several) > 1:
        raise InputError(f"its series vary over {shape}; save one of them by itself")
    if not sizes or not (several or station):
        return {}, []
    across = (several or list(sizes))[0]
    namings = _station_names(variables, across) or [[str(i + 1) for i in range(sizes[across])]]
    if station is not None:
        known = (names for names in namings if station.casefold() in map(str.casefold, names))
        return {across: find_station(station, next(known, namings[0]))}, []
    answers = tuple({"station": name} for name in namings[0][:_MOST_ANSWERS])
    return {}, [Question(f"it holds {sizes[across]:,} stations along {across!r}", answers)]


def _station_names(variables: Mapping[str, _Variable], across: str) -> list[list[str]]:
    """Return each way in which the file names its stations, with their identifiers first."""
    namings = []
    for each in sorted(variables.values(), key=lambda each: not each.text("cf_role")):
        is_name = each.is_text or each.name == across or "cf_role" in each.attributes
        is_name = is_name or parse_header(each.name).time_part == "station"
        if not is_name or list(each.sizes)[:1] != [across]:
            continue
        cells = np.asarray(each.read(slice(None)))
        if cells.ndim == 2 and cells.dtype.kind == "S":  # Each letter has a cell of its own.
            namings.append([_decoded(b"".join(row)) for row in cells.tolist()])
        elif cells.ndim == 1:
            namings.append([_decoded(cell).removesuffix(".0") for cell in cells.tolist()])
    return namings


def _describe(layout: Layout, column: int, variable: _Variable) -> None:
    """Give the column a role by its standard name, or else by its own name or its long one."""
    standard_name = variable.text("standard_name")
    conventions = agencies()["cf"]
    own = parse_header(variable.name).role or ""
    if {"flag_values", "flag_masks"} & set(variable.attributes) or "status_flag" in standard_name:
        layout.roles[column] = None
    elif entry := conventions.entry_for(standard_name):
        role = conventions.columns[entry][0]
        if role == "temperature":
            described = f"temperature {variable.text('long_name')} {variable.text('cell_methods')}"
            role = own if own.startswith("temperature_") else parse_header(described).role or role
        is_simulated = bool(re.search(r"(?<![a-z])q?sim", variable.name.casefold()))
        layout.roles[column] = None if is_simulated else role
    else:
        describe_column(layout, column, variable.text("long_name") or standard_name)
