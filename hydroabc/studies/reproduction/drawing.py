"""The papers' main figures, from the first seed's runs. published.yaml says which."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from hydroabc.output.report import overlays
from hydroabc.output.report.duration import flow_duration
from hydroabc.output.report.layout import panels
from hydroabc.output.report.theme import BLUE, plain_ticks
from hydroabc.studies.reproduction import li
from hydroabc.studies.reproduction.catalogue import Drawing
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Cell

_SHOWN_STEPS = 365


def draw(drawing: Drawing, runs: Runs, tables: Mapping[str, Sequence[Cell]]) -> Figure:
    title, show, kind = drawing.title, drawing.show, drawing.kind
    if kind in ("curves", "bars"):
        return _from_table(title, tables[show[0]], show[1:], as_curves=kind == "curves")
    if kind == "marginals":
        samples = {name: _sample(runs, name) for name in drawing.runs}
        units = runs[drawing.runs[0].split()[0]].summary["units"]
        return overlays.overlaid_marginals(title, samples, {name: units[name] for name in show})
    if kind == "bands":
        return overlays.stacked_bands(
            title, {name: _band(runs, name, show) for name in drawing.runs}, 0.95
        )
    chosen = {name: runs[name] for name in drawing.runs}
    if kind == "pairs":
        samples = {name: run.weighted_sample for name, run in chosen.items()}
        return overlays.scatter_pairs(title, samples, show, runs[drawing.runs[0]].summary["units"])
    if kind == "duration":
        return flow_duration(runs[drawing.runs[0]], title)
    return {"history": overlays.tolerance_history, "pqq": overlays.predictive_qq}[kind](
        title, chosen
    )


def _sample(runs: Runs, name: str) -> pd.DataFrame:
    """`wasmod_glue 1%` is that acceptable rate of the run."""
    run, _, rate = name.rstrip("%").partition(" ")
    return li.behavioural(runs[run], float(rate)) if rate else runs[run].weighted_sample


def _band(runs: Runs, name: str, period: str) -> pd.DataFrame:
    run = runs[name.split()[0]]
    if " " in name:
        return li.sweep_of(run).band(_sample(runs, name))
    return run.record.join(run.prediction).query("period == @period").iloc[:_SHOWN_STEPS]


def _from_table(
    title: str, cells: Sequence[Cell], columns: Sequence[str], as_curves: bool
) -> Figure:
    """Curves are over the number in each row's label, and their first "column" names that."""
    axis, columns = (columns[0], columns[1:]) if as_curves else ("", columns)
    size = (3.4, 2.6) if as_curves else (5.2, 4.4)
    figure, axes = panels(title, len(columns), columns=3 if as_curves else 2, size=size)
    for panel, column in zip(axes, columns, strict=True):
        own = [cell for cell in cells if cell.column == column and cell.results]
        if as_curves:
            points = [(float(x[0]), c.ours) for c in own if (x := re.search(r"[\d.]+", c.row))]
            panel.semilogx(*zip(*sorted(points), strict=True), ".-", color=BLUE)
            plain_ticks(panel.xaxis)
            panel.set(xlabel=axis, ylabel=column)
        else:
            labels = [cell.row.removeprefix("Event ") for cell in own][::-1]
            panel.barh(labels, [cell.ours for cell in own][::-1], color=BLUE)
            panel.tick_params(axis="y", labelsize=7)
            panel.set_xlabel(column)
    return figure
