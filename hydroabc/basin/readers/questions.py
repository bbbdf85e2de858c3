"""What a file leaves open, with the line of the spec that settles it."""

from dataclasses import dataclass
from typing import Any

import yaml


def flow_line(entry: dict[str, Any]) -> str:
    """Write an entry as one line of YAML, such as `units: {discharge: m3/s}`."""
    text = yaml.safe_dump(
        entry, default_flow_style=True, allow_unicode=True, sort_keys=False, width=1e9
    )
    return text.strip()[1:-1]


@dataclass(frozen=True)
class Question:
    """A question is a doubt about a file, with the lines of the spec that would settle it."""

    cause: str
    # Each answer is an entry for the file. Reading goes on as if the first had been given.
    answers: tuple[dict[str, Any], ...]
    # This is set if the file gives a reason to prefer the first answer.
    leans: bool = False

    def __str__(self) -> str:
        lines = " or ".join(f"'{flow_line(answer)}'" for answer in self.answers)
        return f"{self.cause}. Add {lines} to the file's entry in the spec"
