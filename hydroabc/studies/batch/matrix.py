"""From a spec with a `matrix` to one spec for each combination of its values."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydroabc.basin.datasets import DATASETS
from hydroabc.errors import InputError, spelled_as
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.spec import DEFAULT_COMPONENTS, Document
from hydroabc.studies.batch.axes import VARIABLE, as_text, is_cases, is_variable, take_axes
from hydroabc.studies.batch.run_names import run_name


@dataclass(frozen=True)
class Job:
    """One run of a batch."""

    # It depends on the run's own values alone, so it stays when a matrix grows.
    name: str
    # The run's value on each axis, as text.
    labels: Mapping[str, str]
    # The run's spec, or the mistake that left it without one.
    document: Document | InputError

    def experiment(self) -> Experiment:
        """Validate the run's spec, and load its data."""
        if isinstance(self.document, InputError):
            raise self.document
        return Experiment.from_document(self.document)


def jobs_of(path: Path, stem: str, axes: Sequence[str], overrides: Sequence[str]) -> Iterator[Job]:
    """Yield a job for each combination of the matrix's values, with a name that starts with `stem`.

    `axes` are further `key=values` for the matrix. A mistake in the matrix is raised, and one that
    concerns a single run is left in its job.
    """
    base = Document.open(path)
    base.folder = base.folder.resolve()  # A cluster's workers have working folders of their own.
    matrix = take_axes(base, axes, overrides)
    for values in itertools.product(*matrix.values()):
        choice = dict(zip(matrix, values, strict=True))
        labels = {axis: as_text(value) for axis, value in choice.items()}
        document: Document | InputError
        try:
            document = _document_for(choice, base, overrides)
        except InputError as error:
            document = error
        yield Job(run_name(stem, choice), labels, document)


def check_spec(path: Path, overrides: Sequence[str], seed: str | None) -> tuple[Experiment, int]:
    """Validate every run of a spec, and return the first with the number of runs.

    A spec without a matrix has one run. The first mistake is raised.
    """
    data = Document.open(path).data
    if spelled_as("matrix", data) not in data:
        return Experiment.prepare(path, overrides, seed), 1
    axes = [f"seed=[{seed}]"] if seed else []
    jobs = jobs_of(path, path.stem, axes, overrides)
    first = next(jobs).experiment()
    count = 1
    for job in jobs:
        job.experiment()
        count += 1
    return first, count


def _document_for(choice: Mapping[str, Any], base: Document, overrides: Sequence[str]) -> Document:
    """Return a copy of the spec with one value of each axis put in."""
    chosen = dict(choice)
    for axis in filter(is_cases, choice):
        chosen |= chosen.pop(axis)
    variables = {axis: as_text(value) for axis, value in chosen.items() if is_variable(axis)}
    keys = [axis for axis in chosen if axis not in variables]

    document = base.copy()
    # Whole components go first, or `sampler` would wipe out `sampler.particles`.
    for axis in sorted(keys, key=lambda key: key.count(".")):
        if axis.lower() == "basin":
            entries = _basin_entries(chosen[axis], document)
        else:
            entries = {axis: chosen[axis]}
        place = f"{base.label}, matrix: {axis}"
        for key, value in entries.items():
            document.assign(key.split("."), value, place, DEFAULT_COMPONENTS)
    for assignment in overrides:
        document.override(assignment, defaults=DEFAULT_COMPONENTS)
    document.data = _substituted(document.data, variables)
    return document


def _basin_entries(value: Any, document: Document) -> dict[str, Any]:
    """Return the entries that put in a data set, files or options. The rest of `basin` stays."""
    if isinstance(value, Mapping):
        entries: dict[str, Any] = {}
        if any(str(key).lower() in ("dataset", "files") for key in value):
            entries = {"basin.dataset": None, "basin.files": None}
        return entries | {f"basin.{key}": each for key, each in value.items()}
    if isinstance(value, str):
        if spelled_as(value, DATASETS) in DATASETS:
            return {"basin.files": None, "basin.dataset": value}
        basin = document.data.get(spelled_as("basin", document.data))
        if isinstance(basin, Mapping) and basin.get(spelled_as("files", basin)):
            return {"basin.files.0.path": value}
    files = value if isinstance(value, list) else [value]
    return {"basin.dataset": None, "basin.files": files}


def _substituted(value: Any, variables: Mapping[str, str]) -> Any:
    """Replace the variables in all the text that `value` holds."""
    if isinstance(value, Mapping):
        return {key: _substituted(each, variables) for key, each in value.items()}
    if isinstance(value, list):
        return [_substituted(each, variables) for each in value]
    if isinstance(value, str):
        return VARIABLE.sub(lambda found: variables.get(found[0], found[0]), value)
    return value
