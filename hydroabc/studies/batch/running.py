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
from hydroabc.runs.resume import continue_run, last_checkpoint
from hydroabc.runs.runner import Engine, start_run
from hydroabc.studies.batch.matrix import Job, jobs_of

Row = dict[str, Any]


@dataclass
class Batch:
    folder: Path
    jobs: list[Job]
    # By the job's name, as they are done.
    rows: dict[str, Row] = field(default_factory=dict)

    @classmethod
    def of(
        cls, specs: Sequence[Path], axes: Sequence[str], overrides: Sequence[str], out: Path | None
    ) -> Self:
        specs = list({path.resolve(): path for path in specs}.values())
        stems, jobs, mistakes = Counter(path.stem for path in specs), [], []
        for path in specs:
            stem = (
                path.stem if stems[path.stem] == 1 else f"{path.resolve().parent.name}_{path.stem}"
            )
            try:
                jobs += list(jobs_of(path, stem, axes, overrides))
            except InputError as error:
                jobs.append(Job(file_name(stem), {}, error))
                mistakes.append(error)
        if len(mistakes) == len(specs):
            raise mistakes[0]
        for name, count in Counter(job.name.casefold() for job in jobs).most_common(1):
            if count > 1:
                raise InputError(f"{count} runs would be called {name}; is a value listed twice?")
        return cls(out or DEFAULT_PARENT / f"{file_name(specs[0].stem)}_batch", jobs)

    @property
    def table_path(self) -> Path:
        return self.folder / "batch.csv"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run."""
        axes = list(dict.fromkeys(key for job in self.jobs for key in job.labels))
        unseen = {"status": "not_run", "message": ""}
        rows = [
            {"run": job.name, **self.rows.get(job.name, unseen), **job.labels} for job in self.jobs
        ]
        table = pd.DataFrame(rows, dtype=object)  # So that counts stay whole beside a failure.
        first, last = (
            ["run", *axes, "status"],
            [key for key in ("warnings", "message") if key in table],
        )
        return table[[*first, *table.columns.difference([*first, *last], sort=False), *last]]

    def run(self, engine: Engine, observer: Observer) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create the folder {self.folder}: {error.strerror}") from None
        if RunFolder(self.folder).log.exists() or RunFolder(self.folder).data.exists():
            raise InputError(f"{self.folder} is a run; a batch needs a folder of its own")
        with locked(self.folder):
            try:
                if engine.cluster:
                    self._farm_out(engine.cluster, observer)
                for job in () if engine.cluster else self.jobs:
                    aside = _Aside(observer, f"run {len(self.rows) + 1} of {len(self.jobs)}")
                    self._record(job, do_job(job, self.folder, engine, aside), observer)
            finally:
                write_csv(self.table, self.table_path)

    def _farm_out(self, cluster: Cluster, observer: Observer) -> None:
        calls = [(job, self.folder.resolve()) for job in self.jobs]
        for position, row in cluster.results(_do_job_on_worker, calls):
            row = _failure(str(row)) if isinstance(row, RunError) else row
            self._record(self.jobs[position], row, observer)
            observer.advance("runs", len(self.rows) / len(self.jobs), 0)

    def _record(self, job: Job, row: Row, observer: Observer) -> None:
        self.rows[job.name] = row
        line = f"{len(self.rows)}/{len(self.jobs)} {job.name}: {row['status'].replace('_', ' ')}"
        if row["status"] == "failed":
            observer.warn(f"{line}: {row['message']}")
        else:
            observer.note(line)


class _Aside(Observer):
    """Shows one run's progress. What the run says is in its log, and its warnings in the table."""

    def __init__(self, observer: Observer, label: str) -> None:
        self._observer, self._label = observer, label

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        self._observer.advance(f"{self._label}, {stage}", fraction, evaluations)


def _failure(message: str) -> Row:
    return {"status": "failed", "message": message}


def do_job(job: Job, parent: Path, engine: Engine, observer: Observer) -> Row:
    """Start its run, carry on with it, or find it complete."""
    folder = RunFolder(parent / job.name)
    try:
        experiment = job.experiment()
        if folder.is_free:
            return start_run(experiment, folder.path, engine, observer).overview
        with RunFolder.existing(folder.path).locked():
            return continue_run(
                folder, last_checkpoint(folder), experiment, engine, observer
            ).overview
    except (InputError, RunError, OSError, MemoryError) as error:
        return _failure(str(error) or "out of memory")
    except Exception as error:  # Even a bug in one run must not cost the others.
        place = traceback.extract_tb(error.__traceback__)[-1]
        return _failure(f"{brief(error)} ({Path(place.filename).name}, line {place.lineno})")


def _do_job_on_worker(job: Job, parent: Path) -> Row:
    if not parent.is_dir():
        return _failure(f"the worker does not see {parent}; a batch needs a shared file system")
    with Workers(1) as workers:
        return do_job(job, parent, Engine(workers), Observer())
