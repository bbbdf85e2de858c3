"""Writing a first spec, which never takes the place of an existing file."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hydroabc.core.examples import examples
from hydroabc.errors import InputError, spelled_as, unknown
from hydroabc.studies.starter.examples import example_files


class FirstSpec(NamedTuple):
    """What was written, and what is left to do."""

    # The spec comes first, and then any files that it names.
    paths: list[Path]
    # What the user must fill in before the spec runs.
    blanks: list[str]


def copy_example(name: str, out: Path) -> FirstSpec:
    """Copy an example, with its files. `out` is the spec's path, or its folder."""
    files = example_files(name, _spec_path(out))
    _write_new_files(files)
    return FirstSpec(list(files), blanks=[])


def write_default(out: Path, model: str | None) -> FirstSpec:
    """Write the recommended spec for the bundled Leaf River. `out` is its path, or its folder."""
    from hydroabc.studies.starter.draft import leaf_river_spec

    spec = _spec_path(out)
    _write_new_files({spec: leaf_river_spec(_model_named(model)).text.encode()})
    return FirstSpec([spec], blanks=[])


def write_draft(
    paths: Sequence[Path],
    out: Path,
    area_km2: float | None,
    latitude: float | None,
    discharge_unit: str | None,
    model: str | None,
    columns: Sequence[str] = (),
) -> FirstSpec:
    """Write a commented spec for the data files. `out` is the spec's path, or its folder.

    The other arguments replace what the files tell, and each of `columns` is `role=header`. A lone
    path that is no file, but the name of an example, stands for that example.
    """
    if len(paths) == 1 and not paths[0].exists() and str(paths[0]) in examples():
        return copy_example(str(paths[0]), out)
    # Copying an example need not wait for these.
    from hydroabc.basin.readers.settings import unit_for, usual_units
    from hydroabc.studies.starter.draft import draft_spec
    from hydroabc.studies.starter.survey import Survey

    if area_km2 is not None and not 0 < area_km2 < math.inf:
        raise InputError(f"--area must be above 0, not {area_km2:g}")
    if latitude is not None and not -90 <= latitude <= 90:
        raise InputError(f"--latitude must be from -90 to 90, not {latitude:g}")
    if discharge_unit and not unit_for("discharge", discharge_unit):
        raise InputError(unknown("unit", discharge_unit, usual_units("discharge")))
    model = _model_named(model)
    spec = _spec_path(out)
    survey = Survey(paths, discharge_unit, _named_columns(columns), has_area=bool(area_km2))
    draft = draft_spec(survey, spec.parent, area_km2, latitude, model)
    _write_new_files({spec: draft.text.encode()})
    return FirstSpec([spec], draft.blanks)


def _model_named(name: str | None) -> str | None:
    """Return a model's name as the registry spells it."""
    if not name:
        return None
    from hydroabc.models import MODELS

    name = spelled_as(name, MODELS)
    if name not in MODELS.members:
        raise InputError(unknown("model", name, MODELS))
    return name


def _named_columns(assignments: Sequence[str]) -> dict[str, str]:
    """Read each `role=header`, and return the headers by role."""
    from hydroabc.basin.readers.settings import Columns

    roles = Columns.known_keys()
    columns = {}
    for assignment in assignments:
        role, _, header = (part.strip() for part in assignment.partition("="))
        role = spelled_as(role, roles)
        if not header:
            raise InputError(f"--column {assignment}: expected SERIES=HEADER, as in discharge=Qobs")
        if role not in roles:
            raise InputError(f"--column {assignment}: {unknown('series', role, roles)}")
        if role in columns:
            raise InputError(f"--column names {role} twice")
        columns[role] = header
    return columns


def _spec_path(out: Path) -> Path:
    is_folder = out.is_dir() or not out.suffix
    return out / "spec.yaml" if is_folder else out


def _write_new_files(files: Mapping[Path, bytes]) -> None:
    for path in files:
        if path.exists():
            raise InputError(
                f"{path} already exists, and is never overwritten; choose another --out"
            )
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
