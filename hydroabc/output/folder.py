"""Claiming a run folder, and writing files into it whole or not at all."""

import errno
import json
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, SoftFileLock, Timeout

from hydroabc.errors import InputError

DEFAULT_PARENT = Path("runs")
_LOCK, _SOFT_LOCK = ".lock", ".lock.soft"
# What a network file system answers when asked for a lock or a flush that it does not offer.
_UNSUPPORTED = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)
_REPLACE_PAUSES = (0.05, 0.2, 0.5, 1.0)  # seconds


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

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.npz"

    @classmethod
    def existing(cls, path: Path) -> Self:
        """Given its path, or that of one of its files."""
        folder = cls(path.parent)
        if not (path.is_file() and path in (folder.data, folder.summary, folder.checkpoint)):
            folder = cls(path)
        if not folder.path.exists():
            raise InputError(f"there is no run at {path}")
        if not (folder.summary.exists() or (folder.spec.exists() and folder.is_begun)):
            raise InputError(f"{path} is not a run folder: it has no {folder.summary.name}")
        return folder

    @property
    def is_begun(self) -> bool:
        return any(each.exists() for each in (self.path / _LOCK, self.log, self.checkpoint))

    def locked(self) -> AbstractContextManager[None]:
        return locked(self.path)

    def write_spec(self, text: str) -> None:
        write_text(self.spec, text)

    @classmethod
    @contextmanager
    def create(cls, out: Path | None, name: str, spec_text: str) -> Iterator[Self]:
        """Claim and lock `out`, which must be new or empty, or else a new folder under runs/."""
        for path in _default_paths(name) if out is None else [out]:
            folder = cls(path)
            if not folder.is_free:
                continue
            try:
                path.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot create {path}: {error.strerror}") from None
            with ExitStack() as stack:
                # The lock decides between two processes that got this far.
                try:
                    stack.enter_context(folder.locked())
                except InUse:
                    continue
                if folder.is_free:
                    folder.write_spec(spec_text)
                    yield folder
                    return
        hint = "choose a new folder" + ", or use `hydroabc resume`" * folder.is_begun
        raise InputError(f"{out} already exists, and a run never overwrites; {hint}")

    @property
    def is_free(self) -> bool:
        """A run that was killed before it had written its spec leaves nothing of worth."""
        leftovers = (_LOCK, _SOFT_LOCK, _draft(self.spec).name)
        return not self.path.exists() or (
            self.path.is_dir() and all(each.name in leftovers for each in self.path.iterdir())
        )

    def write_summary(self, summary: dict[str, Any]) -> None:
        write_json(self.summary, summary)


class InUse(InputError):
    pass


def _acquire(folder: Path) -> AbstractContextManager[Any]:
    try:
        return FileLock(folder / _LOCK, blocking=False).acquire()
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    return SoftFileLock(folder / _SOFT_LOCK, blocking=False).acquire()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Where the file system has locks, this one ends with the process, however that ends."""
    try:
        lock = _acquire(folder)
    except Timeout:
        soft = folder / _SOFT_LOCK
        hint = f". If that process has crashed, delete {soft}" if soft.exists() else ""
        raise InUse(f"{folder} is in use: another process is writing it{hint}") from None
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    with lock:
        yield


def file_name(text: str) -> str:
    """The user's text must not steer where a file goes."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:50] or "run"


def new_path(out: Path | None, name: str) -> Path:
    """For a command's output: `out`, which must be new or empty, or else a new one under runs/."""
    if out is None:
        return next(path for path in _default_paths(name) if not path.exists())
    if not RunFolder(out).is_free:
        raise InputError(f"{out} already exists, and is never overwritten; choose another --out")
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"cannot create {out}: {nearest} is not a folder that can be written")
    return out


def _default_paths(name: str) -> Iterator[Path]:
    base = f"{file_name(name)}_{datetime.now():%Y%m%d_%H%M%S}"
    yield DEFAULT_PARENT / base
    for number in count(2):
        yield DEFAULT_PARENT / f"{base}_{number}"


def _draft(path: Path) -> Path:
    return path.with_name(path.name + ".part")


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while anything has either file open, if only a virus scanner."""
    for pause in _REPLACE_PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which takes the place of `path` only once it is complete."""
    draft = _draft(path)
    try:
        yield draft
        _flush(draft)  # Or a power cut could leave the new name on an empty file.
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(_strict(content), indent=2, allow_nan=False) + "\n")


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
