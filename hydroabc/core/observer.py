"""How a run reports on itself while it works."""


class Observer:
    """An observer hears of a run's progress. This one ignores it; subclasses print or log it."""

    def note(self, text: str) -> None:
        """Report something that the user may like to know."""

    def warn(self, text: str) -> None:
        """Report a reason to doubt the result."""

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        """Report the share of a stage that is done, and the run's simulations so far."""
