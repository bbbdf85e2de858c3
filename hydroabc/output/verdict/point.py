"""One point of a verdict."""

from dataclasses import dataclass
from typing import Literal

Mark = Literal["good", "doubt", "bad"]

_SYMBOLS = {"good": "✓", "doubt": "?", "bad": "✗"}


@dataclass(frozen=True)
class Point:
    """One point of the verdict: its topic, how the run fares on it, and a sentence or two."""

    topic: str
    mark: Mark
    text: str

    @property
    def symbol(self) -> str:
        """The tick, question mark or cross that stands for the mark."""
        return _SYMBOLS[self.mark]
