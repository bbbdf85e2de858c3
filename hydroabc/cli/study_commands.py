"""The commands that make several runs of their own to answer a question."""

from pathlib import Path
from typing import Annotated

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
from hydroabc.cli.declaring import command, folder_option, start_engine


@command()
def diagnose(
    spec: SpecPath,
    tolerances: Annotated[
        list[str] | None,
        typer.Option(
            "--tolerance", metavar="[NAME=]VALUE", help="Such as 10%, or q90=0.02. By default, 5%."
        ),
    ] = None,
    budget: Annotated[
        float, typer.Option(metavar="N", max=1e12, help="The most simulations to make.")
    ] = 1e6,
    out: NewFolder = None,
    overrides: Overrides = None,
    seed: Seed = None,
    workers: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Find which signatures the model can meet together, and which conflict."""
    with working(quiet) as display:
        from hydroabc.cli.inquiry_views import present_diagnosis
        from hydroabc.core.execution import Workers
        from hydroabc.output.folder import new_path
        from hydroabc.runs.experiment import Experiment
        from hydroabc.studies import diagnosis

        experiment = Experiment.prepare(spec, [*(overrides or ()), *diagnosis.WITHOUT_METHOD], seed)
        out = new_path(out, f"{experiment.spec.name}_diagnosis")
        for caution in experiment.cautions():
            display.warn(caution)
        with Workers(workers) as threads:
            found = diagnosis.diagnose(
                experiment, tolerances or (), int(max(0, budget)), threads, display
            )
    present_diagnosis(found, out)


@command()
def twin(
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
    """Test whether the set-up recovers known parameters from synthetic flows."""
    with working(quiet) as display:
        from hydroabc.cli.inquiry_views import present_twins
        from hydroabc.output.folder import new_path
        from hydroabc.runs.experiment import Experiment
        from hydroabc.studies.twin import run_twins

        experiment = Experiment.prepare(spec, overrides or (), seed)
        changes = [*(overrides or ()), *(truth or ())]
        world = Experiment.prepare(spec, changes, seed) if truth else experiment
        out = new_path(out, f"{experiment.spec.name}_twin")
        with start_engine(workers, scheduler, display) as engine:
            twins = run_twins(experiment, world, count, engine, display)
    present_twins(twins, out)


@command()
def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...", help="vrugt, sadegh, li, liu or nourali. By default, all."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Small samples and one seed.")] = False,
    out: Annotated[Path | None, folder_option("By default, runs/reproduction_<form>.")] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=100, help="Use seeds 1 to N.")
    ] = None,
    record: Annotated[
        bool, typer.Option("--record", help="Make the results the recorded ranges.")
    ] = False,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Recompute the five papers' tables. Running it again does only what is missing."""
    with working(quiet) as display:
        from hydroabc.cli.reproducing import conclude_reproduction
        from hydroabc.studies.reproduction import verdicts
        from hydroabc.studies.reproduction.command import chosen_papers
        from hydroabc.studies.reproduction.command import reproduce as reproduce_papers

        form, chosen = "quick" if quick else "full", chosen_papers(papers or ())
        out = out or Path("runs", f"reproduction_{form}")
        with start_engine(workers, scheduler, display) as engine:
            results = reproduce_papers(chosen, quick, seeds, out, engine, display)
    if record:
        verdicts.record(form, [cell for cells in results.values() for cell in cells])
    conclude_reproduction(results, out)
