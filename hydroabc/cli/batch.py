"""`hydroabc batch`: do many runs, and print a line for each."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydroabc.cli.app import Overrides, Quiet, Scheduler, Threads, folder_option, working
from hydroabc.cli.exits import FAILED, STOPPED_SHORT
from hydroabc.cli.tables import print_conclusions, print_facts, print_table
from hydroabc.core.text import figure, percent
from hydroabc.errors import InputError

if TYPE_CHECKING:
    from hydroabc.studies.split_sample import SplitSample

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
    split_sample: Annotated[
        bool,
        typer.Option(
            "--split-sample",
            help="Calibrate on each half, and on dry and wet years. Say what carries over.",
        ),
    ] = False,
    water_year: Annotated[
        int | None,
        typer.Option(
            metavar="MONTH",
            help="The first month of its years. By default 10, or south of the equator 4.",
        ),
    ] = None,
    overrides: Overrides = None,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Run many specs, a matrix, or split-sample tests. A rerun does only what is missing."""
    if water_year is not None and not split_sample:
        raise InputError("--water-year applies only with --split-sample")
    with working(quiet) as display:
        from hydroabc.runs.runner import Engine
        from hydroabc.studies.batch import Batch
        from hydroabc.studies.split_sample import SplitBatch

        batch = Batch.of(specs, axes or (), overrides or (), out)
        tests = SplitBatch.of(batch, water_year) if split_sample else None
        with Engine.start(workers, scheduler, display) as engine:
            if tests:
                batch = tests.batch
                results = tests.run(engine, display)
                for result in results:
                    for warning in result.warnings:
                        display.warn(f"{result.name}, {warning}")
            else:
                batch.run(engine, display)

    if tests:
        for result in results:
            _print_split_sample(result, tests.figure_path(result))
    else:
        lines = [_line(job.name, batch.rows[job.name]) for job in batch.jobs]
        print_table(_HEADER, lines, text_columns=3)
        print()
    statuses = batch.statuses
    counts = [f"{count} {status.replace('_', ' ')}" for status, count in statuses.items()]
    print_facts({"Runs": ", ".join(counts), "Table": str((tests or batch).table_path)})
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


def _print_split_sample(result: "SplitSample", figure_path: Path) -> None:
    from hydroabc.studies.split_sample.result import SCORE_OF, shown

    years = result.years
    span = f"{years['start'].iloc[0]:%B %Y} to {years['end'].iloc[-1]:%B %Y}"
    print_facts({"Split-sample tests": f"{result.name}, {len(years)} water years from {span}"})
    lines = []
    for name, row in result.table.iterrows():
        cells = [
            f"{shown(score, row[score])} ({shown(score, row[f'own_{score}'])})"
            for score in SCORE_OF.values()
        ]
        cells = [cell.replace("- (-)", "-") for cell in cells]
        lines.append((row["calibrated_on"], name, *cells))
    print_table(("Calibrated on", "Scored on", "NSE", "PBIAS", "Coverage"), lines, text_columns=2)
    print("In brackets: the fit that was calibrated on the years scored.")
    print_conclusions(result.sentences, figure_path)
    print()
