"""Finding a data set's file on this machine, or downloading it."""

import hashlib
import os
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from threading import Thread

from platformdirs import user_cache_path

from hydroabc.core.examples import DEFAULT_EXAMPLE, pointer_to_example
from hydroabc.errors import InputError

DOWNLOAD_SECONDS = 8.0

_BUNDLED = Path(__file__).parent / "bundled"
_CHECKOUT = Path(__file__).parents[2]


def cache_folder() -> Path:
    """Return the folder in which downloads are kept."""
    return user_cache_path("hydroabc")


def user_folders() -> list[Path]:
    """Return the folders where users may put a file themselves, in the order of search."""
    folders = [Path.cwd() / "data"]
    if (_CHECKOUT / "pyproject.toml").is_file():
        folders.append(_CHECKOUT / "data")
    if named := os.environ.get("HYDROABC_DATA_DIR"):
        folders.append(Path(named).expanduser())
    return folders


@dataclass(frozen=True)
class SourceFile:
    """A source file has a known content. One without a `base_url` is bundled with the package."""

    name: str
    sha256: str
    base_url: str | None = None

    def _is_at(self, path: Path) -> bool:
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None

    def find(self) -> Path | None:
        """Return the file's path if it is on this machine already, and otherwise None."""
        folders = user_folders() if self.base_url else [_BUNDLED]
        for folder in folders:
            path = folder / self.name
            if path.is_file():
                if self._is_at(path):
                    return path
                raise InputError(
                    f"{path} is not the published file: its SHA-256 checksum should be "
                    f"{self.sha256}. Replace it, or move it away"
                )
        # A damaged copy in the cache is ours to replace.
        cached = cache_folder() / self.name
        return cached if cached.is_file() and self._is_at(cached) else None

    def fetch(self) -> Path:
        """Return the file's path, downloading it first if it is not on this machine."""
        return self.find() or self._download()

    def _download(self) -> Path:
        base_url = os.environ.get("HYDROABC_DATA_URL") or self.base_url or ""
        url = f"{base_url.rstrip('/')}/{self.name}"
        try:
            return _retrieve(url, self.sha256, cache_folder() / self.name)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{self.name} is not on this machine, and downloading it failed "
                f"({_reason(error)}).\n"
                f"Get it from {url}\n"
                f"and put it in {user_folders()[0]}, or in a folder named by HYDROABC_DATA_DIR.\n"
                f"An example that needs no download is {pointer_to_example(DEFAULT_EXAMPLE)}."
            ) from None


def _retrieve(url: str, sha256: str, target: Path) -> Path:
    """Download with one deadline for everything.

    A socket's own time-out covers no name look-up, and applies to each of a host's addresses.
    """
    import pooch  # Only a download needs it, and every run would wait for it.

    outcome: Future[str] = Future()

    def retrieve() -> None:
        downloader = pooch.HTTPDownloader(timeout=DOWNLOAD_SECONDS)
        try:
            outcome.set_result(
                pooch.retrieve(url, sha256, target.name, target.parent, downloader=downloader)
            )
        except Exception as error:
            outcome.set_exception(error)

    pooch.get_logger().setLevel("WARNING")
    Thread(target=retrieve, daemon=True).start()
    return Path(outcome.result(DOWNLOAD_SECONDS))


def _reason(error: Exception) -> str:
    response = getattr(error, "response", None)
    if response is not None:
        return f"the server answered {response.status_code}"
    if "hash" in str(error) and not isinstance(error, OSError):
        return "what arrived has the wrong checksum"
    if isinstance(error, TimeoutError):
        return f"no answer within {DOWNLOAD_SECONDS:g} s"
    if getattr(error, "request", None) is not None:
        return "no connection"
    return str(error)
