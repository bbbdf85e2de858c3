"""The text of tables.md: its headings, and each table as Markdown."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

from hydroabc.core.text import listed
from hydroabc.studies.reproduction.catalogue import Paper, Table
from hydroabc.studies.reproduction.studies import Study
from hydroabc.studies.reproduction.verdicts import Cell

_HEADING = """\
# The papers' tables, recomputed

`hydroabc reproduce` writes this page, as `tables.md`; do not edit it. Ours is the mean ± sd over
seeds. The manual's `reproduction.md` explains the verdicts."""
_QUICK = (
    "**This is the quick form.** Its samples are small and its chains short, so it shows whether "
    "hydroabc has changed. Whether a paper is reproduced is for the full form to say."
)
# An sd below this share of the mean is only rounding, and is not shown.
_NEGLIGIBLE_SPREAD = 1e-9


def page_heading(quick: bool) -> str:
    """Return the page's title and introduction."""
    return f"{_HEADING}\n\n{_QUICK}" if quick else _HEADING


def count_of(cells: Sequence[Cell]) -> str:
    """Return the section that counts the figures reproduced, or nothing if none was compared."""
    compared = [cell for cell in cells if cell.is_compared]
    if not compared:
        return ""
    published = [cell for cell in compared if not cell.is_added]
    added = [cell for cell in compared if cell.is_added]
    text = f"**{_reproduced(published)} published figures that were compared are reproduced.**"
    if added:
        text += (
            f" In the rows that we added, which are not in that count, {_reproduced(added)} are."
        )
    return _paragraphs(["## The count", text])


def _reproduced(cells: Sequence[Cell]) -> str:
    """Write how many of the cells are reproduced, as in "3 of the 4"."""
    count = sum(cell.verdict[0] == "reproduced" for cell in cells)
    return f"{count} of the {len(cells)}"


def paper_heading(paper: Paper, studies: Mapping[str, Study]) -> str:
    """Return a paper's heading, with remarks on its other tables and on unfinished runs."""
    parts = [f"## {paper.citation}", paper.without_counterpart]
    for name in paper.studies:
        runs = studies[name].runs
        unfinished = [run.summary["sampler"] for run in runs if run.status != "finished"]
        if unfinished:
            parts.append(stopped_short(name, unfinished, len(runs)))
    return _paragraphs(parts)


def stopped_short(study: str, samplers: Sequence[str], total: int) -> str:
    """Say how many of a study's runs did not finish, given the sampler of each that did not."""
    names = listed([f"`{name}`" for name in sorted(set(samplers))])
    return (
        f"In `{study}.yaml`, {len(samplers)} of the {total} runs stopped short, using {names}. "
        "The tables take such runs as they stood, and say so in each row that rests on one."
    )


def as_markdown(table: Table, cells: Sequence[Cell]) -> str:
    """Return a table under its title, laid out as suits its kind."""
    parts = [f"### {table.title}", table.note]
    absence = cells[0].absence
    if absence and all(cell.absence == absence for cell in cells):
        parts.append(f"**{_explained(cells[0]).capitalize()}.**")
    elif table.kind == "findings":
        rows = [[cell.row, *cell.verdict] for cell in cells]
        header = ["Finding", "Verdict", "With the first seed"]
        parts.append(_grid_of(header, rows, [[cell] for cell in cells]))
    elif table.kind == "figures":
        rows = [_comparison(cell) for cell in cells]
        header = ["Figure", "Paper", "Ours", "Accepted", "Verdict"]
        parts.append(_grid_of(header, rows, [[cell] for cell in cells]))
    else:
        parts += [_in_papers_layout(table, cells), _caption(cells)]
    return _paragraphs(parts)


def _comparison(cell: Cell) -> list[str]:
    """Return the row that holds one figure of ours against the paper's."""
    label = ", ".join(part for part in (cell.row, cell.column) if part)
    if cell.is_added:
        label = f"*Added:* {label}"
    accepted = " to ".join(map(_number, cell.accepted)) if cell.is_compared else "-"
    return [label, cell.published or "-", _ours(cell), accepted, _explained(cell)]


def _in_papers_layout(table: Table, cells: Sequence[Cell]) -> str:
    """Return our figures in the paper's own rows and columns, with its figures in brackets."""
    rows = []
    cells_by_row = [list(group) for _, group in groupby(cells, key=lambda cell: cell.row)]
    for row_cells in cells_by_row:
        texts = dict.fromkeys(table.columns, "-")
        for cell in row_cells:
            bracket = f" ({cell.published})" if cell.published else ""
            texts[cell.column] = _ours(cell) + bracket
        rows.append([row_cells[0].row, *texts.values()])
    return _grid_of(["", *table.columns], rows, cells_by_row)


def _grid_of(
    header: Sequence[str], rows: Sequence[Sequence[str]], cells_by_row: Sequence[Sequence[Cell]]
) -> str:
    """Write a table of cells. It has a further column if any rests on a run that stopped short."""
    remarks = [_unfinished(cells) for cells in cells_by_row]
    if not any(remarks):
        return _grid(header, rows)
    rows = [[*row, remark] for row, remark in zip(rows, remarks, strict=True)]
    return _grid([*header, "Runs"], rows)


def _unfinished(cells: Sequence[Cell]) -> str:
    """Say how many of a row's runs stopped short, and in which columns unless it is all of them."""
    affected = [cell for cell in cells if not all(cell.finished.values())]
    if not affected:
        return ""
    finished = {name: state for cell in affected for name, state in cell.finished.items()}
    text = f"{list(finished.values()).count(False)} of {len(finished)} stopped short"
    if len(affected) < sum(bool(cell.results) for cell in cells):
        text += f", in {listed([cell.column for cell in affected])}"
    return text


def _caption(cells: Sequence[Cell]) -> str:
    """Return the verdicts of a table that has no column for them."""
    verdicts = ", ".join(dict.fromkeys(map(_explained, cells)))
    caption = f"Verdict: {verdicts}."
    if any(cell.published for cell in cells):
        caption += " The paper's own figures are in brackets."
    return caption


def _ours(cell: Cell) -> str:
    """Write our figure with its sd over seeds, and flag it if it has left its recorded range."""
    text = _number(cell.ours)
    if cell.spread > _NEGLIGIBLE_SPREAD * abs(cell.ours):
        text += f" ± {_number(cell.spread, digits=2)}"
    if cell.is_out_of_range:
        text += " **out of range**"
    return text


def _explained(cell: Cell) -> str:
    """Write the verdict, followed by its reason if it has one."""
    verdict, reason = cell.verdict
    return f"{verdict}: {reason}" if reason else verdict


def _number(value: float, digits: int = 3) -> str:
    """Write a number to so many significant digits, or in full if it has more before the point."""
    if not math.isfinite(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:.{digits}g}"


def _grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Write a Markdown table."""
    lines = []
    for row in (header, ["---"] * len(header), *rows):
        escaped = [text.replace("|", "\\|") for text in row]
        lines.append(f"| {' | '.join(escaped)} |")
    return "\n".join(lines)


def _paragraphs(parts: Sequence[str]) -> str:
    """Join the parts that are not empty, with a blank line between them."""
    return "\n\n".join(part for part in parts if part)
