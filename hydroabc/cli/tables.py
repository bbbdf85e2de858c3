"""Plain tables on stdout. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from unicodedata import category

from rich import box
from rich.console import Console
from rich.table import Table


def _console() -> Console:
    # In a pipe or a log, nothing is cut or wrapped to fit an imagined screen.
    width = None if sys.stdout.isatty() else 10_000
    return Console(markup=False, highlight=False, emoji=False, width=width)


def _printable(text: str) -> str:
    return "".join(ascii(c)[1:-1] if category(c) == "Cc" else c for c in text)


def print_facts(facts: dict[str, str]) -> None:
    """Lines of label and text. They are left to the terminal to wrap, so paths stay whole."""
    width = max(map(len, facts)) + 2
    for label, text in facts.items():
        _console().print(f"{label:<{width}}{_printable(text)}", soft_wrap=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    """The first `text_columns` columns are aligned left, and the others right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, text in enumerate(header):
        label = "\n".join(map(_printable, text.split("\n")))
        table.add_column(
            label, justify="left" if position < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(_printable, row))
    if table.row_count:
        console = _console()
        console.line()
        console.print(table)
