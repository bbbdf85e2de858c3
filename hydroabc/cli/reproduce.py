"""`hydroabc reproduce`: recompute the papers' tables, and count the verdicts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydroabc.cli.app import Quiet, Scheduler, Threads, folder_option, working
from hydroabc.cli.exits import FAILED
from hydroabc.cli.tables import print_facts, print_table

if TYPE_CHECKING:
    from hydroabc.studies.reproduction.verdicts import Cell


def command(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...", help="vrugt, sadegh, li, liu or nourali. By default, all."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Small samples and one seed.")] = False,
    out: Annotated[Path | None, folder_option("By default, runs/reproduction_<form>.")] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=100, help="Use seeds 1 to N.")
    ] = None,
    record: Annotated[
        bool, typer.Option("--record", help="Make the results the recorded ranges.")
    ] = False,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Recompute the five papers' tables. Running it again does only what is missing."""
    form = "quick" if quick else "full"
    out = out or Path("runs", f"reproduction_{form}")
    with working(quiet) as display:
        from hydroabc.runs.runner import Engine
        from hydroabc.studies.reproduction import verdicts
        from hydroabc.studies.reproduction.command import chosen_papers, reproduce

        chosen = chosen_papers(papers or ())
        with Engine.start(workers, scheduler, display) as engine:
            results = reproduce(chosen, quick, seeds, out, engine, display)
    cells = [cell for paper_cells in results.values() for cell in paper_cells]
    if record:
        verdicts.record(form, cells)

    _print_verdicts(results)
    out_of_range = [
        (cell.key, f"{cell.ours:.7g}", "{:.7g} to {:.7g}".format(*cell.range))
        for cell in cells
        if cell.is_out_of_range and cell.range
    ]
    print_table(("Out of its recorded range", "Ours", "Range"), out_of_range, text_columns=1)
    print()
    absences = dict.fromkeys(cell.absence for cell in cells if cell.absence)
    for verdict, reason in absences:
        if verdict != "not computable":
            print_facts({f"{verdict.capitalize()}:": reason})
    print_facts({"Tables": str(out / "tables.md")})
    if out_of_range or any(verdict == "failed" for verdict, _ in absences):
        raise typer.Exit(FAILED)


def _print_verdicts(results: Mapping[str, Sequence["Cell"]]) -> None:
    rows = []
    for paper, cells in results.items():
        verdicts = [
            f"{cell.verdict[0]} in added rows" if cell.is_added else cell.verdict[0]
            for cell in cells
        ]
        counts = Counter(verdicts).most_common()
        rows.append((paper, ", ".join(f"{count} {verdict}" for verdict, count in counts)))
    print_table(("Paper", "Verdicts"), rows, text_columns=2)
