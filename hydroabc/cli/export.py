"""`hydroabc export`: write a run's tables as CSV files."""

from pathlib import Path
from typing import Annotated

import hydroabc
from hydroabc.cli.app import RunPath, folder_option
from hydroabc.cli.tables import print_facts


def command(
    path: RunPath,
    out: Annotated[
        Path | None, folder_option("A new folder. By default, csv/ in the run's.")
    ] = None,
) -> None:
    """Write a run's tables as CSV files."""
    from hydroabc.output.export import export
    from hydroabc.studies.destination import check_destination

    run = hydroabc.open_run(path).require_results()
    check_destination(out)
    for file in export(run, out or run.path / "csv"):
        print_facts({"Wrote": str(file)})
