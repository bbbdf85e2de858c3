"""How one data file is read, with the options that its entry in a spec could have."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydroabc.basin.inspection import inspect_file
from hydroabc.basin.readers import DataFile, FileSpec
from hydroabc.core.options import first_mistake
from hydroabc.errors import InputError


def inspect_path(path: Path, overrides: Sequence[str]) -> dict[str, Any]:
    """Return the content of `hydroabc inspect --json`. Each of `overrides` is `key=value`."""
    return inspect_file(DataFile(_file_spec(path, overrides)))


def _file_spec(path: Path, overrides: Sequence[str]) -> FileSpec:
    if not overrides:
        return FileSpec(path=path)
    from hydroabc.runs.spec import Document  # It brings in the models, which are slow to import.

    entry = Document.open({"path": path})
    for assignment in overrides:
        entry.override(assignment)
    try:
        return FileSpec.model_validate(entry.data)
    except ValidationError as failure:
        mistake = first_mistake(failure)
        key = ".".join(map(str, mistake.key))
        raise InputError(f"--set {key}: {mistake}") from None
