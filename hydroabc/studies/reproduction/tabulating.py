"""A table's cells from the studies' runs, and the same as a DataFrame."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

import pandas as pd

from hydroabc.studies.reproduction.catalogue import Table, entry_for
from hydroabc.studies.reproduction.measuring import Sourced
from hydroabc.studies.reproduction.studies import NOT_QUICK, Study
from hydroabc.studies.reproduction.verdicts import Cell, Recorded

# One seed's results hold, for each row's label, a number, a finding or None in each column.
_Results = Mapping[str, Sequence[Sourced]]


def cells_of(
    paper: str, name: str, table: Table, studies: Mapping[str, Study], recorded: Recorded
) -> Iterator[Cell]:
    """Yield the cells of a paper's table, row by row, each with its result for every seed."""
    needed = [studies[each] for each in table.studies]
    absence = next((study.absence for study in needed if study.absence), None)
    by_seed = [] if absence else _results_by_seed(paper, name, table, needed)

    # The paper's rows come first, and then any that only we have.
    rows = list(table.rows)
    if by_seed:
        rows += [row for row in by_seed[0] if row not in table.rows]
    for row in rows or ["All rows"]:
        published_row = table.rows.get(row) or [""] * len(table.columns)
        for i, column in enumerate(table.columns):
            published = published_row[i]
            sourced = _distinct([each[row][i] for each in by_seed if row in each])
            missing = absence
            obstacle = entry_for(table.not_computable, row, column)
            if obstacle:
                sourced = []
                missing = ("not computable", obstacle)
            results = [each.result for each in sourced if each.result is not None]
            if not results and not missing:
                missing = NOT_QUICK
            if results or published or absence or table.kind == "findings":
                key = "/".join(part for part in (paper, name, row, column) if part)
                record = recorded.get(key)
                finished = _finished(sourced)
                yield Cell(key, table, row, column, published, results, missing, record, finished)


def _distinct(sourced: Sequence[Sourced]) -> list[Sourced]:
    """Count a result only once if several seeds have it from the same runs."""
    return list({tuple(run.path for run in each.runs): each for each in sourced}.values())


def _finished(sourced: Sequence[Sourced]) -> dict[str, bool]:
    """Tell, for each run that gave one of these results, whether it finished."""
    runs = [run for each in sourced if each.result is not None for run in each.runs]
    return {run.path.name: run.status == "finished" for run in runs}


def _results_by_seed(
    paper: str, name: str, table: Table, studies: Sequence[Study]
) -> list[_Results]:
    """Call the function of the table's name, in the paper's module, on each seed's runs."""
    measure = getattr(import_module(f"{__package__}.{paper}"), name)
    by_seed: list[_Results] = []
    for seed in studies[0].by_seed:
        results = measure(*(study.by_seed[seed] for study in studies))
        if table.kind == "findings":
            results = {row: [finding] for row, finding in zip(table.rows, results, strict=True)}
        all_runs = [run for study in studies for run in study.by_seed[seed].values()]
        sourced = {
            row: [each if isinstance(each, Sourced) else Sourced(each, all_runs) for each in values]
            for row, values in results.items()
        }
        by_seed.append(sourced)
    return by_seed


def as_frame(cells: Sequence[Cell]) -> pd.DataFrame:
    """Return a table with a row for each cell, as its CSV file holds it."""
    return pd.DataFrame([_as_row(cell) for cell in cells])


def _as_row(cell: Cell) -> dict[str, Any]:
    """Return all that is known of a cell, by column name."""
    verdict, reason = cell.verdict
    accepted_from, accepted_to = cell.accepted if cell.is_compared else (None, None)
    recorded_from, recorded_to = cell.range or (None, None)
    return {
        "row": cell.row,
        "column": cell.column,
        "published": cell.published,
        "ours": cell.ours,
        "sd_over_seeds": cell.spread,
        "seeds": len(cell.results),
        "verdict": verdict,
        "reason": reason,
        "added": cell.is_added,
        "runs": len(cell.finished),
        "runs_stopped_short": list(cell.finished.values()).count(False),
        "accepted_from": accepted_from,
        "accepted_to": accepted_to,
        "recorded_from": recorded_from,
        "recorded_to": recorded_to,
        "out_of_range": cell.is_out_of_range,
    }
