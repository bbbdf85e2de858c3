"""The command line. A command only parses its arguments, calls the API and prints.

Each is the function `command` in the file of its name. It imports what it needs when it runs, so
that --help does not wait for numba, pandas or matplotlib.
"""

import atexit
import gc
import io
import sys
from importlib import import_module

from hydroabc.cli.app import add_command, app

__all__ = ["app", "main"]

# In the order of --help, which is that of a study.
COMMANDS = (
    # Setting up.
    "init",
    "inspect",
    "check",
    # Running.
    "run",
    "resume",
    "batch",
    "simulate",
    # Using a run.
    "show",
    "report",
    "export",
    "predict",
    # Finding what is wrong.
    "diagnose",
    "sensitivity",
    "twin",
    "compare",
    # Looking things up.
    "list",
    "data",
    "schema",
    "reproduce",
)
for _name in COMMANDS:
    add_command(_name, import_module(f"hydroabc.cli.{_name}").command)


def main() -> None:
    """Run the command that the program's arguments name."""
    # The libraries create a million lasting objects. Scanning them for cycles over and over,
    # and once more on exit, would cost most of a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A batch job's locale may be ASCII.
    app(prog_name="hydroabc")
