"""Claiming a run folder, and writing files into it whole or not at all."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Self

from hydroabc.errors import InputError

_DEFAULT_PARENT = Path("runs")


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def spec(self) -> Path:
        return self.path / "spec.yaml"

    @property
    def data(self) -> Path:
        return self.path / "run.h5"

    @property
    def summary(self) -> Path:
        return self.path / "summary.json"

    @property
    def log(self) -> Path:
        return self.path / "run.log"

    @property
    def figures(self) -> Path:
        return self.path / "figures"

    @classmethod
    def create(cls, out: Path | None, name: str, spec_text: str) -> Self:
        """Claim `out`, which must be new or empty, or else a new folder under runs/."""
        for path in _default_paths(name) if out is None else [out]:
            folder = cls(path)
            try:
                if folder._claim(spec_text):
                    return folder
            except OSError as error:
                raise InputError(f"cannot create the run folder {path}: {error.strerror}") from None
        raise InputError(f"{out} already exists, and a run never overwrites; choose a new folder")

    def _claim(self, spec_text: str) -> bool:
        if self.path.exists() and (not self.path.is_dir() or any(self.path.iterdir())):
            return False
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            # Exclusive creation decides between two processes that got this far together.
            with self.spec.open("x", encoding="utf-8") as file:
                file.write(spec_text)
        except FileExistsError:
            return False
        return True

    def write_summary(self, summary: dict[str, Any]) -> None:
        text = json.dumps(_strict(summary), indent=2, allow_nan=False)
        with replacing(self.summary) as draft:
            draft.write_text(text + "\n", encoding="utf-8")


def _default_paths(name: str) -> Iterator[Path]:
    # The name is the user's text: it must not steer where the folder goes.
    stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:50] or "run"
    base = f"{stem}_{datetime.now():%Y%m%d_%H%M%S}"
    yield _DEFAULT_PARENT / base
    for number in count(2):
        yield _DEFAULT_PARENT / f"{base}_{number}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` only once it is complete."""
    draft = path.with_name(path.name + ".part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
