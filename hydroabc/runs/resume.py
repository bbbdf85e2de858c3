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
from hydroabc.runs.runner import Engine, Runner, run_from_seed
from hydroabc.runs.spec.document import Document, Source
from hydroabc.runs.spec_changes import as_begun, compare, with_original_sampler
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
    """Lock a run folder and carry on with its run, with `key=value` overrides of its spec.

    `source` stands in for the folder's spec.yaml, if it is given.
    """
    folder = RunFolder.existing(path)
    with folder.locked():
        earlier = last_checkpoint(folder)
        document = Document.open(source or folder.spec)
        if source is None:
            document.data["sampler"] = _without_dependent_defaults(document.data.get("sampler"))
        experiment = Experiment.from_document(open_document(document, overrides))
        return continue_run(folder, earlier, experiment, engine, observer)


def last_checkpoint(folder: RunFolder) -> Checkpoint | None:
    """Read the run's checkpoint, or return None if the folder has neither one nor any results.

    If the checkpoint has been deleted, run.h5 still tells what the results came from.
    """
    if folder.checkpoint.exists():
        return Checkpoint.read(folder)
    if not folder.summary.exists():
        return None
    run = Run(folder.path)
    if not folder.data.exists():
        return None
    return Checkpoint(
        spec=run.attributes["spec"],
        data=json.loads(run.attributes["data_checksums"]),
        code={},
        hydroabc_version=run.attributes["hydroabc_version"],
    )


def _without_dependent_defaults(options: Any) -> Any:
    """Drop the sampler's options that only spell out a default which follows another option.

    Such a default is then worked out again if the other option is changed.
    """
    # Validation reports any mistake in the options later, with its line.
    with suppress(ValueError):
        sampler = SAMPLERS.parse(options)
        for key in sampler.dependent_defaults:
            others = {name: value for name, value in dict(options).items() if name != key}
            if SAMPLERS.parse(others) == sampler:
                options = others
    return options


def continue_run(
    folder: RunFolder,
    earlier: Checkpoint | None,
    experiment: Experiment,
    engine: Engine,
    observer: Observer,
) -> Run:
    """Run the experiment on from the `earlier` checkpoint. The folder must be locked."""
    if earlier is None or _has_nothing_to_lose(folder, earlier):
        if earlier:
            experiment = with_original_sampler(experiment, earlier)
        folder.write_spec(experiment.spec.to_yaml())
        return run_from_seed(experiment, folder, engine, observer)
    experiment = as_begun(experiment, earlier)
    now = Checkpoint.of(experiment)
    earlier_sampler, is_unchanged = compare(earlier, now)
    if is_unchanged and _is_complete(folder, earlier):
        observer.note(
            f"{folder.path} is complete. To extend it, use --set for a larger "
            "budget, more steps or a tighter tolerance"
        )
        return Run(folder.path)
    runner = Runner(experiment, folder, engine, observer)
    progress = earlier.progress
    sampler = experiment.spec.sampler
    if progress and sampler != earlier_sampler:
        progress = progress.extended(sampler, earlier_sampler, runner.target)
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
    """Say whether no simulation has succeeded yet, so that anything may change.

    That happens when the user's model has a fault, which they may since have mended.
    """
    if folder.data.exists():
        return False
    progress = checkpoint.progress
    return progress is None or progress.evaluations == progress.failures


def _is_complete(folder: RunFolder, checkpoint: Checkpoint) -> bool:
    """Say whether the results are those of the checkpoint, and it has nothing left to do."""
    try:
        run = Run(folder.path)
        progress = checkpoint.progress
        has_same_evaluations = not progress or run.summary["evaluations"] == progress.evaluations
        return (
            run.status in ENDED
            and has_same_evaluations
            and run.summary.get("complete", True)
            and run.attributes["spec"] == checkpoint.spec
        )
    except (InputError, KeyError):
        return False
