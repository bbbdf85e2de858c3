"""Carrying on with a run: after an interruption, or further than it first went."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from hydroabc._version import __version__
from hydroabc.core.observer import Observer
from hydroabc.errors import InputError
from hydroabc.output import Run, RunFolder
from hydroabc.output.run import ENDED
from hydroabc.runs.checkpoints import Checkpoint
from hydroabc.runs.ensemble import EnsembleRunner
from hydroabc.runs.experiment import Experiment, open_document
from hydroabc.runs.runner import Engine, Runner, run_from_seed, start_run
from hydroabc.runs.spec.document import Document, Source
from hydroabc.runs.spec_changes import as_begun, compare, with_original_sampler
from hydroabc.samplers import SAMPLERS
from hydroabc.samplers.driver import Progress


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
    _refuse_other_members(folder, earlier, experiment)
    if experiment.members:
        return _continue_ensemble(folder, experiment, engine, observer)
    if earlier is None or _has_nothing_to_lose(folder, earlier):
        if earlier:
            experiment = with_original_sampler(experiment, earlier)
        folder.write_spec(experiment.spec.to_yaml())
        return run_from_seed(experiment, folder, engine, observer)
    experiment = as_begun(experiment, earlier)
    now = Checkpoint.of(experiment)
    earlier_sampler, is_unchanged = compare(earlier, now)
    if is_unchanged and _is_complete(folder, earlier):
        return _as_it_is(folder, observer)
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


def start_or_continue(experiment: Experiment, out: Path, engine: Engine, observer: Observer) -> Run:
    """Start the run in the folder `out`, carry on with it, or find it complete."""
    folder = RunFolder(out)
    if folder.is_free:
        return start_run(experiment, out, engine, observer)
    with RunFolder.existing(out).locked():
        return continue_run(folder, last_checkpoint(folder), experiment, engine, observer)


def _as_it_is(folder: RunFolder, observer: Observer) -> Run:
    observer.note(
        f"{folder.path} is complete. To extend it, use --set for a larger "
        "budget, more steps or a tighter tolerance"
    )
    return Run(folder.path)


def _refuse_other_members(
    folder: RunFolder, earlier: Checkpoint | None, experiment: Experiment
) -> None:
    """Refuse to drop a member that has begun, or to turn one model's run into an ensemble's."""
    begun = sorted(path.parent.name for path in folder.members.glob(f"*/{folder.checkpoint.name}"))
    for label in begun:
        if label not in experiment.members:
            raise InputError(
                f"the ensemble can gain members, but cannot lose {label}, whose run has begun. To "
                f"do without it, first move {folder.members / label} elsewhere"
            )
    if earlier and not _has_nothing_to_lose(folder, earlier):
        model = yaml.safe_load(earlier.spec)["model"]
        if ("members" in model) != bool(experiment.members):
            raise InputError(
                f"model cannot change from {model['name']} to {experiment.spec.model.name}, since "
                "the run's progress would not hold; start a new run"
            )


def _continue_ensemble(
    folder: RunFolder, experiment: Experiment, engine: Engine, observer: Observer
) -> Run:
    """Carry on with each member that has more to do, and combine them."""
    # Every member is checked before any runs, so that a refused change leaves all as it was.
    done = {}
    for label, member in experiment.members.items():
        member_folder = RunFolder(folder.members / label)
        try:
            if _is_done(member_folder, member):
                done[label] = Run(member_folder.path)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None

    now = Checkpoint.of(experiment)
    if len(done) == len(experiment.members):
        evaluations = sum(run.summary["evaluations"] for run in done.values())
        if _is_complete(folder, replace(now, progress=Progress(None, evaluations=evaluations))):
            return _as_it_is(folder, observer)
    earlier_spec = folder.spec.read_text("utf-8") if folder.spec.exists() else now.spec
    folder.write_spec(now.spec)
    runner = EnsembleRunner(experiment, folder, engine.workers, observer)
    try:
        return runner.run(partial(start_or_continue, engine=engine), done)
    except InputError:
        # Only its sampler can tell that a member has gone past a new option.
        folder.write_spec(earlier_spec)
        raise


def _is_done(folder: RunFolder, experiment: Experiment) -> bool:
    """Say whether the folder has the experiment's final results. Refuse a change that spoils it."""
    earlier = last_checkpoint(folder)
    if earlier is None or _has_nothing_to_lose(folder, earlier):
        return False
    _, is_unchanged = compare(earlier, Checkpoint.of(as_begun(experiment, earlier)))
    return is_unchanged and _is_complete(folder, earlier)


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
