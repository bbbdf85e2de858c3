"""All that is needed to carry on with a run, saved as it goes."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from hydroabc._version import __version__
from hydroabc.core.observer import Observer
from hydroabc.errors import InputError, ResumableError
from hydroabc.output import RunFolder
from hydroabc.output.archive import DAMAGE, archive_version, read_archive, write_archive
from hydroabc.output.run import refuse_newer
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import state_types
from hydroabc.samplers.driver import Progress

# The checkpoint's format is numbered apart from the run folder's. Version 1 is the same as this
# one, without PMC's clusters.
_VERSION = 2
# A run stops after this many failed writes in a row. One may be a network file system's hiccup.
_MOST_FAILURES = 3


@dataclass(frozen=True)
class Checkpoint:
    """A run's progress, with the spec, the data and the code that it was made under."""

    # The spec is YAML text. The data files and the user's code files have a checksum each.
    spec: str
    data: Mapping[str, str]
    code: Mapping[str, str]
    hydroabc_version: str
    # The progress is None until the first step is done.
    progress: Progress | None = None
    # The time spent on the run so far, earlier resumes included.
    seconds: float = 0.0

    @classmethod
    def of(cls, experiment: Experiment) -> Self:
        """Return the checkpoint of an experiment that has not begun."""
        return cls(
            spec=experiment.spec.to_yaml(),
            data=experiment.problem.basin.checksums,
            code=experiment.code_checksums(),
            hydroabc_version=__version__,
        )

    @classmethod
    def read(cls, folder: RunFolder) -> "Checkpoint":
        """Read a run's checkpoint. One that is damaged or of a newer format is refused."""
        try:
            refuse_newer(folder.path, archive_version(folder.checkpoint), _VERSION)
            checkpoint = read_archive(folder.checkpoint, _archive_types())
            if not isinstance(checkpoint, cls):
                raise ValueError("it holds no checkpoint")
        except InputError:
            raise
        except (*DAMAGE, OSError, RuntimeError) as error:
            raise InputError(
                f"{folder.checkpoint} is damaged ({error}). Restore it from a copy, or delete it "
                "to have the run start again from its seed"
            ) from None
        return checkpoint

    def repeats(self, other: "Checkpoint") -> bool:
        """Say whether this holds the other's progress itself, with nothing else changed."""
        has_same_progress = self.progress is not None and self.progress is other.progress
        return has_same_progress and replace(self, progress=None) == replace(other, progress=None)


def _archive_types() -> dict[str, type]:
    """Gather the dataclasses that a checkpoint may hold, by their names in it."""
    return {**state_types(), "checkpoint": Checkpoint, "progress": Progress}


class CheckpointWriter:
    """Saves a run's progress whenever `interval` seconds have passed."""

    def __init__(
        self, folder: RunFolder, start: Checkpoint, interval: float, observer: Observer
    ) -> None:
        self._folder = folder
        self._start = start
        self._interval = interval
        self._observer = observer
        self._failures_in_a_row = 0
        self._started = time.perf_counter()
        self._last_attempt = self._started

    @property
    def seconds(self) -> float:
        """Seconds spent on the run, earlier resumes included."""
        return self._start.seconds + time.perf_counter() - self._started

    def offer(self, progress: Progress) -> None:
        """Save the progress if a checkpoint is due. Stop the run if saving keeps failing."""
        if time.perf_counter() - self._last_attempt < self._interval:
            return
        if not self.save(progress) and self._failures_in_a_row >= _MOST_FAILURES:
            raise ResumableError(f"{_MOST_FAILURES} checkpoints in a row could not be written")

    def save(self, progress: Progress | None) -> bool:
        """Save the progress now, and say whether that worked. If not, the last checkpoint stays."""
        checkpoint = replace(self._start, progress=progress, seconds=self.seconds)
        try:
            write_archive(self._folder.checkpoint, _VERSION, checkpoint, _archive_types())
            self._failures_in_a_row = 0
        except OSError as error:
            self._failures_in_a_row += 1
            self._observer.warn(f"cannot write {self._folder.checkpoint}: {error.strerror}")
        self._last_attempt = time.perf_counter()
        return self._failures_in_a_row == 0
