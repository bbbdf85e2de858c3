"""Which changes a run that is under way can take, and which would spoil it."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import yaml

from hydroabc.errors import InputError
from hydroabc.runs.checkpoints import Checkpoint
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.spec import Spec
from hydroabc.samplers import SAMPLERS, Sampler

# These have no bearing on the sample.
_FREE = ("name", "checkpoint_seconds", "prediction", "report")


def _entries(text: str, is_current: bool) -> dict[str, Any]:
    """With the defaults of any keys that are newer than the text."""
    entries = yaml.safe_load(text)
    with suppress(ValueError):  # It names a function that has no file.
        return entries if is_current else Spec.model_validate(entries).model_dump(mode="json")
    return entries


def _differences(old: Any, new: Any, *key: str) -> Iterator[tuple[tuple[str, ...], Any, Any]]:
    is_option = len(key) == 2 and key[0] == "sampler"
    if isinstance(old, dict) and isinstance(new, dict) and not is_option:
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), *key, name)
        # The order of parameters is that of the sample's columns.
        if list(old) != list(new) and set(old) == set(new):
            yield (*key, "order"), list(old), list(new)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new) and not is_option:
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, *key, str(position))
    elif old != new:
        yield key, old, new


def _data_in_order(
    entries: Mapping[str, Any], checksums: Mapping[str, str]
) -> list[tuple[str, str]]:
    paths = [file["path"] for file in entries["basin"]["files"] or ()] or list(checksums)
    return [(path, checksums.get(path, "")) for path in paths]


def as_begun(experiment: Experiment, earlier: Checkpoint) -> Experiment:
    """Give the sampler the defaults that its run began with, where they have since changed."""
    sampler = experiment.spec.sampler
    original = yaml.safe_load(earlier.spec)["sampler"]
    if original["name"] != sampler.name:
        return experiment
    spec = experiment.spec.model_copy(update={"sampler": sampler.with_original_defaults(original)})
    return replace(experiment, spec=spec)


def compare(earlier: Checkpoint, now: Checkpoint) -> tuple[Sampler, bool]:
    """The earlier sampler, and whether nothing has changed. Refuses what would spoil the run."""
    old, new = _entries(earlier.spec, earlier.spec == now.spec), _entries(now.spec, True)
    differences = list(_differences(old, new))
    sampler = SAMPLERS.members[new["sampler"]["name"]]
    for key, before, after in differences:
        is_moved = key[:2] == ("basin", "files") and key[-1] == "path"
        is_extension = key[0] == "sampler" and sampler.allows_change(key[-1], before, after)
        if key[0] in _FREE or is_moved or is_extension:
            continue
        change = f"{'.'.join(key)} cannot change from {_shown(before)} to {_shown(after)}"
        raise InputError(
            f"{change}, since the run's progress would not hold. A run can take a larger budget, "
            "more steps or a tighter tolerance; for anything else, start a new one"
        )
    pairs = zip(
        _data_in_order(yaml.safe_load(earlier.spec), earlier.data),
        _data_in_order(new, now.data),
        strict=True,
    )
    changed = [path for (_, before), (path, after) in pairs if before != after]
    code = {**earlier.code, **now.code} if earlier.code else {}
    changed += [path for path in code if earlier.code.get(path) != now.code.get(path)]
    if changed:
        raise InputError(
            f"{changed[0]} has changed since the run began, and a run cannot go on with "
            "other data or code"
        )
    return SAMPLERS.parse(old["sampler"]), not differences


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) < 80 else f"{text[:77]}…"
