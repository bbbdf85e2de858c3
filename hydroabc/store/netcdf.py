"""Groups of labelled arrays, to and from an HDF5 file laid out as NetCDF-4."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
from numpy.typing import ArrayLike

from hydroabc.store.folder import replacing

_TIME_UNIT = "seconds since 1970-01-01 00:00:00"


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    values: ArrayLike
    unit: str = "1"
    attributes: Mapping[str, Any] = field(default_factory=dict)


Group = dict[str, Variable]


def write_netcdf(path: Path, attributes: Mapping[str, Any], groups: Mapping[str, Group]) -> None:
    # Built in memory, since HDF5 does not recover from a full disk.
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        file.attrs.update(attributes)
        for name, variables in groups.items():
            _write_group(file.create_group(name), variables)
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


def _write_group(group: Any, variables: Group) -> None:
    sizes: dict[str, int] = {}
    for variable in variables.values():
        sizes.update(zip(variable.dimensions, np.shape(variable.values), strict=True))
    group.dimensions = sizes
    # xarray and ArviZ expect every dimension to have labels.
    numbering = {name: Variable((name,), np.arange(size)) for name, size in sizes.items()}
    for name, variable in (numbering | variables).items():
        values, attributes = np.asarray(variable.values), {"units": variable.unit}
        if values.dtype.kind == "M":
            values = values.astype("datetime64[s]").astype(np.int64)
            attributes = {"units": _TIME_UNIT, "calendar": "proleptic_gregorian"}
        elif values.dtype.kind in "UO":
            values = values.astype(h5py.string_dtype())
        stored = group.create_variable(name, variable.dimensions, values.dtype, data=values)
        stored.attrs.update({**attributes, **variable.attributes})


def read_attributes(path: Path) -> dict[str, Any]:
    with h5netcdf.File(path, "r") as file:
        return dict(file.attrs)


def read_group(path: Path, name: str) -> Group:
    with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
        return {label: _read_variable(stored) for label, stored in file[name].variables.items()}


def _read_variable(stored: Any) -> Variable:
    attributes, values = dict(stored.attrs), stored[...]
    unit = attributes.pop("units")
    if unit == _TIME_UNIT:
        values = values.astype("datetime64[s]")
    return Variable(stored.dimensions, values, unit, attributes)
