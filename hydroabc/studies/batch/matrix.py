"""From a spec with a `matrix` to one spec for each combination of its values."""

import glob
import hashlib
import itertools
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydroabc.basin.datasets import DATASETS
from hydroabc.core import limits
from hydroabc.core.options import describe
from hydroabc.errors import InputError, spelled_as, under
from hydroabc.output.folder import file_name
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.spec import DEFAULT_COMPONENTS, Document
from hydroabc.runs.spec.parsing import parse_yaml

# What the names of those axes start with whose values are several entries that go together.
_CASES = "cases"
_VARIABLE = re.compile(r"<\w+>")
_PLAIN = re.compile(r"[A-Za-z0-9]\w{0,29}")


@dataclass(frozen=True)
class Job:
    """One run. Its name depends on its own values alone, so it stays when a matrix grows."""

    name: str
    # By axis, as text.
    labels: Mapping[str, str]
    # Or the mistake that left it without one.
    document: Document | InputError

    def experiment(self) -> Experiment:
        if isinstance(self.document, InputError):
            raise self.document
        return Experiment.from_document(self.document)


def _matches(pattern: str, folder: Path, only_star: bool) -> list[str]:
    """The paths, or else the text that the pattern's one `*` stands for in each."""
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    paths = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    found = sorted(Path(each).as_posix() for each in paths)
    if not found:
        raise InputError(f"no file matches {pattern!r}")
    if not only_star:
        return found
    before, _, after = Path(pattern).as_posix().partition("*")
    if set(before + after) & set("*?["):
        raise InputError("a variable's pattern takes one *, and no other wildcard")
    return [each[len(before) : len(each) - len(after)] for each in found]


def _values(key: str, given: Any, folder: Path) -> list[Any]:
    if isinstance(given, Mapping) and set(given) == {"glob"}:
        return _matches(str(given["glob"]), folder, _VARIABLE.fullmatch(key) is not None)
    if isinstance(given, str) and "*" in given:
        return _values(key, {"glob": given}, folder)
    if isinstance(given, str) and (span := re.fullmatch(r"(\d{1,9})\.\.(\d{1,9})", given)):
        _refuse_many(int(span[2]) - int(span[1]) + 1)
        given = [str(number) for number in range(int(span[1]), int(span[2]) + 1)]
    if not isinstance(given, list) or not given:
        raise InputError(
            f"expected a list, a range like 1..5 or a pattern with *, not {describe(given)}"
        )
    if key.startswith(_CASES) and not all(isinstance(each, Mapping) for each in given):
        raise InputError("expected a list of mappings, each from keys to values")
    return given


def _refuse_many(count: int) -> None:
    if count > limits.BATCH_RUNS:
        raise InputError(f"gives {count:,} runs, and the limit is {limits.BATCH_RUNS:,}")


def _refuse_idle_axes(matrix: Mapping[str, Any], base: Document, overrides: Sequence[str]) -> None:
    """They would give equal runs under different labels."""
    text = _label([base.data, list(matrix.values()), list(overrides)])
    replaced = [each.partition("=")[0].strip().lower() for each in overrides]
    for axis in matrix:
        if _VARIABLE.fullmatch(axis) and axis not in text:
            raise InputError("stands nowhere in the spec", axis)
        if any(f"{axis}.".lower().startswith(f"{key}.") for key in replaced):
            raise InputError("would be replaced by --set; use --vary to change it", axis)


def _label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def _short(value: Any) -> str:
    """A word or two that tell the value from its neighbours."""
    if isinstance(value, Mapping):
        return _short(value.get("name", next(iter(value.values()), "")))
    if isinstance(value, list):
        return "_".join(map(_short, value[:2]))
    text = str(value)
    return Path(text).stem if re.search(r"\.[A-Za-z]\w*$|/", text) else text


def _name(stem: str, choice: Mapping[str, Any]) -> str:
    words = [stem]
    for key, value in choice.items():
        is_number = re.fullmatch(r"[-+.\de]+", str(value)) and not _VARIABLE.fullmatch(key)
        words.append(f"{key.rpartition('.')[2] if is_number else ''}{_short(value)}")
    name = "-".join(map(file_name, words))
    if len(name) <= 80 and all(_PLAIN.fullmatch(_label(each)) for each in choice.values()):
        return name
    digest = hashlib.sha256(json.dumps([stem, choice], sort_keys=True, default=str).encode())
    return f"{name[:72]}-{digest.hexdigest()[:6]}"


