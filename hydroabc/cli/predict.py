"""`hydroabc predict`: give a run's bands for other forcing."""

from pathlib import Path
from typing import Annotated

import typer

import hydroabc
from hydroabc.cli.app import Overrides, RunPath, Threads, folder_option, working
from hydroabc.cli.summary import print_scores
from hydroabc.cli.tables import print_conclusions, print_facts
from hydroabc.core.text import figure
from hydroabc.errors import InputError


def command(
    path: RunPath,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="The new forcing.")
    ] = None,
    more_files: Annotated[
        list[Path] | None, typer.Option("--forcing", metavar="FILE", help="The same, as an option.")
    ] = None,
    out: Annotated[
        Path | None, folder_option("A new folder, or a .csv file. By default, under runs/.")
    ] = None,
    continues: Annotated[
        bool,
        typer.Option(
            "--continue", help="Go on from each member's state in the run, as for a forecast."
        ),
    ] = False,
    overrides: Overrides = None,
    workers: Threads = None,
) -> None:
    """Give a run's bands for other forcing. It may be a forecast, a scenario or ungauged years."""
    forcing_files = [*(files or ()), *(more_files or ())]
    if not forcing_files and not overrides:
        raise InputError("give the files of the new forcing")
    with working() as display:
        from hydroabc.studies.destination import check_destination
        from hydroabc.studies.forecast import forecast_from_files
        from hydroabc.studies.prediction import predict_from_files

        run = hydroabc.open_run(path).require_results()
        check_destination(out)
        from_files = forecast_from_files if continues else predict_from_files
        prediction = from_files(run, forcing_files, overrides or (), workers)
        for warning in prediction.warnings:
            display.warn(warning)
    saved_in = prediction.write(out)

    steps = len(prediction.table)
    mean = figure(prediction.table["mean"].mean())
    print_facts({"Predicted": f"{steps:,} steps, with a mean flow of {mean} mm per step"})
    print_scores(prediction.scores, run.summary["level"])
    print_conclusions([], saved_in)
