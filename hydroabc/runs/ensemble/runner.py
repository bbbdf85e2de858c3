"""Running an ensemble's members in turn, and writing their combined results."""

import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from hydroabc._version import __version__
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.core.text import command_line, listed
from hydroabc.errors import InputError, RunError
from hydroabc.output import Run, RunFolder, write_netcdf
from hydroabc.output.run_log import RunLog
from hydroabc.runs.ensemble.results import Combination, combine, summary_of
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import Ending
from hydroabc.samplers.driver import Outcome, Progress


class MemberRunner(Protocol):
    """A function that does one member's run, in the folder `out`."""

    def __call__(self, experiment: Experiment, out: Path, *, observer: Observer) -> Run: ...


class EnsembleRunner:
    """This runs an ensemble, whose folder must be locked.

    It keeps no checkpoint. Each member has its own, and the ensemble's results are made from the
    members' folders alone, so they are the same however often it was interrupted.
    """

    def __init__(
        self, experiment: Experiment, folder: RunFolder, workers: Workers, observer: Observer
    ) -> None:
        self._experiment = experiment
        self._folder = folder
        self._workers = workers
        self._log = RunLog(folder.log, observer)
        self._runs: dict[str, Run] = {}
        self._resume = command_line("resume", folder.path)

    def run(self, run_member: MemberRunner, done: Mapping[str, Run] | None = None) -> Run:
        """Run each member that is not `done`, and combine them all.

        An interruption is raised again, and a failure as a RunError, once all is saved.
        """
        self._log_start()
        try:
            for label in self._experiment.members:
                self._add_member(label, run_member, (done or {}).get(label))
            self._write_results()
        except KeyboardInterrupt:
            self._end_without_results(Outcome(self._progress()))
            self._log.note(f"`{self._resume}` carries on from the last checkpoint")
            raise
        except RunError as error:
            self._end_without_results(Outcome(self._progress(), "failed", str(error)))
            raise
        return Run(self._folder.path)

    def _log_start(self) -> None:
        experiment = self._experiment
        self._log.record(f"hydroabc {__version__}")
        self._log.note(
            f"an ensemble of {listed(list(experiment.members))}, into {self._folder.path}"
        )
        for notice in experiment.notices():
            self._log.note(notice)
        for caution in experiment.cautions():
            self._log.warn(caution)

    def _add_member(self, label: str, run_member: MemberRunner, run: Run | None) -> None:
        """Do a member's run, unless it is given, and pass on its warnings."""
        path = self._folder.members / label
        observer = _MemberObserver(self._log, label, self._experiment, self._progress().evaluations)
        if run is None:
            try:
                run = run_member(self._experiment.members[label], path, observer=observer)
            except RunError as error:
                # Resuming the member alone would leave the ensemble unfinished.
                reason = str(error).replace(command_line("resume", path), self._resume)
                raise RunError(f"{label}: {reason}") from None
        for warning in run.summary["warnings"]:
            observer.warn(warning)
        self._runs[label] = run

    def _total(self, key: str) -> Any:
        return sum(run.summary[key] for run in self._runs.values())

    def _progress(self) -> Progress:
        """Add up the work of the members that have ended."""
        failures = self._total("failed_evaluations")
        return Progress(None, evaluations=self._total("evaluations"), failures=failures)

    def _ending(self) -> Ending:
        short = [label for label, run in self._runs.items() if run.status != "finished"]
        if short:
            return Ending(False, f"{listed(short)} stopped short")
        return Ending(True, "every member finished")

    def _write_results(self) -> None:
        """Write run.h5, summary.json and the report."""
        started = time.perf_counter()
        spec = self._experiment.spec
        outcome = Outcome(self._progress())
        outcome.end(self._ending())
        self._log.advance("combining the members", 1, outcome.evaluations)
        combination = combine(self._experiment, self._runs, self._workers)
        try:
            with suppress(InputError):  # There are no earlier results.
                self._folder.write_summary(Run(self._folder.path).summary | {"complete": False})
            write_netcdf(self._folder.data, *combination.file_content(outcome))
            if spec.report.draw:
                # Write the summary before the figures too, so that they cannot cost the results.
                self._write_summary(outcome, combination, time.perf_counter() - started)
                from hydroabc.output.report import write_report  # matplotlib is slow to import.

                write_report(Run(self._folder.path), spec.report.formats)
            self._write_summary(outcome, combination, time.perf_counter() - started, complete=True)
        except OSError as error:
            raise RunError(
                f"cannot write the results in {self._folder.path}: {error.strerror}. "
                f"`{self._resume}` tries again"
            ) from None
        self._log.record(f"{outcome.status}: {outcome.reason}")

    def _end_without_results(self, outcome: Outcome) -> None:
        """Say in the summary why there are no results, unless earlier ones exist."""
        self._log.record(f"{outcome.status}: {outcome.reason}")
        if not self._folder.data.exists():
            with suppress(OSError):
                self._write_summary(outcome, None, 0)

    def _write_summary(
        self,
        outcome: Outcome,
        combination: Combination | None,
        own_seconds: float,
        complete: bool = False,
    ) -> None:
        summary = summary_of(self._experiment, self._runs, outcome, combination)
        seconds = self._total("seconds") + own_seconds
        summary |= {"warnings": self._log.warnings, "seconds": seconds, "complete": complete}
        self._folder.write_summary(summary)


class _MemberObserver(Observer):
    """This passes on what a member's run says, under its label."""

    def __init__(
        self, log: RunLog, label: str, ensemble: Experiment, earlier_evaluations: int
    ) -> None:
        self._log = log
        self._label = label
        self._place = f"{list(ensemble.members).index(label) + 1} of {len(ensemble.members)}"
        self._earlier_evaluations = earlier_evaluations
        # The ensemble says these once for all its members.
        self._common = {*ensemble.notices(), *ensemble.cautions()}

    def note(self, text: str) -> None:
        is_advice_to_resume = text.startswith("`hydroabc resume")
        if text not in self._common and not is_advice_to_resume:
            self._log.note(f"{self._label}: {text}")

    def warn(self, text: str) -> None:
        if text not in self._common:
            self._log.warn(f"{self._label}: {text}")

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        stage = f"{self._label} ({self._place}), {stage}"
        self._log.advance(stage, fraction, self._earlier_evaluations + evaluations)