def _substituted(value: Any, variables: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _substituted(each, variables) for key, each in value.items()}
    if isinstance(value, list):
        return [_substituted(each, variables) for each in value]
    if isinstance(value, str):
        return _VARIABLE.sub(lambda found: variables.get(found[0], found[0]), value)
    return value


def _basin_entries(value: Any, document: Document) -> dict[str, Any]:
    """A data set, a file or some entries. The rest of the spec's basin, such as periods, stays."""
    basin = document.data.get(spelled_as("basin", document.data)) or {}
    if isinstance(value, Mapping):
        has_source = {"dataset", "files"} & {str(key).lower() for key in value}
        entries = {"dataset": None, "files": None} if has_source else {}
        return {f"basin.{key}": each for key, each in [*entries.items(), *value.items()]}
    if isinstance(value, str) and spelled_as(value, DATASETS) in DATASETS:
        return {"basin.files": None, "basin.dataset": value}
    has_files = isinstance(basin, Mapping) and basin.get(spelled_as("files", basin))
    if has_files and isinstance(value, str):
        return {"basin.files.0.path": value}
    return {"basin.dataset": None, "basin.files": value if isinstance(value, list) else [value]}


def _document(base: Document, choice: Mapping[str, Any], overrides: Sequence[str]) -> Document:
    document, entries = base.copy(), dict(choice)
    for axis in [key for key in choice if key.startswith(_CASES)]:
        entries |= entries.pop(axis)
    variables = {key: _label(entries.pop(key)) for key in list(entries) if _VARIABLE.fullmatch(key)}
    # Whole components first, so that `sampler.particles` is not lost with the `sampler` it was in.
    for axis in sorted(entries, key=lambda key: key.count(".")):
        value = entries[axis]
        changes = _basin_entries(value, document) if axis.lower() == "basin" else {axis: value}
        for key, each in changes.items():
            document.assign(
                key.split("."), each, f"{base.label}, matrix: {axis}", DEFAULT_COMPONENTS
            )
    for assignment in overrides:
        document.override(assignment, defaults=DEFAULT_COMPONENTS)
    document.data = _substituted(document.data, variables)
    return document


def jobs_of(path: Path, stem: str, axes: Sequence[str], overrides: Sequence[str]) -> Iterator[Job]:
    """`axes` are further `key=values` for the matrix. A mistake in the matrix is raised."""
    base = Document.open(path)
    base.folder = base.folder.resolve()  # A cluster's workers have working folders of their own.
    with base.locating(), under("matrix"):
        given = base.data.pop(spelled_as("matrix", base.data), None) or {}
        if not isinstance(given, Mapping):
            raise InputError(f"expected a mapping from keys to their values, not {describe(given)}")
        matrix = {}
        for key, values in (dict(given) | _parsed(axes)).items():
            with under(key):
                matrix[key] = _values(key, values, base.folder)
        _refuse_idle_axes(matrix, base, overrides)
        _refuse_many(math.prod(map(len, matrix.values())))
    for values in itertools.product(*matrix.values()):
        choice = dict(zip(matrix, values, strict=True))
        labels = {key: _label(value) for key, value in choice.items()}
        try:
            yield Job(_name(stem, choice), labels, _document(base, choice, overrides))
        except InputError as error:
            yield Job(_name(stem, choice), labels, error)


def experiments_of(path: Path, overrides: Sequence[str], seed: str | None) -> Iterator[Experiment]:
    """Of a spec with or without a matrix. The first mistake is raised."""
    data = Document.open(path).data
    if spelled_as("matrix", data) not in data:
        yield Experiment.prepare(path, overrides, seed)
        return
    for job in jobs_of(path, path.stem, [f"seed=[{seed}]"] if seed else [], overrides):
        yield job.experiment()


def _parsed(axes: Sequence[str]) -> dict[str, Any]:
    parsed = {}
    for axis in axes:
        key, equals, text = axis.partition("=")
        if not equals:
            raise InputError(f"--vary {axis}: expected key=values, as in 'seed=[1, 2, 3]'")
        is_bare_list = "," in text and not text.lstrip().startswith(("[", "{"))
        is_pattern = "*" in text and not is_bare_list and not text.lstrip().startswith(("[", "{"))
        parsed[key.strip()] = (
            text if is_pattern else parse_yaml(f"[{text}]" if is_bare_list else text)[0]
        )
    return parsed
