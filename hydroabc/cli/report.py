"""`hydroabc report`: draw a run's report again."""

from pathlib import Path
from typing import Annotated

import typer

import hydroabc
from hydroabc.cli.app import RunPath, folder_option
from hydroabc.cli.tables import print_facts
from hydroabc.errors import InputError, unknown

_FORMATS = ("png", "pdf", "svg")


def command(
    path: RunPath,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="KIND", help="Also save pdf or svg figures."),
    ] = None,
    out: Annotated[Path | None, folder_option("A new folder. By default, the run's own.")] = None,
) -> None:
    """Make a run's report.html and figures again."""
    from hydroabc.output.report import write_report
    from hydroabc.studies.destination import check_destination

    kinds = [each.lower() for each in formats or ()]
    for kind in kinds:
        if kind not in _FORMATS:
            raise InputError(unknown("format", kind, _FORMATS))
    run = hydroabc.open_run(path).require_results()
    check_destination(out)
    print_facts({"Wrote": str(write_report(run, kinds, out))})
