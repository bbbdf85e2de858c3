"""What the commands have in common, so that each states only its own part."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import typer

from hydroabc.cli.app import app
from hydroabc.cli.exits import reporting_errors
from hydroabc.core.observer import Observer

if TYPE_CHECKING:
    from hydroabc.runs.runner import Engine

Command = Callable[..., None]


def command(name: str | None = None) -> Callable[[Command], Command]:
    """Adds a function to the application. Its errors become a message and an exit status."""
    return lambda function: app.command(name)(reporting_errors()(function))


def folder_option(text: str) -> Any:
    return typer.Option(metavar="DIR", help=text)


def start_engine(
    workers: int | None, scheduler: str | None, observer: Observer
) -> AbstractContextManager["Engine"]:
    from hydroabc.runs.runner import Engine

    return Engine.start(workers, scheduler, observer)
