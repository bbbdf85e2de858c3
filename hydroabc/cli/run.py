"""`hydroabc run`: run an experiment, and print its results."""

from pathlib import Path
from typing import Annotated

from hydroabc.cli.app import (
    Overrides,
    Quiet,
    Scheduler,
    Seed,
    SpecPath,
    Threads,
    drawing,
    folder_option,
    working,
)
from hydroabc.cli.summary import conclude_run


def command(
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
    with drawing(workers) as spare, working(quiet) as display:
        from hydroabc.runs.experiment import Experiment
        from hydroabc.runs.runner import Engine, start_run

        experiment = Experiment.prepare(spec, overrides or (), seed)
        if spare and not experiment.spec.report.draw:
            spare.close()
        with Engine.start(workers, scheduler, display) as engine:
            run = start_run(experiment, out, engine, display)
    conclude_run(run)
