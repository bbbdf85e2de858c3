"""The command line: parse, call the API, print.

Each command imports what it needs when it runs, so that --help is instant.
"""

import atexit
import gc
import io
import sys

from hydroabc.cli import (
    data_commands,
    result_commands,
    run_commands,
    schema_command,
    study_commands,
)
from hydroabc.cli.app import app

__all__ = [
    "app",
    "data_commands",
    "main",
    "result_commands",
    "run_commands",
    "schema_command",
    "study_commands",
]


def main() -> None:
    # The libraries create a million lasting objects. Scanning them for cycles over and over,
    # and once more on exit, would cost most of a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A batch job's locale may be ASCII.
    app(prog_name="hydroabc")
