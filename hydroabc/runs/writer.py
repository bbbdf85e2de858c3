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
from hydroabc.samplers import Ending, Sample
from hydroabc.samplers.driver import Outcome

# After a signal, results are made only within these sizes: the members' flows, the values in the
# sample, and the time that the user's own code would take.
_QUICK_FLOWS = 20_000_000
_QUICK_VALUES = 2_000_000
_QUICK_SECONDS = 5


@dataclass(frozen=True)
class ResultsWriter:
    """This writes run.h5, summary.json and the report, and logs any doubts about them."""

    experiment: Experiment
    outcome: Outcome
    folder: RunFolder
    log: RunLog
    # This gives the seconds spent on the run so far, earlier resumes included.
    seconds: Callable[[], float]

    def write(self, workers: Workers) -> None:
        """Analyse the sample and write the results, or only a summary if there are none.

        This changes the outcome if the analysis fails or finds that the chains disagree.
        """
        spec = self.experiment.spec
        problem = self.experiment.problem
        outcome = self.outcome
        if outcome.interruption and outcome.sample and not self._is_quick(outcome.sample):
            outcome.sample = None
            outcome.status = "interrupted"
            outcome.reason = "the run was interrupted, and its sample is only in the checkpoint"
            self.log.note(f"{outcome.reason}, since its results would take too long to make")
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
        self._warn_of_doubts(analysis)
        attributes = results.provenance(spec, problem.basin, outcome)
        if earlier := self._earlier_summary():
            self.folder.write_summary(earlier | {"complete": False})
        write_netcdf(self.folder.data, attributes, results.groups(spec, problem, outcome, analysis))
        if spec.report.draw:
            # Write the summary before the figures too, so that they cannot cost the results.
            self._write_summary(analysis, complete=False)
            from hydroabc.output.report import write_report  # matplotlib is slow to import.

            write_report(Run(self.folder.path), spec.report.formats)
        self._write_summary(analysis, complete=True)

    def _is_quick(self, sample: Sample) -> bool:
        """Say whether this sample's results can be made in the few seconds that a signal allows."""
        experiment = self.experiment
        members = sample.ensemble(experiment.spec.prediction.draws).weights.size
        if experiment.runs_own_code:
            seconds_each = self.seconds() / max(self.outcome.evaluations, 1)
            if members * seconds_each > _QUICK_SECONDS:
                return False
        flows = members * experiment.problem.basin.forcing.steps
        return flows <= _QUICK_FLOWS and sample.points.size <= _QUICK_VALUES

    def _earlier_summary(self) -> dict[str, Any]:
        try:
            return Run(self.folder.path).summary
        except InputError:
            return {}

    def _write_without_results(self) -> None:
        """Write a summary that says why there are no results, unless earlier ones exist."""
        if not self.folder.data.exists():
            self._write_summary(None, complete=False)

    def _warn_of_doubts(self, analysis: results.Analysis) -> None:
        """Log the reasons to distrust the result. Chains that disagree have not finished."""
        problem = self.experiment.problem
        outcome = self.outcome
        sample = analysis.sample
        chains_disagreement = analysis.disagreement if sample.is_chains else None
        if chains_disagreement and outcome.status == "finished":
            outcome.end(Ending(False, f"{outcome.reason}, but did not converge"))
        if outcome.status != "finished":
            key, value = results.best_value(problem, outcome)
            best = f"{key.replace('_', ' ')} found was {value:.6g}"
            if sample.tolerance is not None:
                best = f"sample saved has tolerance {sample.tolerance:.6g}; the {best}"
            self.log.warn(f"{outcome.reason}. The {best}")
        if chains_disagreement:
            self.log.warn(
                f"the chains have NOT converged, so do not use them: {chains_disagreement}"
            )
        for doubt in results.doubts(problem, outcome, analysis):
            self.log.warn(doubt)

    def _write_summary(self, analysis: results.Analysis | None, complete: bool) -> None:
        experiment = self.experiment
        summary = results.summarise(experiment.spec, experiment.problem, self.outcome, analysis)
        summary |= {"warnings": self.log.warnings, "seconds": self.seconds(), "complete": complete}
        self.folder.write_summary(summary)
