"""Groups of labelled arrays, to and from an HDF5 file laid out as NetCDF-4.

This uses h5py itself, since h5netcdf's look-ups would be a tenth of a short run.
"""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from hydroabc.output.folder import replacing

_TIME_UNIT = "seconds since 1970-01-01 00:00:00"
# The attributes that tie variables to their dimensions.
_STRUCTURAL = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "_Netcdf4", "_NCProperties")


@dataclass(frozen=True)
class Variable:
    """An array with a name for each of its dimensions. The unit "1" marks a pure number."""

    dimensions: tuple[str, ...]
    values: ArrayLike
    unit: str = "1"
    attributes: Mapping[str, Any] = field(default_factory=dict)


# A group holds variables by name. One that is named after a dimension gives its labels.
Group = dict[str, Variable]


def write_netcdf(path: Path, attributes: Mapping[str, Any], groups: Mapping[str, Group]) -> None:
    """Write a file that has these root attributes and these groups."""
    # The file is built in memory, since HDF5 does not recover from a full disk.
    image = io.BytesIO()
    dimension_ids = count()
    with h5py.File(image, "w", track_order=True) as file:
        _write_attributes(file, attributes)
        made_by = f"version=2,hdf5={h5py.version.hdf5_version},h5py={h5py.__version__}"
        file.attrs["_NCProperties"] = np.bytes_(made_by)
        for name, variables in groups.items():
            _write_group(file.create_group(name, track_order=True), variables, dimension_ids)
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


def _write_attributes(owner: Any, attributes: Mapping[str, Any]) -> None:
    """Attach attributes to an HDF5 file or dataset."""
    for name, value in attributes.items():
        # NetCDF has no scalar numbers in attributes.
        owner.attrs[name] = value if isinstance(value, str) else np.atleast_1d(value)


def _write_group(group: Any, variables: Group, dimension_ids: Iterator[int]) -> None:
    """Fill an HDF5 group. Each dimension takes the next of the file's `dimension_ids`."""
    sizes: dict[str, int] = {}
    for variable in variables.values():
        sizes.update(zip(variable.dimensions, np.shape(variable.values), strict=True))
    # xarray and ArviZ expect every dimension to have labels.
    default_labels = {name: Variable((name,), np.arange(size)) for name, size in sizes.items()}
    id_of = {name: next(dimension_ids) for name in sizes}
    scales = {}
    for name, variable in (default_labels | variables).items():
        stored = _write_variable(group, name, variable)
        if name in sizes:
            scales[name] = stored
            stored.make_scale(name)
            stored.attrs["_Netcdf4Dimid"] = np.int32(id_of[name])
        else:
            for axis, dimension in enumerate(variable.dimensions):
                h5py.h5ds.attach_scale(stored.id, scales[dimension].id, axis)
        if variable.dimensions:
            ids = [id_of[dimension] for dimension in variable.dimensions]
            stored.attrs["_Netcdf4Coordinates"] = np.array(ids, np.int32)


def _write_variable(group: Any, name: str, variable: Variable) -> Any:
    """Store a variable in an HDF5 group, with times as seconds, and return its dataset."""
    values = np.asarray(variable.values)
    attributes = {"units": variable.unit}
    if values.dtype.kind == "M":  # times
        values = values.astype("datetime64[s]").astype(np.int64)
        attributes = {"units": _TIME_UNIT, "calendar": "proleptic_gregorian"}
    elif values.dtype.kind in "UO":  # text
        values = values.astype(h5py.string_dtype())
    stored = group.create_dataset(name, data=values, track_order=True)
    _write_attributes(stored, {**attributes, **variable.attributes})
    return stored


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Open an HDF5 file for reading, without a lock. It is only ever replaced whole."""
    # Given a path, HDF5 would lock it, which many network file systems refuse. `locking=False`
    # would clash with any other reader of the file in this process.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        yield file


def read_attributes(path: Path) -> dict[str, Any]:
    """Read the file's root attributes."""
    with _opened(path) as file:
        return _read_attributes(file)


def _read_attributes(owner: Any) -> dict[str, Any]:
    """Read the attributes of an HDF5 file or dataset, with single numbers as scalars."""
    stored = owner.attrs
    found = {name: stored[name] for name in stored if not name.startswith(_STRUCTURAL)}
    return {name: value[0] if np.shape(value) == (1,) else value for name, value in found.items()}


def has_variable(path: Path, group: str, name: str) -> bool:
    """Tell whether the file has this group, with this variable in it."""
    with _opened(path) as file:
        return f"{group}/{name}" in file


def read_group(path: Path, name: str) -> Group:
    """Read all the variables of one group into memory."""
    with _opened(path) as file:
        members = dict(file[name].items())
        dimensions = {
            int(stored.attrs["_Netcdf4Dimid"]): label
            for label, stored in members.items()
            if stored.is_scale
        }
        return {label: _read_variable(stored, dimensions) for label, stored in members.items()}


def _read_variable(stored: Any, dimensions: Mapping[int, str]) -> Variable:
    """Read an HDF5 dataset. `dimensions` gives the name of each dimension by its id."""
    attributes = _read_attributes(stored)
    is_text = stored.dtype.kind == "O"
    values = stored.asstr()[...] if is_text else stored[...]
    unit = attributes.pop("units")
    if unit == _TIME_UNIT:
        values = values.astype("datetime64[s]")
    # NetCDF libraries need not list the one dimension of a variable of labels.
    key = "_Netcdf4Coordinates" if "_Netcdf4Coordinates" in stored.attrs else "_Netcdf4Dimid"
    ids = np.ravel(stored.attrs[key]) if values.ndim else ()
    return Variable(tuple(dimensions[each] for each in ids), values, unit, attributes)
