"""`hydroabc compare`: set runs side by side."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import hydroabc
from hydroabc.cli.app import NewFolder, Threads, working
from hydroabc.cli.tables import print_conclusions, print_table
from hydroabc.core.text import figure, percent

if TYPE_CHECKING:
    import pandas as pd


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Two or more run folders.")],
    out: NewFolder = None,
    run_code: Annotated[
        bool, typer.Option("--run-code", help="Run the specs' own code, if probabilities need it.")
    ] = False,
    workers: Threads = None,
) -> None:
    """Set runs side by side. It gives scores, cost, posteriors, bands and model probabilities."""
    with working() as display:
        from hydroabc.studies.destination import check_destination

        check_destination(out)
        comparison = hydroabc.compare(paths, workers=workers, run_code=run_code)
        for warning in comparison.warnings:
            display.warn(warning)
    folder = comparison.write(out)

    _print_runs(comparison.table)
    if comparison.probabilities is not None:
        _print_probabilities(comparison.probabilities)
    print_conclusions([comparison.remark], folder)


def _print_runs(table: "pd.DataFrame") -> None:
    """Print a column for each run."""
    cells = table.drop(columns=["warnings", "message"]).astype(object)
    rows = [(key, *(_cell(key, value) for value in cells[key])) for key in cells]
    print_table(("", *table.index), rows, text_columns=1)


def _cell(key: str, value: object) -> str:
    if isinstance(value, float) or value is None:
        is_share = key.endswith(("_cr", "_rate"))
        return percent(value) if is_share else figure(value)
    return f"{value:,}" if key == "evaluations" else str(value)


def _print_probabilities(table: "pd.DataFrame") -> None:
    is_log = "log_evidence" in table
    rows = []
    for label, row in table.iterrows():
        evidence = f"{row['log_evidence']:.2f}" if is_log else figure(row["evidence"])
        rows.append((label, percent(row["probability"]), evidence, figure(row["standard_error"])))
    heading = "Log evidence" if is_log else "Evidence"
    print_table(("Model of", "Probability", heading, "Standard error"), rows, text_columns=1)
