"""How a run reports on itself while it works."""


class Observer:
    """Ignores everything. Subclasses show it on a terminal or write it to a log."""

    def note(self, text: str) -> None:
        """Something worth a line."""

    def warn(self, text: str) -> None:
        """A reason to doubt the result."""

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        """Called after every batch."""
