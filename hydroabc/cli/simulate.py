"""`hydroabc simulate`: give the flows of a spec's model for given parameters, as CSV."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hydroabc.cli.app import Overrides, SpecPath, Threads, working


def command(
    spec: SpecPath,
    values: Annotated[
        list[str] | None,
        typer.Option("--parameter", "-p", metavar="NAME=VALUE", help="Give one parameter."),
    ] = None,
    members_file: Annotated[
        Path | None,
        typer.Option("--parameters", metavar="FILE", help="A CSV file with a row for each member."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The CSV file. By default, stdout.")
    ] = None,
    overrides: Overrides = None,
    workers: Threads = None,
) -> None:
    """Run a spec's model with given parameters. The flows are in mm per step."""
    fixed = [f"model.parameters.{value}" for value in values or ()]
    with working() as display:
        from hydroabc.studies.simulation import check_new_file, simulate_spec, write_flows

        if out:
            check_new_file(out)
        flows = simulate_spec(spec, [*(overrides or ()), *fixed], members_file, workers, display)
    if out:
        write_flows(flows, out)
    else:
        flows.to_csv(sys.stdout, lineterminator="\n")  # On Windows, the stream adds the "\r".
