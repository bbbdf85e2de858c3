"""From a sampler's outcome to the results in the run folder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hydroabc.core.execution import Workers
from hydroabc.errors import InputError, RunError
from hydroabc.output import Run, RunFolder, write_netcdf
from hydroabc.output.run import ENDED
from hydroabc.output.run_log import RunLog
from hydroabc.runs import results
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import Ending
from hydroabc.samplers.driver import Outcome


@dataclass(frozen=True)
class ResultsWriter:
    experiment: Experiment
    outcome: Outcome
    folder: RunFolder
    log: RunLog
    seconds: Callable[[], float]

    def write(self, workers: Workers) -> None:
        spec, problem, outcome = self.experiment.spec, self.experiment.problem, self.outcome
        if outcome.status == "interrupted" and self._earlier_summary().get("status") in ENDED:
            self.log.note("the earlier results stay until the extension is done")
            return
        if outcome.sample is None:
            for cause in problem.causes_of_failure():
                if cause not in outcome.reason:
                    outcome.reason += f". {cause}"
            self._write_without_results()
            return
        self.log.advance("bands and figures", 1, outcome.evaluations)
        try:
            analysis = results.analyse(spec, problem, outcome.sample, workers)
        except RunError as error:
            outcome.fail(f"{outcome.reason}, but then {error}")
            self._write_without_results()
            return
        self._judge(analysis)
        attributes = results.provenance(spec, problem.basin, outcome)
        if earlier := self._earlier_summary():
            self.folder.write_summary(earlier | {"complete": False})
        write_netcdf(self.folder.data, attributes, results.groups(spec, problem, outcome, analysis))
        if spec.report.draw:
            # Before the figures too, so that trouble with those cannot cost the results.
            self._write_summary(analysis, complete=False)
            from hydroabc.output.report import write_report  # matplotlib is slow to import.

            write_report(Run(self.folder.path), spec.report.formats)
        self._write_summary(analysis, complete=True)

    def _earlier_summary(self) -> dict[str, Any]:
        try:
            return Run(self.folder.path).summary
        except InputError:
            return {}

    def _write_without_results(self) -> None:
        """Those of an earlier sitting stay, if there are any."""
        if not self.folder.data.exists():
            self._write_summary(None, complete=False)

    def _judge(self, analysis: results.Analysis) -> None:
        outcome, sample = self.outcome, analysis.sample
        unconverged = sample.is_chains and analysis.disagreement
        if unconverged and outcome.status == "finished":
            outcome.end(Ending(False, f"{outcome.reason}, but did not converge"))
        if outcome.status != "finished":
            key, value = results.best_value(self.experiment.problem, outcome)
            best = f"{key.replace('_', ' ')} found was {value:.6g}"
            if sample.tolerance is not None:
                best = f"sample saved has tolerance {sample.tolerance:.6g}; the {best}"
            self.log.warn(f"{outcome.reason}. The {best}")
        if unconverged:
            self.log.warn(f"the chains have NOT converged, so do not use them: {unconverged}")
        for doubt in results.doubts(self.experiment.problem, outcome, analysis):
            self.log.warn(doubt)

    def _write_summary(self, analysis: results.Analysis | None, complete: bool) -> None:
        summary = results.summarise(
            self.experiment.spec, self.experiment.problem, self.outcome, analysis
        )
        self.folder.write_summary(
            summary
            | {"warnings": self.log.warnings, "seconds": self.seconds(), "complete": complete}
        )
