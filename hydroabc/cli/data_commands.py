"""The commands that come before a run: looking at data, and making a spec."""

import json
from pathlib import Path
from typing import Annotated

import typer

from hydroabc.cli.app import AsJson
from hydroabc.cli.declaring import command
from hydroabc.cli.tables import print_facts
from hydroabc.errors import InputError


@command()
def init(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Your data files.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The spec to write.")] = Path(
        "spec.yaml"
    ),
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
        str | None, typer.Option(metavar="NAME", help="By default, one that suits the time step.")
    ] = None,
) -> None:
    """Write a commented spec for your files, or with none, copy an example."""
    from hydroabc.cli.starting import copy_example, spec_path, write_draft

    if files and example:
        raise InputError("give either files or --example")
    if files:
        write_draft(files, spec_path(out), area, latitude, discharge_unit, model)
    elif (area, latitude, discharge_unit, model) != (None,) * 4:
        raise InputError("--area, --latitude, --discharge-unit and --model need your files")
    else:
        copy_example(example, spec_path(out))


@command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file.")],
    as_json: AsJson = False,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="As in a spec, such as date_order=dmy."),
    ] = None,
) -> None:
    """Say how a data file is read."""
    from hydroabc.cli.inspection_view import inspected, print_inspection

    report = inspected(file, overrides or ())
    if as_json:
        print(json.dumps(report, indent=2, allow_nan=False))
    else:
        print_inspection(report)


@command("list")
def list_components(
    topic: Annotated[
        str | None, typer.Argument(help="A topic such as models, or a name such as gr4j.")
    ] = None,
) -> None:
    """List the models and their parameters, the samplers, the signatures and the rest."""
    from hydroabc.cli.listing import print_list

    print_list(topic.lower() if topic else None)


@command()
def data(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Data sets to fetch.")
    ] = None,
) -> None:
    """List the named data sets, or fetch some for use offline."""
    from hydroabc.basin.datasets import DATASETS, dataset_named

    for name, dataset in {name: dataset_named(name) for name in names or ()}.items():
        print_facts({name: str(dataset.source.fetch())})
    if not names:
        for name, dataset in DATASETS.items():
            try:
                where = str(dataset.source.find() or f"not here yet; run: hydroabc data {name}")
            except InputError as error:
                where = str(error)
            where = where if dataset.source.base_url else "bundled"
            print_facts({name: dataset.title, "  file": where, "  credit": dataset.credit})
