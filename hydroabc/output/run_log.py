"""run.log: everything that a run says, as plain timed lines."""

import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hydroabc.core.observer import Observer

# After this long without a line, the log says how far the run has come.
_QUIET_SECONDS = 10


class RunLog(Observer):
    """An observer that writes each message to the log, and passes it on to another observer.

    `warnings` collects the distinct warnings, for summary.json.
    """

    def __init__(self, path: Path, observer: Observer) -> None:
        self.warnings: list[str] = []
        self._path = path
        self._observer = observer
        self._last_line = time.monotonic()

    def record(self, text: str) -> None:
        """Write a line to the log without passing it on."""
        # A full disk is reported by the writes that matter.
        with (
            suppress(OSError),
            self._path.open("a", encoding="utf-8", errors="backslashreplace") as file,
        ):
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {text}\n")
        self._last_line = time.monotonic()

    def note(self, text: str) -> None:
        self.record(text)
        self._observer.note(text)

    def warn(self, text: str) -> None:
        if text in self.warnings:
            return
        self.warnings.append(text)
        self.record(f"warning: {text}")
        self._observer.warn(text)

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        self._observer.advance(stage, fraction, evaluations)
        # Whoever follows a batch job's log can then tell that a long stage is alive.
        if time.monotonic() - self._last_line > _QUIET_SECONDS:
            self.note(f"{stage}: {fraction:.0%} done, {evaluations:,} evaluations so far")
