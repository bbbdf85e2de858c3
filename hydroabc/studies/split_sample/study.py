"""A batch in which each spec is calibrated four times, on four sets of its years."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from hydroabc.core.observer import Observer
from hydroabc.errors import InputError
from hydroabc.output import Run
from hydroabc.output.folder import file_name
from hydroabc.output.run import ENDED
from hydroabc.output.spreadsheet import write_csv
from hydroabc.runs.runner import Engine
from hydroabc.runs.spec import Document
from hydroabc.runs.spec.document import Source
from hydroabc.studies.batch import Batch, Job
from hydroabc.studies.destination import Destination
from hydroabc.studies.split_sample.result import SplitSample
from hydroabc.studies.split_sample.years import (
    PARTNERS,
    check_first_month,
    spans_of,
    water_years,
    years_in,
)


def split_sample(
    spec: Source,
    out: Destination = None,
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    water_year: int | None = None,
) -> SplitSample:
    """Test whether a calibration carries over between halves, and between dry and wet years.

    spec: the path of a YAML file, or a mapping with the same content.
    out: the folder for the four runs, the table and the figure; by default runs/<spec>_batch.
        Given the same folder again, it does only what is missing.
    workers: the number of threads; by default one for each core.
    scheduler: the address of a Dask scheduler, whose workers then do the runs.
    water_year: the month in which a year begins; by default 10, or south of the equator 4.

    A run that fails leaves gaps in the table, so look at `warnings`.
    """
    document = Document.open(spec)
    document.folder = document.folder.resolve()  # A cluster's workers have folders of their own.
    stem = str(spec.get("name") or "run") if isinstance(spec, Mapping) else Path(spec).stem
    folder = Batch.default_folder(stem) if out is None else Path(out)
    tests = SplitBatch.of(Batch(folder, [Job(file_name(stem), {}, document)]), water_year)
    with Engine.start(workers, scheduler, Observer()) as engine:
        [result] = tests.run(engine, Observer())
    return result


@dataclass(frozen=True)
class SplitBatch:
    """This holds a batch of four runs for each *case*, which is a run of an ordinary batch."""

    batch: Batch
    # Each case that can be tested stands here with its water years.
    cases: list[tuple[Job, pd.DataFrame]]

    @classmethod
    def of(cls, plain: Batch, first_month: int | None) -> Self:
        """Plan the runs. A case that cannot be tested becomes a failed job, unless none can."""
        check_first_month(first_month)
        jobs = []
        cases = []
        mistakes = []
        for case in plain.jobs:
            try:
                years = _years_of(case, first_month)
            except InputError as error:
                jobs.append(Job(case.name, case.labels, error))
                mistakes.append(error)
                continue
            cases.append((case, years))
            jobs += [_calibration_on(name, case, years) for name in PARTNERS]
        if not cases:
            raise mistakes[0]
        return cls(Batch(plain.folder, jobs), cases)

    @property
    def table_path(self) -> Path:
        """The file that `run` writes the scores of all the cases to."""
        return self.batch.folder / "split_sample.csv"

    def figure_path(self, result: SplitSample) -> Path:
        """Return the file that `run` draws a case in. It has the case's name, if there are more."""
        suffix = f"-{result.name}" if len(self.cases) > 1 else ""
        return self.batch.folder / f"split_sample{suffix}.png"

    def run(self, engine: Engine, observer: Observer) -> list[SplitSample]:
        """Do whatever is missing of each run, and write the table and the figures."""
        self.batch.run(engine, observer)
        results = [self._result(case, years) for case, years in self.cases]
        tables = []
        for (case, _), result in zip(self.cases, results, strict=True):
            labels = pd.DataFrame({"case": case.name, **case.labels}, result.table.index)
            tables.append(labels.join(result.table).reset_index())
        table = pd.concat(tables)
        write_csv(table[["case", *table.columns.drop("case")]], self.table_path)
        for result in results:
            result.draw(self.figure_path(result))
        return results

    def _result(self, case: Job, years: pd.DataFrame) -> SplitSample:
        runs = {}
        failures = {}
        for name in PARTNERS:
            run_name = _run_name(case, name)
            row = self.batch.rows[run_name]
            if row["status"] in ENDED:
                runs[name] = Run(self.batch.folder / run_name)
            else:
                failures[name] = row["message"]
        return SplitSample(case.name, years, runs, failures)


def _years_of(case: Job, first_month: int | None) -> pd.DataFrame:
    experiment = case.experiment()
    assert isinstance(case.document, Document), "`experiment` raises a job's mistake"
    with case.document.locating():
        if experiment.spec.basin.events:
            message = "a split-sample test needs a continuous record, to cut into water years"
            raise InputError(message, "basin", "events")
        return water_years(experiment.problem.basin, first_month)


def _run_name(case: Job, name: str) -> str:
    return f"{case.name}-{file_name(name)}"


def _calibration_on(name: str, case: Job, years: pd.DataFrame) -> Job:
    """Return the run that is calibrated on one set of years, and evaluated on its partner."""
    assert isinstance(case.document, Document)
    document = case.document.copy()
    place = f"{document.label}, the split-sample test of the {name}"
    for period, years_name in (("calibration", name), ("evaluation", PARTNERS[name])):
        document.assign(("basin", "periods", period), spans_of(years_in(years, years_name)), place)
    return Job(_run_name(case, name), {**case.labels, "calibrated_on": name}, document)
