"""The axes of a matrix: each is a key, with the values that the runs give it."""

import glob
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydroabc.core import limits
from hydroabc.core.options import describe
from hydroabc.errors import InputError, spelled_as, under
from hydroabc.runs.spec import Document
from hydroabc.runs.spec.parsing import parse_yaml

# A variable, such as <gauge>, is replaced wherever it stands in the spec's values.
VARIABLE = re.compile(r"<\w+>")
_RANGE = re.compile(r"(\d{1,9})\.\.(\d{1,9})")


def is_variable(axis: str) -> bool:
    """Say whether an axis is a variable, rather than a key of the spec."""
    return VARIABLE.fullmatch(axis) is not None


def is_cases(axis: str) -> bool:
    """Say whether each of an axis's values is a mapping of several entries that go together."""
    return axis.startswith("cases")


def as_text(value: Any) -> str:
    """Return a value as the batch's table shows it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def take_axes(
    document: Document, extra_axes: Sequence[str], overrides: Sequence[str]
) -> dict[str, list[Any]]:
    """Take the matrix out of the document, and return the values of each axis.

    Each of `extra_axes` is `key=values`, and adds an axis or replaces one.
    """
    with document.locating(), under("matrix"):
        given = document.data.pop(spelled_as("matrix", document.data), None) or {}
        if not isinstance(given, Mapping):
            raise InputError(f"expected a mapping from keys to their values, not {describe(given)}")
        written = dict(given) | dict(_parse_axis(each) for each in extra_axes)
        axes = {}
        for axis, values in written.items():
            with under(axis):
                axes[axis] = _values_of(axis, values, document.folder)
        _refuse_axes_without_effect(axes, document, overrides)
        _refuse_too_many(math.prod(len(values) for values in axes.values()))
    return axes


def _parse_axis(assignment: str) -> tuple[str, Any]:
    """Read `key=values`, where a list needs no brackets."""
    axis, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(f"--vary {assignment}: expected key=values, as in 'seed=[1, 2, 3]'")
    if not text.lstrip().startswith(("[", "{")):
        if "," in text:
            text = f"[{text}]"
        elif "*" in text:  # YAML would take a pattern that starts with * for an alias.
            return axis.strip(), text
    values, _ = parse_yaml(text)
    return axis.strip(), values


def _values_of(axis: str, given: Any, folder: Path) -> list[Any]:
    """Expand a list, a range or a pattern, which is relative to `folder`."""
    if isinstance(given, Mapping) and set(given) == {"glob"}:
        return _matches(axis, str(given["glob"]), folder)
    if isinstance(given, str):
        if "*" in given:
            return _matches(axis, given, folder)
        if span := _RANGE.fullmatch(given):
            numbers = range(int(span[1]), int(span[2]) + 1)
            _refuse_too_many(len(numbers))
            given = [str(number) for number in numbers]
    if not isinstance(given, list) or not given:
        raise InputError(
            f"expected a list, a range like 1..5 or a pattern with *, not {describe(given)}"
        )
    if is_cases(axis) and not all(isinstance(each, Mapping) for each in given):
        raise InputError("expected a list of mappings, each from keys to values")
    return given


def _matches(axis: str, pattern: str, folder: Path) -> list[str]:
    """Return the paths that match, or for a variable, the text that `*` stands for in each."""
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    paths = sorted(Path(each).as_posix() for each in found)
    if not paths:
        raise InputError(f"no file matches {pattern!r}")
    if not is_variable(axis):
        return paths
    before, _, after = Path(pattern).as_posix().partition("*")
    if set(before + after) & set("*?["):
        raise InputError("a variable's pattern takes one *, and no other wildcard")
    return [path[len(before) : len(path) - len(after)] for path in paths]


def _refuse_too_many(runs: int) -> None:
    if runs > limits.BATCH_RUNS:
        raise InputError(f"gives {runs:,} runs, and the limit is {limits.BATCH_RUNS:,}")


def _refuse_axes_without_effect(
    axes: Mapping[str, Any], document: Document, overrides: Sequence[str]
) -> None:
    """Such an axis would give equal runs under different labels."""
    all_values = as_text([document.data, list(axes.values()), list(overrides)])
    replaced_keys = [each.partition("=")[0].strip().lower() for each in overrides]
    for axis in axes:
        if is_variable(axis) and axis not in all_values:
            raise InputError("stands nowhere in the spec", axis)
        if any(f"{axis}.".lower().startswith(f"{key}.") for key in replaced_keys):
            raise InputError("would be replaced by --set; use --vary to change it", axis)
