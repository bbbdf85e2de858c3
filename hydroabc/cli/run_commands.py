"""The commands that run a spec, or show a run."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import hydroabc
from hydroabc.cli.app import (
    AsJson,
    Overrides,
    Quiet,
    RunPath,
    Scheduler,
    Seed,
    SpecPath,
    Threads,
    working,
)
from hydroabc.cli.declaring import command, folder_option, start_engine
from hydroabc.cli.exits import STOPPED_SHORT
from hydroabc.cli.plan_view import print_plan
from hydroabc.cli.progress import Display
from hydroabc.cli.results_view import print_results
from hydroabc.errors import InputError

if TYPE_CHECKING:
    from hydroabc.output import Run


@command()
def run(
    spec: SpecPath,
    out: Annotated[
        Path | None, folder_option("The run folder. By default, a new one under runs/.")
    ] = None,
    overrides: Overrides = None,
    seed: Seed = None,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Run an experiment."""
    with working(quiet) as display:
        from hydroabc.runs.experiment import Experiment
        from hydroabc.runs.runner import start_run

        experiment = Experiment.prepare(spec, overrides or (), seed)
        with start_engine(workers, scheduler, display) as engine:
            result = start_run(experiment, out, engine, display)
    _conclude(result)


def _conclude(result: "Run") -> None:
    print_results(result, with_warnings=False)
    if result.status != "finished":
        raise typer.Exit(STOPPED_SHORT)


@command()
def resume(
    path: RunPath,
    overrides: Overrides = None,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Continue an interrupted run, or with --set, extend a finished one."""
    with working(quiet) as display:
        from hydroabc.runs.resume import resume_folder

        with start_engine(workers, scheduler, display) as engine:
            result = resume_folder(path, overrides or (), engine, display)
    _conclude(result)


@command()
def batch(
    specs: Annotated[list[Path], typer.Argument(metavar="SPEC...", help="Each may have a matrix.")],
    out: Annotated[
        Path | None, folder_option("For the runs and their table. By default, runs/<spec>_batch.")
    ] = None,
    axes: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="KEY=VALUES", help="Add to the matrix, as in 'seed=[1,2,3]'."
        ),
    ] = None,
    overrides: Overrides = None,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Run many specs, or a matrix. Running it again does only what is missing."""
    with working(quiet) as display:
        from hydroabc.cli.batch_view import conclude_batch
        from hydroabc.studies.batch import Batch

        work = Batch.of(specs, axes or (), overrides or (), out)
        with start_engine(workers, scheduler, display) as engine:
            work.run(engine, display)
    conclude_batch(work)


@command()
def check(spec: SpecPath, overrides: Overrides = None, seed: Seed = None) -> None:
    """Validate a spec and its data, and say what would run."""
    with working() as display:
        from hydroabc.studies.batch.matrix import experiments_of

        experiments = experiments_of(spec, overrides or (), seed)
        first, count = next(experiments), 1
        for caution in first.cautions():
            display.warn(caution)
        count += sum(1 for _ in experiments)
    print_plan(first)
    if count > 1:
        print(f"\nThat is the first of {count:,} runs for `hydroabc batch`. All are valid.")


@command()
def show(path: RunPath, as_json: AsJson = False) -> None:
    """Print a run's results."""
    result = hydroabc.open_run(path)
    if as_json:
        print(json.dumps(result.summary, indent=2))
        return
    try:
        print_results(result, with_warnings=True)
        if result.is_outdated:
            Display().warn("these results are older than spec.yaml; see `hydroabc resume`")
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{result.folder.summary} is damaged: {error!r}") from None


@command()
def simulate(
    spec: SpecPath,
    values: Annotated[
        list[str] | None,
        typer.Option("--parameter", "-p", metavar="NAME=VALUE", help="Give one parameter."),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--parameters", metavar="FILE", help="A CSV file with a row for each member."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The CSV file. By default, stdout.")
    ] = None,
    overrides: Overrides = None,
    workers: Threads = None,
) -> None:
    """Run a spec's model with given parameters, and write its flows in mm per step."""
    from hydroabc.cli.simulating import write_flows

    changes = [*(overrides or ()), *(f"model.parameters.{value}" for value in values or ())]
    with working() as display:
        write_flows(spec, changes, table, out, workers, display)
