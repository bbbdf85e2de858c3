"""Which changes a run that is under way can take, and which would spoil it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import yaml

from hydroabc.errors import InputError
from hydroabc.runs.checkpoints import Checkpoint
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.pilot import needs_pilot, with_power
from hydroabc.runs.spec import Spec
from hydroabc.samplers import SAMPLERS, Sampler

# These entries of a spec have no bearing on the sample, so they may change freely.
_FREE_ENTRIES = ("name", "checkpoint_seconds", "prediction", "report")
# A message quotes at most this many characters of a value.
_LONGEST_QUOTE = 80


class _Change(NamedTuple):
    """An entry that differs between two specs. Its key is its path from the top of the spec."""

    key: tuple[str, ...]
    old: Any
    new: Any


def as_begun(experiment: Experiment, earlier: Checkpoint) -> Experiment:
    """Give the experiment its run's original defaults, and the number that `power: auto` took."""
    power = (yaml.safe_load(earlier.spec).get("likelihood") or {}).get("power")
    if needs_pilot(experiment) and isinstance(power, float):
        experiment = with_power(experiment, power)
    return with_original_sampler(experiment, earlier)


def with_original_sampler(experiment: Experiment, earlier: Checkpoint) -> Experiment:
    """Give the sampler the defaults that its run began with, where they have since changed."""
    sampler = experiment.spec.sampler
    original = yaml.safe_load(earlier.spec)["sampler"]
    if original["name"] != sampler.name:
        return experiment
    spec = experiment.spec.model_copy(update={"sampler": sampler.with_original_defaults(original)})
    return replace(experiment, spec=spec)


def compare(earlier: Checkpoint, now: Checkpoint) -> tuple[Sampler, bool]:
    """Refuse any change since the earlier checkpoint that would spoil the run.

    It returns the earlier sampler, and whether the spec is unchanged.
    """
    new = yaml.safe_load(now.spec)
    old = yaml.safe_load(earlier.spec)
    if earlier.spec != now.spec:
        old = _with_newer_defaults(old)
    changes = list(_changes(old, new))
    sampler_class = SAMPLERS.members[new["sampler"]["name"]]
    for change in changes:
        if not _is_allowed(change, sampler_class):
            raise InputError(
                f"{'.'.join(change.key)} cannot change from {_quoted(change.old)} to "
                f"{_quoted(change.new)}, since the run's progress would not hold. A run can take a "
                "larger budget, more steps or a tighter tolerance; for anything else, start a new "
                "one"
            )
    changed_files = [*_changed_data(earlier, now), *_changed_code(earlier, now)]
    if changed_files:
        raise InputError(
            f"{changed_files[0]} has changed since the run began, and a run cannot go on with "
            "other data or code"
        )
    return SAMPLERS.parse(old["sampler"]), not changes


def _with_newer_defaults(entries: dict[str, Any]) -> dict[str, Any]:
    """Add the defaults of any keys that did not exist yet when a spec was written."""
    try:
        return Spec.model_validate(entries).model_dump(mode="json")
    except ValueError:  # The spec names a function that has no file.
        return entries


def _changes(old: Any, new: Any, *key: str) -> Iterator[_Change]:
    """Yield the innermost entries that differ. A sampler's option is compared as a whole."""
    is_sampler_option = len(key) == 2 and key[0] == "sampler"
    if is_sampler_option:
        if old != new:
            yield _Change(key, old, new)
    elif isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _changes(old.get(name), new.get(name), *key, name)
        # The order of the parameters is that of the sample's columns.
        if list(old) != list(new) and set(old) == set(new):
            yield _Change((*key, "order"), list(old), list(new))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from _changes(before, after, *key, str(position))
    elif old != new:
        yield _Change(key, old, new)


def _is_allowed(change: _Change, sampler_class: type[Sampler]) -> bool:
    key = change.key
    if key[0] == "sampler":
        return sampler_class.allows_change(key[-1], change.old, change.new)
    is_moved_file = key[:2] == ("basin", "files") and key[-1] == "path"
    return key[0] in _FREE_ENTRIES or is_moved_file


def _changed_data(earlier: Checkpoint, now: Checkpoint) -> Iterator[str]:
    """Yield the data files whose content differs. They may have moved, so their order counts."""
    for old_path, new_path in zip(_data_paths(earlier), _data_paths(now), strict=True):
        if earlier.data.get(old_path) != now.data.get(new_path):
            yield new_path


def _data_paths(checkpoint: Checkpoint) -> list[str]:
    """List the spec's data files in its order, or else those of its named data set."""
    files = yaml.safe_load(checkpoint.spec)["basin"]["files"]
    return [file["path"] for file in files] if files else list(checkpoint.data)


def _changed_code(earlier: Checkpoint, now: Checkpoint) -> Iterator[str]:
    """Yield the user's code files that have been changed, added or removed."""
    if not earlier.code:
        # If the checkpoint was deleted, there are no checksums to compare with.
        return
    for path in {**earlier.code, **now.code}:
        if earlier.code.get(path) != now.code.get(path):
            yield path


def _quoted(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) < _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}…"
