"""Keeping compiled kernels on disk. A cache that is stale, damaged or full only costs time.

numba has no public way to do this, so every use of its private names for the cache is here.
"""

import hashlib
import pickle
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent.parent


def enable_cache(dispatcher: Any) -> bool:
    """Give a kernel its cache, and say whether that worked. If not, discard the dispatcher."""
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # No folder can be written.
        return False
    try:
        dispatcher._cache._cache_file = _CheckedFiles(dispatcher._cache._cache_file)
    except (AttributeError, ImportError):
        message = "kernels cannot be cached safely with this numba, so every run compiles them"
        warnings.warn(message, stacklevel=1)
        return False
    return True


class _CheckedFiles:
    """These are numba's cache files for one kernel, with a checksum on each entry."""

    def __init__(self, files: Any) -> None:
        from numba.core.serialize import dumps

        self._dumps = dumps
        self._load = files.load
        self._save = files.save
        self.flush = files.flush
        # numba stamps a cache with the kernel's own file only, and would miss an edited helper.
        self._stamp = (files._source_stamp, _kernel_sources_digest())
        files._source_stamp = self._stamp

    def load(self, key: Any) -> Any:
        """Return the compiled code for these types and this processor, or None for a miss."""
        try:
            entry = self._load(key)
            if entry is None:
                return None
            checksum, content = entry
            # LLVM would crash on damaged machine code, or run it.
            return pickle.loads(content) if checksum == self._checksum(key, content) else None
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save(self, key: Any, compiled: Any) -> None:
        """Keep the compiled code, if the disk allows."""
        content = self._dumps(compiled)
        with suppress(Exception):  # The disk may be full, or a damaged index still in place.
            self._save(key, (self._checksum(key, content), content))

    def _checksum(self, key: Any, content: bytes) -> bytes:
        """Hash the code with what it is for. After a crash, the index may point to other code."""
        return hashlib.sha256(repr((self._stamp, key)).encode() + content).digest()


@cache
def _kernel_sources_digest() -> str:
    """Return one hash of every file in the package that can contribute code to a kernel."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "simd" or b"hydroabc.simd" in source:
            digest.update(source)
    return digest.hexdigest()
