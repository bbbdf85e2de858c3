"""What a run shows, in plain words. docs/outputs.md gives the rules.

The terminal prints the verdict too, so nothing here draws.
"""

from hydroabc.output import Run
from hydroabc.output.verdict.calibration import calibration_points
from hydroabc.output.verdict.point import Point
from hydroabc.output.verdict.prediction import prediction_points

__all__ = ["Point", "verdict"]


def verdict(run: Run) -> list[Point]:
    """Judge a run: first its prediction, and then the calibration behind it."""
    return [*prediction_points(run), *calibration_points(run)]
