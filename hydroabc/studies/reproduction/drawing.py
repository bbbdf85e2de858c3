"""The papers' main figures, from the first seed's runs. The files in published/ say which.

The kind `bands_and_best` is `bands` with the hydrograph of each run's best member added.
"""

import re
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from hydroabc.core.execution import Workers
from hydroabc.output import Run
from hydroabc.output.report import overlays
from hydroabc.output.report.duration import flow_duration
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import BLUE, SERIES, depth_unit, plain_ticks, time_axis, with_unit
from hydroabc.runs.experiment import restore_experiment, values_of
from hydroabc.studies.reproduction import li
from hydroabc.studies.reproduction.catalogue import Drawing
from hydroabc.studies.reproduction.nourali_figure import floods_by_method
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Cell

_SHOWN_STEPS = 365
_LEVEL = 0.95  # All five papers draw 95% bands.


def draw(drawing: Drawing, runs: Runs, tables: Mapping[str, Sequence[Cell]]) -> Figure:
    """Draw one figure, from its study's runs or from the cells of the paper's tables."""
    title = drawing.title
    show = drawing.show
    # "wasmod_glue 1%" names a sample that is cut from the run wasmod_glue.
    chosen = {name: runs[name.split()[0]] for name in drawing.runs}
    match drawing.kind:
        case "curves":
            table, axis_label, *columns = show
            return _curves(title, tables[table], axis_label, columns)
        case "bars":
            table, *columns = show
            return _bars(title, tables[table], columns)
        case "marginals":
            samples = {name: _sample(run, name) for name, run in chosen.items()}
            units = chosen[drawing.runs[0]].summary["units"]
            return overlays.overlaid_marginals(title, samples, {name: units[name] for name in show})
        case "boxes":
            return _boxes(title, list(chosen.values()), show)
        case "pairs":
            samples = {name: _sample(run, name) for name, run in chosen.items()}
            units = chosen[drawing.runs[0]].summary["units"]
            return overlays.scatter_pairs(title, samples, show, units)
        case "bands":
            bands = {name: _band(run, name, show) for name, run in chosen.items()}
            return overlays.stacked_bands(title, bands, _LEVEL)
        case "bands_and_best":
            bands = {
                name: _band(run, name, show).assign(best=best_hydrograph(run))
                for name, run in chosen.items()
            }
            return overlays.stacked_bands(title, bands, _LEVEL)
        case "best":
            return _best_members(title, runs, show)
        case "floods":
            return floods_by_method(title, runs, best_hydrograph)
        case "duration":
            return flow_duration(chosen[drawing.runs[0]], title)
        case "history":
            return overlays.tolerance_history(title, chosen)
        case "pqq":
            return overlays.predictive_qq(title, chosen)
    raise ValueError(f"a paper asks for an unknown kind of figure: {drawing.kind}")


def _sample(run: Run, name: str) -> pd.DataFrame:
    """Return the run's weighted sample, or that at the acceptable rate which ends the name."""
    _, _, rate = name.rstrip("%").partition(" ")
    return li.behavioural(run, float(rate)) if rate else run.weighted_sample


def _band(run: Run, name: str, period: str) -> pd.DataFrame:
    """Return the start of the run's band in a period, or the band at the name's acceptable rate."""
    if name.endswith("%"):
        return li.sweep_of(run).band(_sample(run, name))
    table = run.record.join(run.prediction)
    return table[table["period"] == period].iloc[:_SHOWN_STEPS]


def best_hydrograph(run: Run) -> pd.Series:
    """Simulate the member that scored best by the run's own criterion, in mm per step."""
    problem = restore_experiment(run).problem
    members = run.posterior.join(run.sample_stats) if run.has_chains else run.particles
    criterion = problem.criteria[0]
    column = "total_log_likelihood" if criterion.name == "log_likelihood" else criterion.name
    best = members.iloc[[(criterion.sign * members[column]).argmin()]]
    with Workers(1) as workers:
        flows = problem.simulator.flows(
            values_of(best, problem), slice(0, len(run.record)), workers
        )
    return pd.Series(flows[0], run.record.index)


