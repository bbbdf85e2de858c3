"""One experiment from start to end: spec in, run folder out."""

import os
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import hydroabc
from hydroabc import results
from hydroabc.driver import Outcome, drive
from hydroabc.errors import RunError
from hydroabc.execution import Workers
from hydroabc.observer import Observer
from hydroabc.preparation import Experiment
from hydroabc.samplers import Ending, Target
from hydroabc.spec.document import Source
from hydroabc.store import Run, RunFolder, write_netcdf
from hydroabc.store.journal import Journal


def run(spec: Source, out: str | os.PathLike[str] | None = None, workers: int | None = None) -> Run:
    """Run an experiment and return its results.

    spec: the path of a YAML file, or a mapping with the same content.
    out: the run folder, which must be new or empty; by default a new one under runs/.
    workers: the number of threads; by default one for each core.

    A run that stops short returns normally, so look at `status` and `summary["warnings"]`.
    """
    return conduct(
        Experiment.prepare(spec), None if out is None else Path(out), workers, Observer()
    )


def conduct(
    experiment: Experiment, out: Path | None, workers: int | None, audience: Observer
) -> Run:
    started, spec, problem = time.perf_counter(), experiment.spec, experiment.problem
    with Workers(workers) as threads:
        folder = RunFolder.create(out, spec.name, spec.to_yaml())
        journal = Journal(folder.log, audience)
        journal.record(f"hydroabc {hydroabc.__version__}")
        journal.note(
            f"{spec.sampler.name} on {spec.model.name}, {len(problem.prior)} parameters, "
            f"seed {spec.seed}, workers {threads.count}, into {folder.path}"
        )
        for notice in experiment.notices():
            journal.note(notice)
        for caution in experiment.cautions():
            journal.warn(caution)
        target = Target(problem.prior, partial(problem.scores, workers=threads), spec.seed, threads)
        outcome = drive(spec.sampler, target, journal)

        writer = _Writer(experiment, outcome, folder, journal, started)
        try:
            writer.write(threads)
        except KeyboardInterrupt as interruption:
            # The first signal never costs the sample, whenever it comes.
            if outcome.interruption:
                raise
            outcome.interruption = interruption
            writer.write(threads)
    journal.record(f"{outcome.status}: {outcome.reason}")
    if outcome.interruption:
        raise outcome.interruption
    if outcome.status == "failed":
        raise RunError(outcome.reason)
    return Run(folder.path)


@dataclass(frozen=True)
class _Writer:
    experiment: Experiment
    outcome: Outcome
    folder: RunFolder
    journal: Journal
    started: float

    def write(self, workers: Workers) -> None:
        spec, problem, outcome = self.experiment.spec, self.experiment.problem, self.outcome
        if outcome.sample is None:
            for cause in results.causes_of_failure(spec, problem):
                if cause not in outcome.reason:
                    outcome.reason += f". {cause}"
            self._write_summary(None)
            return
        self.journal.advance("bands and figures", 1, outcome.evaluations)
        try:
            analysis = results.analyse(spec, problem, outcome.sample, workers)
        except RunError as error:
            outcome.fail(f"{outcome.reason}, but then {error}")
            self._write_summary(None)
            return
        self._judge(analysis)
        attributes = results.provenance(spec, problem.basin, outcome)
        write_netcdf(self.folder.data, attributes, results.groups(spec, problem, outcome, analysis))
        # Before the figures too, so that trouble with those cannot cost the results.
        self._write_summary(analysis)
        from hydroabc.report import draw_figures  # matplotlib is slow to import.

        draw_figures(Run(self.folder.path))
        self._write_summary(analysis)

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
            self.journal.warn(f"{outcome.reason}. The {best}")
        if unconverged:
            self.journal.warn(f"the chains have NOT converged, so do not use them: {unconverged}")
        for doubt in results.doubts(
            self.experiment.spec, self.experiment.problem, outcome, analysis
        ):
            self.journal.warn(doubt)

    def _write_summary(self, analysis: results.Analysis | None) -> None:
        summary = results.summarise(
            self.experiment.spec, self.experiment.problem, self.outcome, analysis
        )
        seconds = time.perf_counter() - self.started
        self.folder.write_summary(summary | {"warnings": self.journal.warnings, "seconds": seconds})
