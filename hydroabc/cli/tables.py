"""Plain tables on stdout. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from unicodedata import category

from rich import box
from rich.console import Console
from rich.table import Table

_UNLIMITED_WIDTH = 10_000


def _console() -> Console:
    # In a pipe or a log, nothing is cut or wrapped to fit an imagined screen.
    width = None if sys.stdout.isatty() else _UNLIMITED_WIDTH
    return Console(markup=False, highlight=False, emoji=False, width=width)


def _printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(ascii(each)[1:-1] if category(each) == "Cc" else each for each in text)


def print_facts(facts: dict[str, str]) -> None:
    """Print lines of label and text. The terminal is left to wrap them, so paths stay whole."""
    width = max(map(len, facts)) + 2
    for label, text in facts.items():
        _console().print(f"{label:<{width}}{_printable(text)}", soft_wrap=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    """Print a table, unless it has no rows. Columns after the first `text_columns` align right."""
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


def print_conclusions(sentences: Iterable[str], saved_in: Path) -> None:
    """End a study's output with its conclusions, and the place of its files."""
    print()
    for sentence in sentences:
        print_facts({"-": sentence})
    print_facts({"Saved in": str(saved_in)})
