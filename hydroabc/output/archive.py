"""Nested records of arrays, to and from an .npz file. Nothing in it is pickled or executed.

The file holds each array on its own, and an `outline` in JSON of how they are nested.
"""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from hydroabc.errors import CodeError
from hydroabc.output.folder import replacing

# The dataclasses that an archive may hold, by their names in it.
Types = Mapping[str, type]

# Reading a damaged file can raise any of these. The ZIP format has a checksum for every array.
DAMAGE = (zipfile.BadZipFile, EOFError, LookupError, TypeError, ValueError, NotImplementedError)


def write_archive(path: Path, version: int, value: Any, types: Types) -> None:
    """Save `value`: any nesting of tuples, mappings and `types` around arrays and scalars."""
    names = {kind: name for name, kind in types.items()}
    arrays = []

    def pack(value: Any) -> Any:
        """Return the outline of a value, and set its arrays aside."""
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {"array": f"arr_{len(arrays) - 1}"}
        if isinstance(value, tuple):
            return [pack(each) for each in value]
        if isinstance(value, Mapping):
            return {"entries": {key: pack(each) for key, each in value.items()}}
        if type(value) in names:
            if hasattr(value, "compacted"):  # A state may leave out room that it has not used.
                value = value.compacted()
            entries = {field.name: pack(getattr(value, field.name)) for field in fields(value)}
            return {"type": names[type(value)], "entries": entries}
        return value.item() if isinstance(value, np.generic) else value

    outline = np.frombuffer(json.dumps(pack(value), default=_refuse).encode(), np.uint8)
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, *arrays, format_version=version, outline=outline)


def _refuse(value: Any) -> NoReturn:
    raise CodeError(
        f"a checkpoint cannot hold the {type(value).__name__} in the sampler's state; list each "
        "dataclass in `state_types`, and keep arrays in tuples, not lists"
    )


def archive_version(path: Path) -> int:
    """Read only the format version that an archive was written with."""
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        return int(archive["format_version"])


def read_archive(path: Path, types: Types) -> Any:
    """Read back the value that `write_archive` saved."""
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:

        def unpack(node: Any) -> Any:
            """Rebuild the value that a part of the outline stands for."""
            if isinstance(node, list):
                return tuple(map(unpack, node))
            if not isinstance(node, dict):
                return node
            if "array" in node:
                return archive[node["array"]]
            entries = {key: unpack(each) for key, each in dict(node["entries"]).items()}
            return types[node["type"]](**entries) if "type" in node else entries

        return unpack(json.loads(archive["outline"].tobytes()))
