"""A batch's table on the terminal, and its exit status."""

from collections import Counter

import typer

from hydroabc.cli.exits import FAILED, STOPPED_SHORT
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import figure, percent
from hydroabc.studies.batch import Batch


def conclude_batch(batch: Batch) -> None:
    lines = []
    for job in batch.jobs:
        row = batch.rows[job.name]
        period = "evaluation" if "evaluation_parameter_cr" in row else "calibration"
        band = "total" if f"{period}_total_cr" in row else "parameter"
        is_done = "evaluations" in row
        lines.append(
            (
                job.name,
                row["status"].replace("_", " ") + " (warnings)" * bool(row.get("warnings")),
                f"{period}, {band}" if is_done else "-",
                f"{row['evaluations']:,}" if is_done else "-",
                figure(row.get("tolerance")),
                percent(row.get(f"{period}_{band}_cr")),
                figure(row.get(f"{period}_parameter_nse")),
            )
        )
    header = "Run", "Status", "Scored on", "Evaluations", "Tolerance", "Coverage", "NSE"
    print_table(header, lines, text_columns=3)
    print()
    counts = Counter(row["status"] for row in batch.rows.values())
    tally = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in counts.items())
    print_facts({"Runs": tally, "Table": str(batch.table_path)})
    if counts["failed"] or counts["stopped_short"]:
        raise typer.Exit(FAILED if counts["failed"] else STOPPED_SHORT)
