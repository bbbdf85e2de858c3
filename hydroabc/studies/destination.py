"""Where a study writes its files. It never writes over earlier ones."""

import os
from pathlib import Path

from hydroabc.output.folder import new_path

# A path that the user chose, or None for a new folder under runs/.
Destination = str | os.PathLike[str] | None


def check_destination(out: Destination) -> None:
    """Refuse a chosen path that is taken or cannot be written, before any work is spent."""
    if out is not None:
        new_path(Path(out), "")


def create_folder(out: Destination, name: str) -> Path:
    """Create the folder `out`, or else one under runs/ that is called `name` and the time."""
    folder = new_path(None if out is None else Path(out), name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
