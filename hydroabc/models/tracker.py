"""Following the stores of one block of members through a model and its additions."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.models.stores import Stores, Variable
from hydroabc.simd import WIDTH


def due_name(delay: str, step: int) -> str:
    """Name the water that leaves a delay in this step, counted from 1, of the next simulation."""
    return f"{delay}_due_{step}"


def delay_of(name: str) -> str | None:
    """Return the delay that a name from `due_name` belongs to, or None for any other name."""
    match = re.fullmatch(r"(.+)_due_[1-9]\d*", name)
    return match[1] if match else None


class Tracker:
    """A tracker hands each kernel a saved state to start from, and keeps what the kernel records.

    A state maps names to (WIDTH,) arrays. Whatever `start` leaves out begins as the spec says.
    """

    def __init__(self, start: Mapping[str, Floats]) -> None:
        self._start = start
        self._fluxes: set[str] = set()
        # These are (time, WIDTH) blocks, by name.
        self.series: dict[str, Floats] = {}
        # This is the state after the last step.
        self.end: dict[str, Floats] = {}

    def follow(
        self, variables: Sequence[Variable], default: Stores, steps: int, longest_delay: float
    ) -> Stores:
        """Return the stores for one kernel. Running it fills in this tracker's series and end.

        `longest_delay` is the length in steps of the kernel's longest unit hydrograph.
        """
        delays = {row: each.name for row, each in enumerate(variables) if each.kind == "delay"}
        saved_due = {row: self._saved_due(name) for row, name in delays.items()}
        # The last row of the water that is due must stay empty.
        ahead = 1 + max([math.ceil(longest_delay), *map(len, saved_due.values())])
        start = default.start.copy()
        trace = np.empty((len(variables), steps, WIDTH))
        due = np.zeros((len(variables), ahead, WIDTH))
        # What is kept here are views, so they show what the kernel goes on to write.
        for row, variable in enumerate(variables):
            name = variable.name
            if variable.kind != "memory":
                self.series[name] = trace[row]
            if variable.kind == "flux":
                self._fluxes.add(name)
            elif variable.kind == "delay":
                for step, water in enumerate(saved_due[row]):
                    due[row, step] = water
                self.end |= {due_name(name, step + 1): due[row, step] for step in range(ahead - 1)}
            elif variable.kind != "total":
                start[row] = self._start.get(name, start[row])
                self.end[name] = trace[row, -1]
        return Stores(start, trace, due)

    def _saved_due(self, delay: str) -> list[Floats]:
        steps = [int(name.rpartition("_")[2]) for name in self._start if delay_of(name) == delay]
        names = [due_name(delay, step + 1) for step in range(max(steps, default=0))]
        return [self._start.get(name, np.zeros(WIDTH)) for name in names]

    def note_flux(self, name: str, values: Floats) -> None:
        """Keep a flux in mm per step, given as a block or as a series that all the lanes share."""
        self._fluxes.add(name)
        self.series[name] = np.broadcast_to(values.T, (WIDTH, len(values))).T

    def join_steps(self, parts: int) -> None:
        """Turn the series of a model that ran in `parts` sub-steps into series of whole steps."""
        for name, fine in self.series.items():
            by_step = fine.reshape(-1, parts, WIDTH)
            self.series[name] = by_step.sum(axis=1) if name in self._fluxes else by_step[:, -1]

    def for_unit(self, number: int) -> "Tracker":
        """Return a tracker for one of the parts of the basin that are simulated apart."""
        prefix = unit_prefix(number)
        own = {name: each for name, each in self._start.items() if name.startswith(prefix)}
        return Tracker({name.removeprefix(prefix): each for name, each in own.items()})

    def add_unit(self, number: int, unit: "Tracker", share: float) -> None:
        """Add a unit's series by its share of the area. Its end state is kept apart."""
        for name, block in unit.series.items():
            self.series[name] = self.series.get(name, 0.0) + share * block
        self.end |= {unit_prefix(number) + name: each for name, each in unit.end.items()}


def unit_prefix(number: int) -> str:
    """Return what the names in a unit's state begin with."""
    return f"unit_{number}_"
