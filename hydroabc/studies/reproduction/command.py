"""`hydroabc reproduce` from start to end: runs, tables and figures in one folder."""

from collections.abc import Iterator, Mapping, Sequence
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
from hydroabc.studies.reproduction.studies import Study, conduct_studies
from hydroabc.studies.reproduction.tabulating import as_frame, as_markdown, cells_of
from hydroabc.studies.reproduction.verdicts import Cell, recorded

_QUICK = (
    "**This is the quick form.** Its samples are small and its chains short, so it shows whether "
    "hydroabc has changed. Whether a paper is reproduced is for the full form to say."
)


def chosen_papers(names: Sequence[str]) -> dict[str, Paper]:
    """A name may go on, as in li_2010. The check of the kernels always comes along."""
    wanted = {name.lower().partition("_")[0].rstrip("0123456789"): name for name in names}
    for short, name in wanted.items():
        if short not in papers():
            raise InputError(unknown("paper", name, papers()))
    return {k: v for k, v in papers().items() if not wanted or k in (*wanted, "kernels")}


def reproduce(
    chosen: Mapping[str, Paper],
    quick: bool,
    seeds: int | None,
    out: Path,
    engine: Engine,
    observer: Observer,
) -> dict[str, list[Cell]]:
    """The cells of each paper's tables."""
    studies = conduct_studies(list(chosen.values()), quick, seeds, out / "runs", engine, observer)
    ranges, results, pages = recorded("quick" if quick else "full"), {}, [_QUICK] if quick else []
    for name, paper in chosen.items():
        observer.note(f"tables and figures of {name}")
        tables = {
            key: list(cells_of(name, key, table, studies, ranges))
            for key, table in paper.tables.items()
        }
        (folder := out / name).mkdir(parents=True, exist_ok=True)
        texts = [as_markdown(paper.tables[key], cells) for key, cells in tables.items()]
        for (key, cells), text in zip(tables.items(), texts, strict=True):
            write_text(folder / f"{key}.md", text + "\n")
            write_csv(as_frame(cells), folder / f"{key}.csv")
        _draw(paper, studies, tables, folder)
        pages += [f"## {paper.citation}", *_remarks(paper, studies), *texts]
        results[name] = [cell for cells in tables.values() for cell in cells]
    write_text(out / "tables.md", "\n\n".join(pages) + "\n")
    return results


def _remarks(paper: Paper, studies: Mapping[str, Study]) -> Iterator[str]:
    yield from filter(None, [paper.without_counterpart])
    for name in paper.studies:
        if unfinished := ", ".join(studies[name].unfinished()):
            yield f"These runs of `{name}` stopped short, and are used as they stood: {unfinished}."


def _draw(
    paper: Paper, studies: Mapping[str, Study], tables: Mapping[str, Sequence[Cell]], folder: Path
) -> None:
    for name, drawing in paper.drawings.items():
        if not (study := studies[drawing.study]).absence:
            with styled():
                save(draw(drawing, study.by_seed[min(study.by_seed)], tables), folder / name)
