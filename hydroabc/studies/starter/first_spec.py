"""Writing a first spec, which never takes the place of an existing file."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hydroabc.core.examples import DEFAULT_EXAMPLE, examples
from hydroabc.errors import InputError, spelled_as, unknown
from hydroabc.studies.starter.examples import example_files


class FirstSpec(NamedTuple):
    """What was written, and what is left to do."""

    # The spec comes first, and then any files that it names.
    paths: list[Path]
    # What the user must fill in before the spec runs.
    blanks: list[str]


def copy_example(name: str | None, out: Path) -> FirstSpec:
    """Copy an example, with its files. `out` is the spec's path, or its folder."""
    files = example_files(name or DEFAULT_EXAMPLE, _spec_path(out))
    _write_new_files(files)
    return FirstSpec(list(files), blanks=[])


def write_draft(
    paths: Sequence[Path],
    out: Path,
    area_km2: float | None,
    latitude: float | None,
    discharge_unit: str | None,
    model: str | None,
) -> FirstSpec:
    """Write a commented spec for the data files. `out` is the spec's path, or its folder.

    The other arguments replace what the files tell. A lone path that is no file, but the name of
    an example, stands for that example.
    """
    if len(paths) == 1 and not paths[0].exists() and str(paths[0]) in examples():
        return copy_example(str(paths[0]), out)
    # Copying an example need not wait for these.
    from hydroabc.basin.readers.settings import unit_for, usual_units
    from hydroabc.models import MODELS
    from hydroabc.studies.starter.draft import draft_spec
    from hydroabc.studies.starter.survey import Survey

    if area_km2 is not None and not 0 < area_km2 < math.inf:
        raise InputError(f"--area must be above 0, not {area_km2:g}")
    if latitude is not None and not -90 <= latitude <= 90:
        raise InputError(f"--latitude must be from -90 to 90, not {latitude:g}")
    if discharge_unit and not unit_for("discharge", discharge_unit):
        raise InputError(unknown("unit", discharge_unit, usual_units("discharge")))
    if model:
        model = spelled_as(model, MODELS)
        if model not in MODELS.members:
            raise InputError(unknown("model", model, MODELS))
    spec = _spec_path(out)
    draft = draft_spec(Survey(paths, discharge_unit), spec.parent, area_km2, latitude, model)
    _write_new_files({spec: draft.text.encode()})
    return FirstSpec([spec], draft.blanks)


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
