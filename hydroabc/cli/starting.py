"""`hydroabc init`: writing a first spec, and saying what comes next."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from hydroabc.cli.tables import print_facts
from hydroabc.core.text import command_line
from hydroabc.errors import InputError, spelled_as, unknown
from hydroabc.studies.starter.examples import DEFAULT_EXAMPLE, example_files, examples


def spec_path(out: Path) -> Path:
    return out / "spec.yaml" if out.is_dir() or not out.suffix else out


def _write(files: Mapping[Path, bytes], blanks: Sequence[str] = ()) -> None:
    """The spec comes first among `files`."""
    for path in files:
        if path.exists():
            raise InputError(
                f"{path} already exists, and is never overwritten; choose another --out"
            )
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
        print_facts({"Wrote": str(path)})
    for blank in blanks:
        print_facts({"Fill in": blank})
    print_facts({"Next": command_line("run", next(iter(files)))})


def copy_example(name: str | None, out: Path) -> None:
    _write(example_files(name or DEFAULT_EXAMPLE, out))


def write_draft(
    paths: Sequence[Path],
    out: Path,
    area: float | None,
    latitude: float | None,
    discharge_unit: str | None,
    model: str | None,
) -> None:
    if len(paths) == 1 and not paths[0].exists() and str(paths[0]) in examples():
        copy_example(str(paths[0]), out)
        return
    from hydroabc.basin.readers.settings import unit_for, usual_units
    from hydroabc.models import MODELS
    from hydroabc.studies.starter.draft import draft_spec
    from hydroabc.studies.starter.survey import Survey

    if area is not None and not 0 < area < math.inf:
        raise InputError(f"--area must be above 0, not {area:g}")
    if latitude is not None and not -90 <= latitude <= 90:
        raise InputError(f"--latitude must be from -90 to 90, not {latitude:g}")
    if discharge_unit and not unit_for("discharge", discharge_unit):
        raise InputError(unknown("unit", discharge_unit, usual_units("discharge")))
    if model and (model := spelled_as(model, MODELS)) not in MODELS.members:
        raise InputError(unknown("model", model, MODELS))
    draft = draft_spec(Survey(paths, discharge_unit), out.parent, area, latitude, model)
    _write({out: draft.text.encode()}, draft.blanks)
