"""The application, and what its commands share: some options, and the display of progress."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from hydroabc._version import __version__
from hydroabc.cli.exits import reporting_errors
from hydroabc.cli.progress import Display
from hydroabc.core.spare_process import SpareProcess, spare_process

app = typer.Typer(
    help="How uncertain is your rainfall-runoff model, and where is it wrong?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The experiment's YAML file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Replace an entry, as in sampler.particles=500."
    ),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use. By default, one for each core.")
]
Seed = Annotated[str | None, typer.Option(metavar="N", help="Replace the spec's seed.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, such as tcp://host:8786.")
]
NewFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A new folder. By default, one under runs/.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
RunPath = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]


def folder_option(text: str) -> Any:
    """Declare an option that takes a folder, with `text` as its help."""
    return typer.Option(metavar="DIR", help=text)


def add_command(name: str, function: Callable[..., None]) -> None:
    """Add a command to the application. Its errors become a message and an exit status."""
    app.command(name)(reporting_errors()(function))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hydroabc {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Take the options that come before a command."""


def drawing(workers: int | None = None) -> AbstractContextManager[SpareProcess | None]:
    """Have a second process share the drawing of reports. Enter this before any slow import."""
    return spare_process("hydroabc.output.report:prepare_to_draw", workers)


@contextmanager
def working(quiet: bool = False) -> Iterator[Display]:
    """Show progress while inside, and say so if kernels have to be compiled."""
    with Display(quiet) as display:
        from hydroabc.simd import kernel, on_first_compilation

        # Any function of the package shows whether numba finds a folder for its cache.
        probe: Any = kernel(_print_version)
        if probe.stats.cache_path:
            advice = "later runs will reuse them"
        else:
            advice = (
                "to keep them for later runs, set NUMBA_CACHE_DIR to a folder that you can write"
            )
        notice = f"compiling kernels for this processor; {advice}"
        with on_first_compilation(lambda: display.note(notice)):
            yield display
