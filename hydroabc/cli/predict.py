"""`hydroabc predict`: give a run's bands for other forcing, and what a scenario changes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hydroabc
from hydroabc.cli.app import Overrides, RunPath, Threads, folder_option, working
from hydroabc.cli.summary import print_scores
from hydroabc.cli.tables import print_conclusions, print_facts, print_table
from hydroabc.core.text import figure
from hydroabc.errors import InputError

if TYPE_CHECKING:
    from hydroabc.studies.prediction import Prediction
    from hydroabc.studies.scenario import Scenario


def _change(text: str) -> Any:
    return typer.Option(metavar="CHANGE", help=f"{text} Or twelve from January on, with commas.")


def command(
    path: RunPath,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="The new forcing.")
    ] = None,
    more_files: Annotated[
        list[Path] | None, typer.Option("--forcing", metavar="FILE", help="The same, as an option.")
    ] = None,
    temperature: Annotated[str | None, _change("Add to the temperature in °C, as in +2.")] = None,
    precipitation: Annotated[str | None, _change("Change the precipitation, as in -10%.")] = None,
    pet: Annotated[str | None, _change("Change the PET, as in +10%.")] = None,
    baseline: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The forcing to compare with. By default, the run's."),
    ] = None,
    baseline_set: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="As --set, for the baseline.")
    ] = None,
    return_periods: Annotated[
        str | None,
        typer.Option(
            metavar="YEARS",
            help="As in 10,100. By default 2, 10, 20, 50 and 100, up to twice the record's length.",
        ),
    ] = None,
    level: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="The statistics' intervals, as in 0.9. By default, the run's."
        ),
    ] = None,
    water_year: Annotated[
        int | None,
        typer.Option(metavar="MONTH", help="Its first month, 1 to 12. By default, the driest."),
    ] = None,
    out: Annotated[
        Path | None,
        folder_option("A new folder, or a .csv file for the bands alone. By default, under runs/."),
    ] = None,
    continues: Annotated[
        bool,
        typer.Option(
            "--continue", help="Go on from each member's state in the run, as for a forecast."
        ),
    ] = False,
    overrides: Overrides = None,
    workers: Threads = None,
) -> None:
    """Give a run's flows in a scenario, a forecast or ungauged years.

    Give files of new forcing, or changes to the run's own record. Besides the bands, a scenario
    gets the level and the change of its mean flow, regime, low flows and floods.
    """
    with working() as display:
        from hydroabc.core.execution import Workers
        from hydroabc.studies.destination import check_destination
        from hydroabc.studies.forecast import forecast_from_files
        from hydroabc.studies.scenario.changes import Changes
        from hydroabc.studies.scenario.command import Files, predict_changes, predict_files
        from hydroabc.studies.scenario.study import Options, refuse_mixed

        new = Files([*(files or ()), *(more_files or ())], overrides or ())
        past = Files(baseline or (), baseline_set or ())
        changes = Changes.parse(temperature, precipitation, pet)
        options = Options.parse(return_periods, level, water_year)
        if continues and (changes.by_role or past or options):
            raise InputError("--continue gives a forecast's bands, and takes no scenario's options")
        refuse_mixed(changes, has_forcing=bool(new))
        run = hydroabc.open_run(path).require_results()
        check_destination(out)

        answers: Scenario | str = ""
        with Workers(workers) as threads:
            if continues:
                prediction = forecast_from_files(run, new.paths, new.overrides, workers)
            elif new:
                prediction, answers = predict_files(run, new, past, options, threads, out)
            else:
                prediction, answers = predict_changes(run, changes, past, options, threads)
        more_warnings = [] if isinstance(answers, str) else answers.warnings
        for warning in dict.fromkeys([*prediction.warnings, *more_warnings]):
            display.warn(warning)
    saved_in = prediction.write(out)

    if new:
        _print_bands(prediction)
    if isinstance(answers, str):
        print_conclusions([f"There are bands alone: {answers}."] if answers else [], saved_in)
        return
    if saved_in.is_dir():
        answers.write_into(saved_in)
    if new:
        print()
    _print_answers(answers)
    print_conclusions(answers.sentences, saved_in)


def _print_bands(prediction: "Prediction") -> None:
    steps = len(prediction.table)
    mean = figure(prediction.table["mean"].mean())
    print_facts({"Predicted": f"{steps:,} steps, with a mean flow of {mean} mm per step"})
    print_scores(prediction.scores, prediction.run.summary["level"])


def _print_answers(answers: "Scenario") -> None:
    from hydroabc.output.report.theme import depth_unit
    from hydroabc.studies.scenario.result import heading_of, interval_in_words

    print_facts(answers.facts)
    quantities = ("baseline", "scenario", "percent")
    rows = [
        [heading_of(name), *(" ".join(interval_in_words(row, each)).strip() for each in quantities)]
        for name, row in answers.statistics.iterrows()
    ]
    unit = depth_unit(answers.times)
    intervals = f"Median ({100 * answers.level:g}% interval)"
    print_table([intervals, f"Baseline, {unit}", f"Scenario, {unit}", "Change"], rows, 1)
