"""Progress on stderr: a bar on a terminal, and plain lines anywhere else."""

import sys
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from hydroabc.core.observer import Observer


class Display(Observer):
    """Shows a command's progress, notes and warnings. When `quiet`, it shows warnings only."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._console = Console(
            stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        self._bar = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            TaskProgressColumn(),
            TextColumn("{task.fields[evaluations]:,} evaluations"),
            TimeElapsedColumn(),
            console=self._console,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        # The total is never quite reached, or rich would stop the clock after the first stage.
        self._task = self._bar.add_task("starting", total=1 + 1e-9, evaluations=0)
        self._shows_bar = sys.stderr.isatty() and self._console.is_interactive and not quiet

    def __enter__(self) -> Self:
        if self._shows_bar:
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._shows_bar:
            self._bar.stop()

    def note(self, text: str) -> None:
        if not self._quiet:
            self._console.print(text)

    def warn(self, text: str) -> None:
        self._console.print(f"warning: {text}", style="yellow" if sys.stderr.isatty() else None)

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        self._bar.update(self._task, description=stage, completed=fraction, evaluations=evaluations)
