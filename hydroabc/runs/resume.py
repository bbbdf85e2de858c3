"""Carrying on with a run: after an interruption, or further than it first went."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydroabc._version import __version__
from hydroabc.core.observer import Observer
from hydroabc.errors import InputError
from hydroabc.output import Run, RunFolder
from hydroabc.output.run import ENDED
from hydroabc.runs.checkpoints import Checkpoint
from hydroabc.runs.experiment import Experiment, open_document
from hydroabc.runs.runner import Engine, Runner
from hydroabc.runs.spec.document import Document, Source
from hydroabc.runs.spec_changes import as_begun, compare
from hydroabc.samplers import SAMPLERS


def resume(
    run: str | os.PathLike[str],
    changes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    spec: Source | None = None,
) -> Run:
    """Continue an interrupted run, or extend a finished one, and return its results.

    changes: entries to replace, such as {"sampler.max_evaluations": 1e7}.
    workers, scheduler: as for `run`.
    spec: in place of the run's spec.yaml, for a spec that holds Python functions themselves.
    """
    overrides = [
        f"{key}={json.dumps(value, default=str)}" for key, value in (changes or {}).items()
    ]
    with Engine.start(workers, scheduler, Observer()) as engine:
        return resume_folder(Path(run), overrides, engine, Observer(), spec)


def resume_folder(
    path: Path,
    overrides: Iterable[str],
    engine: Engine,
    observer: Observer,
    source: Source | None = None,
) -> Run:
    folder = RunFolder.existing(path)
    with folder.locked():
        earlier = last_checkpoint(folder)
        document = Document.open(source or folder.spec)
        if source is None:
            document.data["sampler"] = _without_defaults(document.data.get("sampler"))
        experiment = Experiment.from_document(open_document(document, overrides))
        return continue_run(folder, earlier, experiment, engine, observer)


def last_checkpoint(folder: RunFolder) -> Checkpoint | None:
    """Without a checkpoint, run.h5 still tells what the results came from."""
    if folder.checkpoint.exists():
        return Checkpoint.read(folder)
    if not folder.summary.exists():
        return None
    run = Run(folder.path)
    if not folder.data.exists():
        return None
    told = run.attributes
    return Checkpoint(
        told["spec"], json.loads(told["data_checksums"]), {}, told["hydroabc_version"]
    )


def _without_defaults(options: Any) -> Any:
    """So that a default which depends on another option follows it when that is changed."""
    with suppress(ValueError):  # Validation will report it, with its line.
        whole = SAMPLERS.parse(options)
        for key in whole.dependent_defaults:
            rest = {name: value for name, value in dict(options).items() if name != key}
            options = rest if SAMPLERS.parse(rest) == whole else options
    return options


def continue_run(
    folder: RunFolder,
    earlier: Checkpoint | None,
    experiment: Experiment,
    engine: Engine,
    observer: Observer,
) -> Run:
    """The folder must be locked."""
    experiment = as_begun(experiment, earlier) if earlier else experiment
    now = Checkpoint.of(experiment)
    if earlier is None or _has_nothing_to_lose(folder, earlier):
        folder.write_spec(now.spec)
        return Runner(experiment, folder, engine, observer).run(now)
    old_sampler, is_same = compare(earlier, now)
    if is_same and _is_complete(folder, earlier):
        observer.note(
            f"{folder.path} is complete. To extend it, use --set for a larger "
            "budget, more steps or a tighter tolerance"
        )
        return Run(folder.path)
    runner = Runner(experiment, folder, engine, observer)
    progress, sampler = earlier.progress, experiment.spec.sampler
    if progress and sampler != old_sampler:
        progress = progress.extended(sampler, old_sampler, runner.target)
    if earlier.hydroabc_version != __version__ and progress:
        runner.log.warn(
            f"hydroabc {earlier.hydroabc_version} began this run, so a new one may differ from it"
        )
    if progress:
        runner.log.note(f"resuming after {progress.evaluations:,} evaluations")
    else:
        runner.log.note("there is no progress that can be used, so the run starts from its seed")
    folder.write_spec(now.spec)
    start = replace(now, progress=progress, seconds=earlier.seconds if progress else 0)
    return runner.run(start, is_saved=start.repeats(earlier))


def _has_nothing_to_lose(folder: RunFolder, checkpoint: Checkpoint) -> bool:
    """As when the user's model had a fault, which may now be mended."""
    progress = checkpoint.progress
    return not folder.data.exists() and (not progress or progress.evaluations == progress.failures)


def _is_complete(folder: RunFolder, checkpoint: Checkpoint) -> bool:
    """Whether the results are those of the checkpoint, and it has nothing left to do."""
    try:
        run = Run(folder.path)
        spent = (
            checkpoint.progress.evaluations if checkpoint.progress else run.summary["evaluations"]
        )
        return (
            run.status in ENDED
            and run.summary["evaluations"] == spent
            and run.summary.get("complete", True)
            and run.attributes["spec"] == checkpoint.spec
        )
    except (InputError, KeyError):
        return False
