"""run.log: everything that a run says, as plain timed lines."""

import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from hydroabc.core.observer import Observer

_QUIET_SECONDS = 30


class RunLog(Observer):
    """Writes each message to the log, and passes it on to `observer`."""

    def __init__(self, path: Path, observer: Observer) -> None:
        self.warnings: list[str] = []
        self._path, self._observer = path, observer
        self._last_line = time.monotonic()

    def record(self, text: str) -> None:
        """For the log alone."""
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
        # So that whoever follows a batch job's log can tell that a long stage is alive.
        if time.monotonic() - self._last_line > _QUIET_SECONDS:
            self.note(f"{stage}: {fraction:.0%} done, {evaluations:,} evaluations so far")
