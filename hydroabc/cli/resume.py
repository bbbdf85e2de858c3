"""`hydroabc resume`: carry on with a run, and print its results."""

from hydroabc.cli.app import Overrides, Quiet, RunPath, Scheduler, Threads, drawing, working
from hydroabc.cli.summary import conclude_run


def command(
    path: RunPath,
    overrides: Overrides = None,
    workers: Threads = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Continue an interrupted run, or extend one with --set."""
    with drawing(workers), working(quiet) as display:
        from hydroabc.runs.resume import resume_folder
        from hydroabc.runs.runner import Engine

        with Engine.start(workers, scheduler, display) as engine:
            run = resume_folder(path, overrides or (), engine, display)
    conclude_run(run)
