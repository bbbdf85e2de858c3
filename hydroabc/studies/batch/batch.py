"""Doing a batch's runs, one after another or on a cluster, and tabulating them."""

import traceback
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from hydroabc.core.execution import Workers
from hydroabc.core.execution.cluster import Cluster
from hydroabc.core.observer import Observer
from hydroabc.core.user_code import brief
from hydroabc.errors import InputError, RunError
from hydroabc.output import RunFolder
from hydroabc.output.folder import DEFAULT_PARENT, file_name, locked
from hydroabc.output.spreadsheet import write_csv
from hydroabc.runs.resume import start_or_continue
from hydroabc.runs.runner import Engine
from hydroabc.studies.batch.matrix import Job, jobs_of

# A run's row of the table: its `Run.overview`, or only a status and a message if it failed.
Row = dict[str, Any]


@dataclass
class Batch:
    """Many runs, each in a folder of its own under `folder`."""

    folder: Path
    jobs: list[Job]
    # The rows of the jobs that are done, by the job's name.
    rows: dict[str, Row] = field(default_factory=dict)

    @classmethod
    def of(
        cls, specs: Sequence[Path], axes: Sequence[str], overrides: Sequence[str], out: Path | None
    ) -> Self:
        """Plan the runs of some specs. A faulty spec becomes a failed job, unless all are faulty.

        `axes` are further `key=values` for each spec's matrix, and `overrides` are `key=value`.
        """
        specs = list({path.resolve(): path for path in specs}.values())
        uses = Counter(path.stem for path in specs)
        jobs = []
        mistakes = []
        for path in specs:
            stem = path.stem
            if uses[stem] > 1:
                stem = f"{path.resolve().parent.name}_{stem}"
            try:
                jobs += list(jobs_of(path, stem, axes, overrides))
            except InputError as error:
                jobs.append(Job(file_name(stem), {}, error))
                mistakes.append(error)
        if len(mistakes) == len(specs):
            raise mistakes[0]
        # Some file systems ignore letter case.
        [(name, count)] = Counter(job.name.casefold() for job in jobs).most_common(1)
        if count > 1:
            raise InputError(f"{count} runs would be called {name}; is a value listed twice?")
        return cls(out or cls.default_folder(specs[0].stem), jobs)

    @staticmethod
    def default_folder(stem: str) -> Path:
        """Return the folder of a batch whose first spec's file has this stem."""
        return DEFAULT_PARENT / f"{file_name(stem)}_batch"

    @property
    def table_path(self) -> Path:
        """The file that `run` writes the table to."""
        return self.folder / "batch.csv"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run: its values on the axes, its status, its results and its message."""
        not_run = {"status": "not_run", "message": ""}
        rows = [
            {"run": job.name, **self.rows.get(job.name, not_run), **job.labels} for job in self.jobs
        ]
        table = pd.DataFrame(rows, dtype=object)  # Counts then stay whole beside a failure's gaps.
        axes = dict.fromkeys(axis for job in self.jobs for axis in job.labels)
        first = ["run", *axes, "status"]
        last = [column for column in ("warnings", "message") if column in table]
        between = [column for column in table if column not in (*first, *last)]
        return table[[*first, *between, *last]]

    @property
    def statuses(self) -> Counter[str]:
        """How many of the runs that are done have each status."""
        return Counter(row["status"] for row in self.rows.values())

    def run(self, engine: Engine, observer: Observer) -> None:
        """Do whatever is missing of each run. The table is written even after an interruption."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create the folder {self.folder}: {error.strerror}") from None
        as_run = RunFolder(self.folder)
        if as_run.log.exists() or as_run.data.exists():
            raise InputError(f"{self.folder} is a run; a batch needs a folder of its own")
        with locked(self.folder):
            try:
                if engine.cluster:
                    self._run_on_cluster(engine.cluster, observer)
                else:
                    self._run_in_turn(engine, observer)
            finally:
                write_csv(self.table, self.table_path)

    def _run_in_turn(self, engine: Engine, observer: Observer) -> None:
        for number, job in enumerate(self.jobs, start=1):
            progress = _ProgressOnly(observer, f"run {number} of {len(self.jobs)}")
            self._record(job, _do_job(job, self.folder, engine, progress), observer)

    def _run_on_cluster(self, cluster: Cluster, observer: Observer) -> None:
        calls = [(job, self.folder.resolve()) for job in self.jobs]
        for position, result in cluster.results(_do_job_on_worker, calls):
            row = _failure(str(result)) if isinstance(result, RunError) else result
            self._record(self.jobs[position], row, observer)
            observer.advance("runs", len(self.rows) / len(self.jobs), 0)

    def _record(self, job: Job, row: Row, observer: Observer) -> None:
        self.rows[job.name] = row
        line = f"{len(self.rows)}/{len(self.jobs)} {job.name}: {row['status'].replace('_', ' ')}"
        if row["status"] == "failed":
            observer.warn(f"{line}: {row['message']}")
        else:
            observer.note(line)


class _ProgressOnly(Observer):
    """Shows one run's progress. What the run says is in its log, and its warnings in the table."""

    def __init__(self, observer: Observer, label: str) -> None:
        self._observer = observer
        self._label = label

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        self._observer.advance(f"{self._label}, {stage}", fraction, evaluations)


def _failure(message: str) -> Row:
    return {"status": "failed", "message": message}


def _do_job(job: Job, parent: Path, engine: Engine, observer: Observer) -> Row:
    """Start the job's run, carry on with it, or find it complete."""
    try:
        return start_or_continue(job.experiment(), parent / job.name, engine, observer).overview
    except (InputError, RunError, OSError, MemoryError) as error:
        return _failure(str(error) or "out of memory")
    except Exception as error:  # Even a bug in one run must not cost the others.
        place = traceback.extract_tb(error.__traceback__)[-1]
        return _failure(f"{brief(error)} ({Path(place.filename).name}, line {place.lineno})")


def _do_job_on_worker(job: Job, parent: Path) -> Row:
    if not parent.is_dir():
        return _failure(f"the worker does not see {parent}; a batch needs a shared file system")
    with Workers(1) as workers:
        return _do_job(job, parent, Engine(workers), Observer())
