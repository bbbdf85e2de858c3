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

# Of the checkpoint alone. Version 1 is the same without PMC's clusters.
_VERSION = 2
# One failure may be a network file system's hiccup.
_MOST_FAILURES = 3


@dataclass(frozen=True)
class Checkpoint:
    # What the progress was made under: the spec's text, and the checksums of files.
    spec: str
    data: Mapping[str, str]
    code: Mapping[str, str]
    hydroabc_version: str
    # None until the first step is done.
    progress: Progress | None = None
    seconds: float = 0.0

    @classmethod
    def of(cls, experiment: Experiment) -> Self:
        spec, data = experiment.spec.to_yaml(), experiment.problem.basin.checksums
        return cls(spec, data, experiment.code_checksums(), __version__)

    @classmethod
    def read(cls, folder: RunFolder) -> "Checkpoint":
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
        """Whether it has the other's very progress, under the same spec, data and code."""
        has_same_progress = self.progress is not None and self.progress is other.progress
        return has_same_progress and replace(self, progress=None) == replace(other, progress=None)


def _archive_types() -> dict[str, type]:
    return {**state_types(), "checkpoint": Checkpoint, "progress": Progress}


class CheckpointWriter:
    """Saves a run's progress whenever `interval` seconds have passed."""

    def __init__(
        self, folder: RunFolder, start: Checkpoint, interval: float, observer: Observer
    ) -> None:
        self._folder, self._start, self._observer = folder, start, observer
        self._interval, self._failures = interval, 0
        self._started = self._last = time.perf_counter()

    @property
    def seconds(self) -> float:
        """That the run has taken, in all its sittings."""
        return self._start.seconds + time.perf_counter() - self._started

    def offer(self, progress: Progress) -> None:
        if time.perf_counter() - self._last < self._interval:
            return
        if not self.save(progress) and self._failures >= _MOST_FAILURES:
            raise ResumableError(f"{_MOST_FAILURES} checkpoints in a row could not be written")

    def save(self, progress: Progress | None) -> bool:
        """If it fails, there is a warning, and the last checkpoint stays."""
        checkpoint = replace(self._start, progress=progress, seconds=self.seconds)
        try:
            write_archive(self._folder.checkpoint, _VERSION, checkpoint, _archive_types())
            self._failures = 0
        except OSError as error:
            self._failures += 1
            self._observer.warn(f"cannot write {self._folder.checkpoint}: {error.strerror}")
        self._last = time.perf_counter()
        return not self._failures
