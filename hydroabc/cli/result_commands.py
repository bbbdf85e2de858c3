"""The commands that start from finished runs."""

from pathlib import Path
from typing import Annotated

import typer

import hydroabc
from hydroabc.cli.app import NewFolder, Overrides, RunPath, Threads, working
from hydroabc.cli.declaring import command, folder_option
from hydroabc.cli.tables import print_facts
from hydroabc.errors import InputError, unknown

_FORMATS = ("png", "pdf", "svg")


@command()
def report(
    path: RunPath,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="KIND", help="Also save pdf or svg figures."),
    ] = None,
    out: Annotated[Path | None, folder_option("A new folder. By default, the run's own.")] = None,
) -> None:
    """Make a run's report.html and figures again."""
    from hydroabc.output.folder import new_path
    from hydroabc.output.report import write_report

    kinds = [each.lower() for each in formats or ()]
    for kind in set(kinds) - set(_FORMATS):
        raise InputError(unknown("format", kind, _FORMATS))
    run = hydroabc.open_run(path).require_results()
    print_facts({"Wrote": str(write_report(run, kinds, out and new_path(out, "")))})


@command()
def export(
    path: RunPath,
    out: Annotated[
        Path | None, folder_option("A new folder. By default, csv/ in the run's.")
    ] = None,
) -> None:
    """Write a run's tables as CSV files."""
    from hydroabc.output.export import export as export_tables
    from hydroabc.output.folder import new_path

    run = hydroabc.open_run(path).require_results()
    for file in export_tables(run, new_path(out, "") if out else run.path / "csv"):
        print_facts({"Wrote": str(file)})


@command()
def predict(
    path: RunPath,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="The new forcing.")
    ] = None,
    more_files: Annotated[
        list[Path] | None, typer.Option("--forcing", metavar="FILE", help="The same, as an option.")
    ] = None,
    out: Annotated[
        Path | None, folder_option("A new folder, or a .csv file. By default, under runs/.")
    ] = None,
    overrides: Overrides = None,
    workers: Threads = None,
) -> None:
    """Give a run's bands for other forcing, such as a scenario or years without a gauge."""
    with working() as display:
        from hydroabc.cli.inquiry_views import present_prediction
        from hydroabc.core.execution import Workers
        from hydroabc.output.folder import new_path
        from hydroabc.runs.experiment import restore_experiment
        from hydroabc.studies.prediction import new_basin, predict_on

        if not (files := [*(files or ()), *(more_files or ())]) and not overrides:
            raise InputError("give the files of the new forcing")
        run = hydroabc.open_run(path).require_results()
        out, experiment = (
            new_path(out, f"{run.summary['name']}_prediction"),
            restore_experiment(run),
        )
        basin = new_basin(experiment, files, overrides or ())
        with Workers(workers) as threads:
            warmup = basin.rows.get("warmup")
            prediction = predict_on(run, experiment, basin.forcing, basin.record, threads, warmup)
        for caution in (*basin.cautions, *prediction.cautions):
            display.warn(caution)
    present_prediction(run, prediction, out)


@command()
def compare(
    paths: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Two or more run folders.")],
    out: NewFolder = None,
    run_code: Annotated[
        bool, typer.Option("--run-code", help="Run the specs' own code, if probabilities need it.")
    ] = False,
    workers: Threads = None,
) -> None:
    """Compare runs: scores, cost, posteriors, bands, and ABC model probabilities."""
    with working() as display:
        from hydroabc.cli.inquiry_views import present_comparison
        from hydroabc.core.execution import Workers
        from hydroabc.output.folder import new_path
        from hydroabc.studies.comparison import cautions, labelled_runs
        from hydroabc.studies.evidence import weigh

        runs, out = labelled_runs(paths), new_path(out, "comparison")
        for caution in cautions(runs):
            display.warn(caution)
        with Workers(workers) as threads:
            weighing = weigh(runs, run_code, threads)
    present_comparison(runs, weighing, out)