def _best_members(title: str, runs: Runs, groups: Mapping[str, Sequence[str]]) -> Figure:
    """Draw each run's best member against the calibration flows, in a panel for each group.

    `groups` maps a panel's title to the names of its runs.
    """
    figure, axes = panels(title, len(groups))
    for panel, (label, names) in zip(axes, groups.items(), strict=True):
        rows = runs[names[0]].record.query("period == 'calibration'").iloc[:_SHOWN_STEPS]
        time_axis(panel, rows.index)
        panel.plot(rows.index, rows["discharge"], ".", color="black", ms=3, label="observed")
        for name, colour in zip(names, SERIES, strict=False):
            flows = best_hydrograph(runs[name])[rows.index]
            panel.plot(rows.index, flows, color=colour, lw=0.9, label=runs[name].summary["sampler"])
        panel.set(title=label, ylabel=f"Discharge ({depth_unit(rows.index)})", ylim=(0, None))
    return add_legend(figure, axes)


def _boxes(title: str, runs: Sequence[Run], parameters: Sequence[str]) -> Figure:
    """Draw a box for each run's equally weighted particles, in a panel for each parameter.

    A box spans the quartiles, and its whiskers the central 95%. Each sampler has a colour.
    """
    figure, axes = panels(title, len(parameters), columns=4, size=(2.7, 2.3))
    # The benchmark comes last, but takes the first colour, as it does in the other figures.
    samplers = dict.fromkeys(run.summary["sampler"] for run in reversed(runs))
    colours = dict(zip(samplers, SERIES, strict=False))
    counts = [run.summary["evaluations"] for run in runs]
    scale, scale_name = (1e6, "millions") if max(counts) > 1e5 else (1e3, "thousands")
    for panel, name in zip(axes, parameters, strict=True):
        for position, run in enumerate(runs):
            sampler = run.summary["sampler"]
            panel.boxplot(
                run.weighted_sample[name],
                positions=[position],
                widths=0.6,
                whis=(2.5, 97.5),
                showfliers=False,
                patch_artist=True,
                boxprops={"facecolor": colours[sampler]},
                medianprops={"color": "white"},
                label=sampler,
            )
        panel.set_xticks(range(len(runs)), [f"{count / scale:.2g}" for count in counts])
        unit = runs[0].summary["units"][name]
        panel.set(xlabel=f"Evaluations ({scale_name})", ylabel=with_unit(name, unit))
    return add_legend(figure, axes)


def _computed(cells: Sequence[Cell], column: str) -> list[Cell]:
    """Return the cells of one column that have a value of ours."""
    return [cell for cell in cells if cell.column == column and cell.results]


def _curves(title: str, cells: Sequence[Cell], axis_label: str, columns: Sequence[str]) -> Figure:
    """Plot each column of a table against the number in its rows' labels."""
    figure, axes = panels(title, len(columns), columns=3, size=(3.4, 2.6))
    for panel, column in zip(axes, columns, strict=True):
        points = []
        for cell in _computed(cells, column):
            number = re.search(r"[\d.]+", cell.row)
            if number:
                points.append((float(number[0]), cell.ours))
        x, y = zip(*sorted(points), strict=True)
        panel.semilogx(x, y, ".-", color=BLUE)
        plain_ticks(panel.xaxis)
        panel.set(xlabel=axis_label, ylabel=column)
    return figure


def _bars(title: str, cells: Sequence[Cell], columns: Sequence[str]) -> Figure:
    """Draw each column of a table as bars, with its first row at the top."""
    figure, axes = panels(title, len(columns), columns=2, size=(5.2, 4.4))
    for panel, column in zip(axes, columns, strict=True):
        upwards = _computed(cells, column)[::-1]
        labels = [cell.row.removeprefix("Event ") for cell in upwards]
        panel.barh(labels, [cell.ours for cell in upwards], color=BLUE)
        panel.tick_params(axis="y", labelsize=7)
        panel.set_xlabel(column)
    return figure
