"""Running the papers' specs as one batch, and finding their runs again."""

import json
import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hydroabc.basin.datasets import DATASETS
from hydroabc.basin.fetching import user_folders
from hydroabc.core.examples import CONFIGS
from hydroabc.core.observer import Observer
from hydroabc.errors import InputError
from hydroabc.output import Run
from hydroabc.runs.runner import Engine
from hydroabc.runs.spec import Document
from hydroabc.studies.batch import Batch, Job
from hydroabc.studies.batch.matrix import jobs_of
from hydroabc.studies.reproduction.catalogue import Paper

# These are one seed's runs of one study, by name.
Runs = Mapping[str, Run]

# This names both the "paper" and the study that check whether the models have changed.
MODEL_CHECK = "kernels"
NOT_QUICK = ("skipped", "not part of the quick form")


@dataclass
class Study:
    """One spec of configs/papers/: the jobs of its matrix, and then their runs."""

    jobs: list[Job] = field(default_factory=list)
    # If it has no runs, this holds a verdict and a reason.
    absence: tuple[str, str] | None = None
    by_seed: dict[int, dict[str, Run]] = field(default_factory=lambda: defaultdict(dict))

    @property
    def runs(self) -> list[Run]:
        """The runs of all seeds."""
        runs = [run for runs in self.by_seed.values() for run in runs.values()]
        return list({id(run): run for run in runs}.values())  # Seeds may share a run.


def _data_overrides(path: Path) -> list[str]:
    """Find the spec's record, and return the overrides that point to it. Or raise InputError."""
    basin = Document.open(path).data["basin"]
    if "dataset" in basin:
        DATASETS[basin["dataset"]].source.fetch()
        return []
    file = Path(basin["files"][0]["path"])
    if (path.parent / file).is_file():
        return []
    for folder in user_folders():
        for found in (folder / file.name, folder / "formats" / file.name):
            if found.is_file():
                return [f"basin.files.0.path={json.dumps(str(found.resolve()))}"]
    raise InputError(f"{file.name} is neither in data/ nor in HYDROABC_DATA_DIR")


def _planned(name: str, paper: Paper, quick: bool, seeds: int | None) -> Study:
    """Return a study with its jobs, or with the reason why it is skipped."""
    if quick and name in paper.full_only:
        return Study(absence=NOT_QUICK)
    path = CONFIGS / "papers" / f"{name}.yaml"
    try:
        overrides = ["report.draw=false", *_data_overrides(path)]
    except InputError as error:
        return Study(absence=("skipped", str(error).splitlines()[0].rstrip(".")))
    axes = paper.studies[name] if quick else []
    if name != MODEL_CHECK and (quick or seeds):
        axes = [*axes, f"seed=1..{seeds or 1}"]
    jobs = jobs_of(path, name, axes, overrides)
    return Study([job for job in jobs if _is_wanted(job, name, paper, quick)])


def _is_wanted(job: Job, study: str, paper: Paper, quick: bool) -> bool:
    """Tell whether the quick or the full form does this job of a study."""
    if not isinstance(job.document, Document):
        return True  # Its spec is faulty, and the batch will say so.
    name = job.document.data["name"]
    if quick:
        return name not in paper.full_only and name.endswith(paper.quick_runs)
    return not _is_done_once(name, study, paper) or job.labels["seed"] == "1"


def _is_done_once(run: str, study: str, paper: Paper) -> bool:
    """Tell whether the full form does a study's run of this name with the first seed alone."""
    return run in paper.once or f"{study}/{run}" in paper.once


def run_studies(
    papers: Sequence[Paper],
    quick: bool,
    seeds: int | None,
    folder: Path,
    engine: Engine,
    observer: Observer,
) -> dict[str, Study]:
    """Do those of the papers' runs that `folder` lacks, and return the studies by name."""
    studies = {
        name: _planned(name, paper, quick, seeds) for paper in papers for name in paper.studies
    }
    # The check is of the code as it is now, so its earlier runs never count.
    if MODEL_CHECK in studies:
        for job in studies[MODEL_CHECK].jobs:
            shutil.rmtree(folder / job.name, ignore_errors=True)
    batch = Batch(folder, [job for study in studies.values() for job in study.jobs])
    if batch.jobs:
        batch.run(engine, observer)
    for study in studies.values():
        for job in study.jobs:
            row = batch.rows[job.name]
            if row["status"] == "failed":
                study.absence = ("failed", row["message"])
                continue
            run = Run(folder / job.name)
            study.by_seed[run.summary["seed"]][run.summary["name"]] = run
    for paper in papers:
        for name in paper.studies:
            _share_runs(studies[name], name, paper)
    return studies


def _share_runs(study: Study, study_name: str, paper: Paper) -> None:
    """Give the other seeds the runs that were done with the first seed alone."""
    for name, run in study.by_seed.get(1, {}).items():
        if _is_done_once(name, study_name, paper):
            for runs in study.by_seed.values():
                runs.setdefault(name, run)
