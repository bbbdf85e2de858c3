"""One experiment from start to end: spec in, run folder out."""

import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

import hydroabc
from hydroabc import results
from hydroabc.driver import Outcome, drive
from hydroabc.errors import RunError, under
from hydroabc.execution import Workers
from hydroabc.observer import Observer
from hydroabc.problem import Problem
from hydroabc.samplers import Target
from hydroabc.spec import Document, Spec
from hydroabc.spec.document import Source
from hydroabc.store import Run, RunFolder, write_netcdf
from hydroabc.store.journal import Journal


@dataclass(frozen=True)
class Experiment:
    """A spec and its data, checked and ready to run."""

    spec: Spec
    problem: Problem

    @classmethod
    def prepare(
        cls, source: Source, overrides: Iterable[str] = (), seed: str | None = None
    ) -> Self:
        document = Document.open(source)
        for assignment in overrides:
            document.override(assignment)
        if seed is not None:
            document.override(f"seed={seed}", origin=f"--seed {seed}")
        with document.locating():
            spec = Spec.model_validate(document.data)
            with under("basin"):
                basin = spec.basin.load(spec.model.forcing)
            problem = Problem(basin, spec.model, spec.signatures, spec.distance)
            with under("sampler"):
                spec.sampler.check(problem.prior)
        # The default periods depend on the record, so only now can they be filled in.
        filled = spec.basin.model_copy(update={"periods": basin.periods})
        return cls(spec.model_copy(update={"basin": filled}), problem)

    def cautions(self) -> Iterator[str]:
        """What is doubtful about the set-up, though it is allowed."""
        if "warmup" not in self.problem.basin.rows:
            yield (
                "there is no warm-up, so the model's arbitrary starting state affects the "
                "result; set basin.periods.warmup"
            )

    def run(self, out: Path | None, workers: int | None, audience: Observer) -> Run:
        started = time.perf_counter()
        spec, problem = self.spec, self.problem
        with Workers(workers) as threads:
            folder = RunFolder.create(out, spec.name, spec.to_yaml())
            journal = Journal(folder.log, audience)
            journal.record(f"hydroabc {hydroabc.__version__}")
            journal.note(
                f"{spec.sampler.name} on {len(problem.prior)} parameters of {spec.model.name}, "
                f"seed {spec.seed}, workers {threads.count}, into {folder.path}"
            )
            for caution in self.cautions():
                journal.warn(caution)
            evaluate = partial(problem.distances, workers=threads)
            outcome = drive(
                spec.sampler, Target(problem.prior, evaluate, spec.seed, threads), journal
            )
            analysis = self._save(folder, outcome, threads, journal)

        summary = results.summarise(spec, problem, outcome, analysis)
        if analysis is None and not outcome.interruption:
            summary["status"] = "failed"
            summary["message"] = (
                f"no posterior: {outcome.failures:,} of {outcome.evaluations:,} simulations "
                "failed or had no finite distance"
            )

        def write_summary() -> Run:
            seconds = time.perf_counter() - started
            folder.write_summary(summary | {"warnings": journal.warnings, "seconds": seconds})
            return Run(folder.path)

        # Written before the figures too, so that trouble with those cannot cost the results.
        finished = write_summary()
        if analysis is not None:
            from hydroabc.report import draw_figures  # matplotlib is slow to import.

            draw_figures(finished)
            finished = write_summary()
        journal.record(f"{summary['status']}: {summary['message']}")
        if outcome.interruption:
            raise outcome.interruption
        if analysis is None:
            raise RunError(summary["message"])
        return finished

    def _save(
        self, folder: RunFolder, outcome: Outcome, workers: Workers, journal: Journal
    ) -> results.Analysis | None:
        """Analyse the sample, if there is one, and write run.h5."""
        if outcome.sample is None:
            return None
        if outcome.status != "finished":
            journal.warn(
                f"{outcome.reason}. The sample saved has tolerance {outcome.sample.tolerance:.6g}; "
                f"the closest distance found was {outcome.closest:.6g}"
            )
        journal.advance("bands and figures", 1, outcome.evaluations)
        analysis = results.analyse(self.spec, self.problem, outcome.sample, workers)
        for doubt in results.doubts(outcome, analysis):
            journal.warn(doubt)
        attributes = results.provenance(self.spec, self.problem.basin, outcome)
        groups = results.groups(self.spec, self.problem, outcome, analysis)
        write_netcdf(folder.data, attributes, groups)
        return analysis


def run(spec: Source, out: str | os.PathLike[str] | None = None, workers: int | None = None) -> Run:
    """Run an experiment and return its results.

    spec: the path of a YAML file, or a mapping with the same content.
    out: the run folder, which must be new or empty; by default a new one under runs/.
    workers: the number of threads; by default one for each core.

    A run that stops short returns normally, so look at `status` and `summary["warnings"]`.
    """
    return Experiment.prepare(spec).run(None if out is None else Path(out), workers, Observer())
