"""A table's cells from the studies' runs, and their form as Markdown and CSV."""

import math
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from itertools import groupby
from typing import Any

import pandas as pd

from hydroabc.studies.reproduction.catalogue import Table
from hydroabc.studies.reproduction.studies import NOT_QUICK, Study
from hydroabc.studies.reproduction.verdicts import Cell, Recorded


def cells_of(
    paper: str, name: str, table: Table, studies: Mapping[str, Study], recorded: Recorded
) -> Iterator[Cell]:
    """The paper's module has a function of the table's name."""
    needed, by_seed = [studies[each] for each in table.studies], []
    absence = next((study.absence for study in needed if study.absence), None)
    for seed in () if absence else needed[0].by_seed:
        measure = getattr(import_module(f"{__package__}.{paper}"), name)
        values = measure(*(study.by_seed[seed] for study in needed))
        if table.kind == "findings":
            values = {row: [finding] for row, finding in zip(table.rows, values, strict=True)}
        by_seed.append(values)
    for row in dict.fromkeys([*table.rows, *(by_seed[0] if by_seed else ())]) or ["All rows"]:
        for i, column in enumerate(table.columns):
            published = (table.rows.get(row) or [""] * len(table.columns))[i]
            results = [each[row][i] for each in by_seed if row in each and each[row][i] is not None]
            missing = absence or (None if results else NOT_QUICK)
            if reason := table.says("not_computable", row, column):
                results, missing = [], ("not computable", reason)
            key = "/".join(filter(None, (paper, name, row, column)))
            if results or published or absence:
                yield Cell(key, table, row, column, published, results, missing, recorded.get(key))


def _number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:.{digits}g}"


def _ours(cell: Cell) -> str:
    spread = f" ± {_number(cell.spread, 2)}" if cell.spread > 1e-9 * abs(cell.ours) else ""
    return _number(cell.ours) + spread + " **out of range**" * cell.is_out_of_range


def _is_compared(cell: Cell) -> bool:
    return cell.verdict[0] in ("reproduced", "differs")


def _grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def _explained(cell: Cell) -> str:
    return ": ".join(filter(None, cell.verdict))


def as_markdown(table: Table, cells: Sequence[Cell]) -> str:
    parts = [f"### {table.title}", table.note]
    if all(cell.absence == cells[0].absence is not None for cell in cells):
        parts.append(f"**{_explained(cells[0]).capitalize()}.**")
    elif table.kind == "findings":
        parts.append(
            _grid(
                ["Finding", "Verdict", "With the first seed"], [[c.row, *c.verdict] for c in cells]
            )
        )
    elif table.kind == "figures":
        rows = [
            [
                ", ".join(filter(None, (cell.row, cell.column))),
                cell.published or "-",
                _ours(cell),
                " to ".join(map(_number, cell.accepted)) if _is_compared(cell) else "-",
                _explained(cell),
            ]
            for cell in cells
        ]
        parts.append(_grid(["Figure", "Paper", "Ours", "Accepted", "Verdict"], rows))
    else:
        parts += [_in_papers_layout(table, cells), _layout_caption(table, cells)]
    return "\n\n".join(filter(None, parts))


def _in_papers_layout(table: Table, cells: Sequence[Cell]) -> str:
    rows = []
    for row, group in groupby(cells, key=lambda cell: cell.row):
        texts = {c.column: _ours(c) + f" ({c.published})" * bool(c.published) for c in group}
        rows.append([row, *(texts.get(column, "-") for column in table.columns)])
    return _grid(["", *table.columns], rows)


def _layout_caption(table: Table, cells: Sequence[Cell]) -> str:
    verdicts = ", ".join(dict.fromkeys(map(_explained, cells)))
    brackets = " The paper's own figures are in brackets." * any(c.published for c in cells)
    return f"Verdict: {verdicts}.{brackets}"


def as_frame(cells: Sequence[Cell]) -> pd.DataFrame:
    def line(cell: Cell) -> dict[str, Any]:
        accepted = cell.accepted if _is_compared(cell) else (None, None)
        return {
            "row": cell.row,
            "column": cell.column,
            "published": cell.published,
            "ours": cell.ours,
            "sd_over_seeds": cell.spread,
            "seeds": len(cell.results),
            **dict(zip(("verdict", "reason"), cell.verdict, strict=True)),
            **dict(zip(("accepted_from", "accepted_to"), accepted, strict=True)),
            **dict(zip(("recorded_from", "recorded_to"), cell.range or (None, None), strict=True)),
            "out_of_range": cell.is_out_of_range,
        }

    return pd.DataFrame(map(line, cells))
