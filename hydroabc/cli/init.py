"""`hydroabc init`: write a first spec, and say what comes next."""

from pathlib import Path
from typing import Annotated

import typer

from hydroabc.cli.tables import print_facts
from hydroabc.core.text import command_line
from hydroabc.errors import InputError

_DEFAULT_SPEC = Path("spec.yaml")


def command(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Your data files.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The spec to write.")] = _DEFAULT_SPEC,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this example; see `list examples`.")
    ] = None,
    area: Annotated[
        float | None, typer.Option("--area", "--area-km2", metavar="KM2", help="The basin's area.")
    ] = None,
    latitude: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="For estimating PET.")
    ] = None,
    discharge_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="If the file does not give it.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="One model, in place of the ensemble.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="SERIES=HEADER", help="Name a column, as in discharge=OBS_RUN."
        ),
    ] = None,
) -> None:
    """Write a commented spec. It is for your files, a bundled record or an example."""
    from hydroabc.studies.starter.first_spec import copy_example, write_default, write_draft

    if example and (files or model):
        raise InputError("--example is copied as it is, and takes no files and no --model")
    if files:
        written = write_draft(files, out, area, latitude, discharge_unit, model, columns or ())
    elif columns or any(option is not None for option in (area, latitude, discharge_unit)):
        raise InputError("--area, --latitude, --discharge-unit and --column need your files")
    elif example:
        written = copy_example(example, out)
    else:
        written = write_default(out, model)
    for path in written.paths:
        print_facts({"Wrote": str(path)})
    for blank in written.blanks:
        print_facts({"Fill in": blank})
    print_facts({"Next": command_line("run", written.paths[0])})
