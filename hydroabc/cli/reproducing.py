"""`hydroabc reproduce`: the count of verdicts, and the exit status."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import typer

from hydroabc.cli.exits import FAILED
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.studies.reproduction.verdicts import Cell


def conclude_reproduction(results: Mapping[str, Sequence[Cell]], out: Path) -> None:
    counts = {paper: Counter(cell.verdict[0] for cell in cells) for paper, cells in results.items()}
    tallies = [
        (paper, ", ".join(f"{count} {verdict}" for verdict, count in each.most_common()))
        for paper, each in counts.items()
    ]
    print_table(("Paper", "Verdicts"), tallies, text_columns=2)
    cells = [cell for each in results.values() for cell in each]
    strays = [
        (cell.key, f"{cell.ours:.7g}", "{:.7g} to {:.7g}".format(*cell.range))
        for cell in cells
        if cell.is_out_of_range and cell.range
    ]
    print_table(("Out of its recorded range", "Ours", "Range"), strays, text_columns=1)
    print()
    absences = dict.fromkeys(cell.absence for cell in cells if cell.absence)
    for verdict, reason in absences:
        if verdict != "not computable":
            print_facts({f"{verdict.capitalize()}:": reason})
    print_facts({"Tables": str(out / "tables.md")})
    if strays or any(verdict == "failed" for verdict, _ in absences):
        raise typer.Exit(FAILED)
