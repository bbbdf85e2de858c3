"""The command line: parse, call the API, print."""

from hydroabc.cli.commands import app

__all__ = ["app"]
