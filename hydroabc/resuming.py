"""Carrying on with a run: after an interruption, or further than it first went."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

import hydroabc
from hydroabc.checkpoints import Checkpoint
from hydroabc.errors import InputError
from hydroabc.experiment import Engine, Sitting
from hydroabc.observer import Observer
from hydroabc.preparation import Experiment, open_document
from hydroabc.samplers import SAMPLERS, Sampler
from hydroabc.spec import Spec
from hydroabc.spec.document import Document, Source
from hydroabc.store import Run, RunFolder


def _tighter(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict) and set(old) == set(new):
        return all(new[key] <= old[key] for key in old)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return all(b <= a for a, b in zip(old, new, strict=True))
    return isinstance(new, float) and (old is None or (isinstance(old, float) and new < old))


def _anything(old: Any, new: Any) -> bool:
    return True


# The sampler's options that may change, and how. Each sampler checks them against its progress.
_EXTENSIONS: dict[str, Callable[[Any, Any], bool]] = {
    "max_evaluations": _anything,
    "steps": _anything,
    "stop_on_convergence": _anything,
    "effective_size": lambda old, new: new > old,
    "settling_moves": _anything,
    "min_reduction": lambda old, new: new is None or _tighter(old, new),
    "tolerance": _tighter,
    "schedule": lambda old, new: bool(old and new) and new[: len(old)] == old,
    "threshold": lambda old, new: None not in (old, new) and new > old,
    "samples": lambda old, new: None not in (old, new) and new > old,
}
# These have no bearing on the sample.
_FREE = ("name", "checkpoint_seconds", "prediction", "report")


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
    audience: Observer,
    source: Source | None = None,
) -> Run:
    folder = RunFolder.existing(path)
    with folder.locked():
        earlier = last_checkpoint(folder)
        document = Document.open(source or folder.spec)
        if source is None:
            document.data["sampler"] = _without_defaults(document.data.get("sampler"))
        experiment = Experiment.from_document(open_document(document, overrides))
        return carry_on(folder, earlier, experiment, engine, audience)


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
        for key in ("min_reduction", "stop_on_convergence", "settling_moves", "samples"):
            rest = {name: value for name, value in dict(options).items() if name != key}
            options = rest if SAMPLERS.parse(rest) == whole else options
    return options


def carry_on(
    folder: RunFolder,
    earlier: Checkpoint | None,
    experiment: Experiment,
    engine: Engine,
    audience: Observer,
) -> Run:
    """The folder must be locked."""
    now = Checkpoint.of(experiment)
    sitting = Sitting(experiment, folder, engine, audience)
    if earlier is None:
        return sitting.conduct(now)
    old_sampler, is_same = _compare(earlier, now, experiment.spec)
    if is_same and _is_complete(folder, earlier):
        audience.note(
            f"{folder.path} is complete. To extend it, use --set for a larger "
            "budget, more steps or a tighter tolerance"
        )
        return Run(folder.path)
    progress, sampler = earlier.progress, experiment.spec.sampler
    if progress and sampler != old_sampler:
        progress = progress.extended(sampler, old_sampler, sitting.target)
    if earlier.hydroabc_version != hydroabc.__version__ and progress:
        sitting.journal.warn(
            f"hydroabc {earlier.hydroabc_version} began this run, so a new one may differ from it"
        )
    if progress:
        sitting.journal.note(f"resuming after {progress.evaluations:,} evaluations")
    else:
        sitting.journal.note(
            "there is no progress that can be used, so the run starts from its seed"
        )
    folder.write_spec(now.spec)
    return sitting.conduct(
        replace(now, progress=progress, seconds=earlier.seconds if progress else 0)
    )


def _is_complete(folder: RunFolder, checkpoint: Checkpoint) -> bool:
    """Whether the results are those of the checkpoint, and it has nothing left to do."""
    try:
        run = Run(folder.path)
        spent = (
            checkpoint.progress.evaluations if checkpoint.progress else run.summary["evaluations"]
        )
        return (
            run.status in ("finished", "stopped_short")
            and run.summary["evaluations"] == spent
            and run.summary.get("complete", True)
            and run.attributes["spec"] == checkpoint.spec
        )
    except (InputError, KeyError):
        return False


def _differences(old: Any, new: Any, *key: str) -> Iterator[tuple[tuple[str, ...], Any, Any]]:
    is_option = len(key) == 2 and key[0] == "sampler"
    if isinstance(old, dict) and isinstance(new, dict) and not is_option:
        # A key that only one has is new to hydroabc, or goes with a name that differs too.
        for name in old if key[-1:] != ("parameters",) else old | new:
            yield from _differences(old.get(name), new.get(name, old.get(name)), *key, name)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new) and not is_option:
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, *key, str(position))
    elif old != new:
        yield key, old, new


def _compare(earlier: Checkpoint, now: Checkpoint, spec: Spec) -> tuple[Sampler, bool]:
    """The earlier sampler, and whether nothing has changed. Refuses what would spoil the run."""
    old, is_same = yaml.safe_load(earlier.spec), True
    for key, before, after in _differences(old, yaml.safe_load(now.spec)):
        is_same = False
        is_moved = key[:2] == ("basin", "files") and key[-1] == "path"
        extension = _EXTENSIONS.get(key[-1]) if key[0] == "sampler" else None
        if key[0] in _FREE or is_moved or (extension and extension(before, after)):
            continue
        change = f"{'.'.join(key)} cannot change from {_shown(before)} to {_shown(after)}"
        raise InputError(
            f"{change}, since the run's progress would not hold. A run can take a larger budget, "
            "more steps or a tighter tolerance; for anything else, start a new one"
        )
    for kind, before, after in (("data", earlier.data, now.data), ("code", earlier.code, now.code)):
        for name in after if before else ():
            if after[name] not in before.values():
                raise InputError(
                    f"{name} has changed since the run began, and a run cannot go on with "
                    f"other {kind}"
                )
    return SAMPLERS.parse(old["sampler"]), is_same


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) < 80 else f"{text[:77]}…"
