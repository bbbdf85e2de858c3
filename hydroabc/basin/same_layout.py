"""Carrying the choices that a spec makes for one file over to another that is laid out alike."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydroabc.basin.readers import ALL_ROLES, DataFile, FileSpec
from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.readers.settings import Units, unit_key
from hydroabc.errors import InputError, spelled_as

Entry = dict[str, Any]
# Forcing for a prediction need not come with these.
_OBSERVED = ("discharge", "swe")


def entry_like(path: Path, earlier: Sequence[FileSpec]) -> tuple[Entry, str | None]:
    """Return a spec's entry for the file, with the choices made for an earlier one like it.

    The second value is a note of those choices, or that the earlier file is gone.
    """
    for spec in sorted(earlier, key=lambda each: each.path.name != path.name):
        # The century is that of the earlier record, and no part of its layout.
        choices = spec.model_dump(mode="json", exclude_defaults=True, exclude={"path", "century"})
        if not choices:
            continue
        with suppress(InputError):
            if kept := _fitting_choices(path, spec, choices):
                note = f"{path.name} is read as {spec.path.name} was, with '{flow_line(kept)}'"
                return {"path": str(path), **kept}, note
    gone = [each.path.name for each in earlier if each.units != Units() and not each.path.exists()]
    if gone:
        note = f"{path.name} is read by its own headers, without the units given for {gone[0]}"
        return {"path": str(path)}, note
    return {"path": str(path)}, None


def _fitting_choices(path: Path, spec: FileSpec, choices: Entry) -> Entry:
    """Return the choices that apply to the new file, which are none if its layout is another."""
    columns = choices.pop("columns", {})
    units = choices.pop("units", {})
    dates = {"date": columns["date"]} if "date" in columns else {}
    new = _opened(path, choices, dates)
    try:
        old = DataFile(spec)
    except InputError:  # The run may have been made on another machine.
        old = None
    if old and not _are_alike(old, new):
        return {}
    names = new.table.names
    for role in set(ALL_ROLES) & set(columns):
        name = columns[role]
        if old and (header := old.table.names[old.table.find(name)]):
            name = columns[role] = header if names != old.table.names else name
        if spelled_as(name, names) in names or (name.isdecimal() and int(name) <= len(names)):
            continue
        if role not in _OBSERVED and old is None:
            return {}
        del columns[role]
    new = _opened(path, choices, columns)
    units = {key: unit for key, unit in units.items() if _keeps_unit(key, old, new)}
    return {
        key: each for key, each in {"columns": columns, "units": units}.items() if each
    } | choices


def _opened(path: Path, choices: Entry, columns: Entry) -> DataFile:
    """Open the new file. A sheet or a station that it does not have is dropped from `choices`."""
    try:
        return DataFile(FileSpec.model_validate({"path": path, **choices, "columns": columns}))
    except InputError as error:
        if error.key not in (("sheet",), ("station",)):
            raise
        del choices[str(error.key[0])]
        return _opened(path, choices, columns)


def _are_alike(old: DataFile, new: DataFile) -> bool:
    """Say whether the files have the same headers, though either may have some more."""
    before, after = ({name.casefold() for name in each.table.names} for each in (old, new))
    if not any(before) or not any(after):
        return old.table.names == new.table.names
    return before <= after or after <= before


def _keeps_unit(key: str, old: DataFile | None, new: DataFile) -> bool:
    """Say whether the new file has such a series, and says nothing new of its unit."""
    before = set()
    after = set()
    for role in (role for role in ALL_ROLES if unit_key(role) == key):
        after |= {new.roles.unit_text(column) for column in new.roles.candidates(role)}
        if old:
            before |= {old.roles.unit_text(column) for column in old.roles.candidates(role)}
    # A model may take further columns by their headers, in the same unit.
    return after <= before | {""} and (bool(after) or key not in _OBSERVED)
