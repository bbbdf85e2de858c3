"""`hydroabc reproduce` from start to end: runs, tables and figures in one folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from hydroabc.core.observer import Observer
from hydroabc.errors import InputError, unknown
from hydroabc.output.folder import write_text
from hydroabc.output.report.layout import save
from hydroabc.output.report.theme import styled
from hydroabc.output.spreadsheet import write_csv
from hydroabc.runs.runner import Engine
from hydroabc.studies.reproduction.catalogue import Paper, papers
from hydroabc.studies.reproduction.drawing import draw
from hydroabc.studies.reproduction.markdown import (
    as_markdown,
    count_of,
    page_heading,
    paper_heading,
)
from hydroabc.studies.reproduction.studies import MODEL_CHECK, Study, run_studies
from hydroabc.studies.reproduction.tabulating import as_frame, cells_of
from hydroabc.studies.reproduction.verdicts import Cell, recorded


def chosen_papers(names: Sequence[str]) -> dict[str, Paper]:
    """Return the named papers, or all if none is named, and always the check of the models.

    A name may be followed by a year, as in li_2010 or li2010.
    """
    if not names:
        return dict(papers())
    wanted = {MODEL_CHECK}
    for name in names:
        author = name.lower().partition("_")[0].rstrip("0123456789")
        if author not in papers():
            raise InputError(unknown("paper", name, papers()))
        wanted.add(author)
    return {name: paper for name, paper in papers().items() if name in wanted}


def reproduce(
    chosen: Mapping[str, Paper],
    quick: bool,
    seeds: int | None,
    out: Path,
    engine: Engine,
    observer: Observer,
) -> dict[str, list[Cell]]:
    """Make the papers' runs, tables and figures in `out`, and return each paper's cells.

    `seeds` asks for the seeds from 1 to that number, in place of those in the specs. All tables
    also go into one page, tables.md, of which docs/reproduction-tables.md is a copy.
    """
    studies = run_studies(list(chosen.values()), quick, seeds, out / "runs", engine, observer)
    records = recorded("quick" if quick else "full")
    page = []
    results = {}
    for name, paper in chosen.items():
        observer.note(f"tables and figures of {name}")
        folder = out / name
        folder.mkdir(parents=True, exist_ok=True)
        page.append(paper_heading(paper, studies))
        tables = {}
        for key, table in paper.tables.items():
            cells = list(cells_of(name, key, table, studies, records))
            text = as_markdown(table, cells)
            write_text(folder / f"{key}.md", text + "\n")
            write_csv(as_frame(cells), folder / f"{key}.csv")
            page.append(text)
            tables[key] = cells
        _save_figures(paper, studies, tables, folder)
        results[name] = [cell for cells in tables.values() for cell in cells]
    count = count_of([cell for cells in results.values() for cell in cells])
    parts = [part for part in (page_heading(quick), count, *page) if part]
    write_text(out / "tables.md", "\n\n".join(parts) + "\n")
    return results


def _save_figures(
    paper: Paper, studies: Mapping[str, Study], tables: Mapping[str, Sequence[Cell]], folder: Path
) -> None:
    """Draw each of the paper's figures whose study has runs, from its first seed."""
    for name, drawing in paper.drawings.items():
        study = studies[drawing.study]
        if study.absence:
            continue
        runs = study.by_seed[min(study.by_seed)]
        with styled():
            save(draw(drawing, runs, tables), folder / name)
