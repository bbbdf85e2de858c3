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
_LOCK = ".lock"
# Where the file system has no locks, the mere existence of this file is the lock.
_SOFT_LOCK = ".lock.soft"
# A network file system answers with these when asked for a lock or a flush that it does not offer.
# 524 is Linux's own ENOTSUPP, which Lustre and Cray's DVS let through.
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, 524)
_REPLACE_PAUSES = (0.05, 0.2, 0.5, 1.0)  # seconds
_LONGEST_FILE_NAME = 50  # characters


@dataclass(frozen=True)
class RunFolder:
    """The folder of one run, and the paths of the files in it. None of them need exist yet."""

    path: Path

    @property
    def spec(self) -> Path:
        """The spec, with every default filled in."""
        return self.path / "spec.yaml"

    @property
    def data(self) -> Path:
        """The HDF5 file that holds all results and the input data."""
        return self.path / "run.h5"

    @property
    def summary(self) -> Path:
        """The JSON file of the run's status and main figures."""
        return self.path / "summary.json"

    @property
    def log(self) -> Path:
        """The text file of what the run said."""
        return self.path / "run.log"

    @property
    def figures(self) -> Path:
        """The folder of the report's figures."""
        return self.path / "figures"

    @property
    def report(self) -> Path:
        """The report's HTML page."""
        return self.path / "report.html"

    @property
    def checkpoint(self) -> Path:
        """The sampler's saved state, from which the run resumes."""
        return self.path / "checkpoint.npz"

    @property
    def members(self) -> Path:
        """The folder that holds a run folder for each member of an ensemble."""
        return self.path / "members"

    @classmethod
    def existing(cls, path: Path) -> Self:
        """Find a run's folder from its path, or that of one of its files. It must hold a run."""
        folder = cls(path.parent)
        is_run_file = path.is_file() and path in (folder.data, folder.summary, folder.checkpoint)
        if not is_run_file:
            folder = cls(path)
        if not folder.path.exists():
            raise InputError(f"there is no run at {path}")
        is_under_way = folder.spec.exists() and folder.is_begun
        if not (folder.summary.exists() or is_under_way):
            raise InputError(f"{path} is not a run folder: it has no {folder.summary.name}")
        return folder

    @property
    def is_begun(self) -> bool:
        """Whether a run was ever started in this folder."""
        return any(each.exists() for each in (self.path / _LOCK, self.log, self.checkpoint))

    def locked(self) -> AbstractContextManager[None]:
        """Keep other processes from writing this run, for the length of a `with` block."""
        return locked(self.path)

    def write_spec(self, text: str) -> None:
        """Write spec.yaml."""
        write_text(self.spec, text)

    @classmethod
    @contextmanager
    def create(cls, out: Path | None, name: str, spec_text: str) -> Iterator[Self]:
        """Claim and lock `out`, which must be new or empty, or else a new folder under runs/."""
        candidates = _default_paths(name) if out is None else [out]
        for path in candidates:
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
        hint = "choose a new folder"
        if folder.is_begun:
            hint += ", or use `hydroabc resume`"
        raise InputError(f"{out} already exists, and a run never overwrites; {hint}")

    @property
    def is_free(self) -> bool:
        """Whether a new run may use this folder: it does not exist, or holds nothing of worth."""
        if not self.path.exists():
            return True
        # A run that was killed before it had written its spec leaves only these.
        leftovers = (_LOCK, _SOFT_LOCK, _draft(self.spec).name)
        return self.path.is_dir() and all(each.name in leftovers for each in self.path.iterdir())

    def write_summary(self, summary: dict[str, Any]) -> None:
        """Write summary.json."""
        write_json(self.summary, summary)


class InUse(InputError):
    """Another process holds the folder's lock."""


def _acquire(folder: Path) -> AbstractContextManager[Any]:
    """Take the folder's lock without waiting, or its soft lock where there are no locks."""
    try:
        return FileLock(folder / _LOCK, blocking=False).acquire()
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    return SoftFileLock(folder / _SOFT_LOCK, blocking=False).acquire()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock for the length of a `with` block, or raise InUse.

    Where the file system has locks, this one ends with the process, however that ends.
    """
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
    """Turn the user's text into a file name that cannot steer where the file goes."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:_LONGEST_FILE_NAME] or "run"


def new_path(out: Path | None, name: str) -> Path:
    """Choose a command's output folder: `out`, if new or empty, or by default one under runs/."""
    if out is None:
        return next(path for path in _default_paths(name) if not path.exists())
    if not RunFolder(out).is_free:
        raise InputError(f"{out} already exists, and is never overwritten; choose another --out")
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"cannot create {out}: {nearest} is not a folder that can be written")
    return out


def _default_paths(name: str) -> Iterator[Path]:
    """Yield runs/<name>_<date>_<time>, and then the same with _2, _3 and so on."""
    base = f"{file_name(name)}_{datetime.now():%Y%m%d_%H%M%S}"
    yield DEFAULT_PARENT / base
    for number in count(2):
        yield DEFAULT_PARENT / f"{base}_{number}"


def _draft(path: Path) -> Path:
    """Return the name that a file has while it is being written."""
    return path.with_name(path.name + ".part")


def _flush(path: Path) -> None:
    """Wait until the file is on the disk, where the file system can say so."""
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


def _replace(draft: Path, path: Path) -> None:
    """Rename the draft to `path`, trying again for a while if that is refused."""
    # Windows refuses while anything has either file open, if only a virus scanner.
    for pause in _REPLACE_PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path to write to, which takes the place of `path` only once it is complete."""
    draft = _draft(path)
    try:
        yield draft
        _flush(draft)  # Otherwise a power cut could leave the new name on an empty file.
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 text file, whole or not at all."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write a file of strict JSON, whole or not at all."""
    write_text(path, json.dumps(_strict(content), indent=2, allow_nan=False) + "\n")


def _strict(value: Any) -> Any:
    """Replace every NaN and infinity, which JSON lacks, with None."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
