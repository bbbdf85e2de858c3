"""`hydroabc twin`: test a set-up on synthetic flows whose parameters are known."""

from typing import TYPE_CHECKING, Annotated

import typer

from hydroabc.cli.app import (
    NewFolder,
    Overrides,
    Quiet,
    Scheduler,
    Seed,
    SpecPath,
    Threads,
    working,
)
from hydroabc.cli.tables import print_conclusions, print_table
from hydroabc.core.text import percent

if TYPE_CHECKING:
    from hydroabc.studies.twin import Twins


def command(
    spec: SpecPath,
    count: Annotated[
        int,
        typer.Option("--twins", "--repeats", metavar="N", help="How many calibrations to make."),
    ] = 40,
    truth: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Replace an entry for making the data only."),
    ] = None,
    out: NewFolder = None,
    overrides: Overrides = None,
    seed: Seed = None,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Test whether the set-up recovers known parameters. It calibrates synthetic flows."""
    with working(quiet) as display:
        from hydroabc.runs.runner import Engine
        from hydroabc.studies.destination import check_destination
        from hydroabc.studies.twin import prepare_twins, run_twins

        experiment, true_experiment = prepare_twins(spec, truth or (), overrides or (), seed)
        check_destination(out)
        with Engine.start(workers, scheduler, display) as engine:
            twins = run_twins(experiment, true_experiment, count, engine, display)
    folder = twins.write(out)
    _print_verdicts(twins)
    print_conclusions(twins.sentences, folder)


def _print_verdicts(twins: "Twins") -> None:
    in_interval = f"In the {100 * twins.level:g}% interval"
    header = ("Parameter", "Verdict", "In the 50% interval", in_interval, "Mean rank")
    rows = [
        (
            name,
            row["verdict"],
            percent(row["coverage_50"]),
            percent(row["coverage"]),
            f"{row['mean_rank']:.2f}",
        )
        for name, row in twins.parameters.iterrows()
    ]
    print_table(header, rows, text_columns=2)
