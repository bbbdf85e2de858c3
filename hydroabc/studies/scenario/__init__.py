"""What a change of climate does to the river. docs/scenarios.md has the method."""

from hydroabc.studies.scenario.result import Scenario
from hydroabc.studies.scenario.study import scenario

__all__ = ["Scenario", "scenario"]
