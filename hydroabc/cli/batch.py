"""`hydroabc batch`: do many runs, and print a line for each."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from hydroabc.cli.app import Overrides, Quiet, Scheduler, Threads, folder_option, working
from hydroabc.cli.exits import FAILED, STOPPED_SHORT
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import figure, percent

_HEADER = ("Run", "Status", "Scored on", "Evaluations", "Tolerance", "Coverage", "NSE")


def command(
    specs: Annotated[list[Path], typer.Argument(metavar="SPEC...", help="Each may have a matrix.")],
    out: Annotated[
        Path | None, folder_option("For the runs and their table. By default, runs/<spec>_batch.")
    ] = None,
    axes: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="KEY=VALUES", help="Add to the matrix, as in 'seed=[1,2,3]'."
        ),
    ] = None,
    overrides: Overrides = None,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Run many specs, or a matrix. Running it again does only what is missing."""
    with working(quiet) as display:
        from hydroabc.runs.runner import Engine
        from hydroabc.studies.batch import Batch

        batch = Batch.of(specs, axes or (), overrides or (), out)
        with Engine.start(workers, scheduler, display) as engine:
            batch.run(engine, display)

    lines = [_line(job.name, batch.rows[job.name]) for job in batch.jobs]
    print_table(_HEADER, lines, text_columns=3)
    print()
    statuses = batch.statuses
    counts = [f"{count} {status.replace('_', ' ')}" for status, count in statuses.items()]
    print_facts({"Runs": ", ".join(counts), "Table": str(batch.table_path)})
    if statuses["failed"]:
        raise typer.Exit(FAILED)
    if statuses["stopped_short"]:
        raise typer.Exit(STOPPED_SHORT)


def _line(name: str, row: Mapping[str, Any]) -> tuple[str, ...]:
    """Score a run on its evaluation period and its total band, where it has them."""
    status = row["status"].replace("_", " ")
    if row.get("warnings"):
        status += " (warnings)"
    if "evaluations" not in row:
        return name, status, "-", "-", "-", "-", "-"
    period = "evaluation" if "evaluation_parameter_cr" in row else "calibration"
    band = "total" if f"{period}_total_cr" in row else "parameter"
    return (
        name,
        status,
        f"{period}, {band}",
        f"{row['evaluations']:,}",
        figure(row.get("tolerance")),
        percent(row.get(f"{period}_{band}_cr")),
        figure(row.get(f"{period}_parameter_nse")),
    )
