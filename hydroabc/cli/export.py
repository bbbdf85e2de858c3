"""`hydroabc export`: write a run's tables as CSV files, and its draws for ArviZ."""

from pathlib import Path
from typing import Annotated

import typer

import hydroabc
from hydroabc.cli.app import RunPath, folder_option, working
from hydroabc.cli.tables import print_facts
from hydroabc.errors import InputError


def command(
    path: RunPath,
    out: Annotated[
        Path | None, folder_option("A new folder. By default, csv/ in the run's.")
    ] = None,
    arviz: Annotated[
        bool,
        typer.Option(
            "--arviz",
            help="Also write arviz.nc, with the groups log_likelihood and posterior_predictive.",
        ),
    ] = False,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Draws in arviz.nc. By default, prediction.draws."),
    ] = None,
) -> None:
    """Write a run's tables as CSV files, and its draws for ArviZ."""
    from hydroabc.output.export import export
    from hydroabc.studies.destination import check_destination

    if draws and not arviz:
        raise InputError("--draws needs --arviz")
    run = hydroabc.open_run(path).require_results()
    check_destination(out)
    if arviz:
        file = (out or run.path) / "arviz.nc"
        with working():
            from hydroabc.studies.inference_data import write_inference_data

            write_inference_data(run, file, draws)
        print_facts({"Wrote": str(file)})
    for file in export(run, out or run.path / "csv"):
        print_facts({"Wrote": str(file)})
