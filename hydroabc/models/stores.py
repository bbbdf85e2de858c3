"""The water inside a model: how its stores are described, started and recorded.

A model, snow routine or routing lists its `variables`. Its kernel takes a `Stores`, reads each
store's first value with `starting`, and hands the values of each step to `record`. While sampling
nothing is recorded, and numba compiles the kernel without those lines.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.parameters import NON_NEGATIVE, Range
from hydroabc.simd import WIDTH, Lanes, inline, load, store, where

# This marks a store that starts at its default. NaN cannot, since it marks a member that failed.
UNSET = -math.inf


@dataclass(frozen=True)
class Variable:
    """A series that a kernel records.

    A "store" holds water, and a "delay" is the water on its way through a unit hydrograph.
    A "memory" is anything else that one step hands to the next, such as the snow's temperature.
    A "total" sums up several stores, and a "flux" is the water moved during a step.
    """

    name: str
    meaning: str
    kind: Literal["store", "delay", "memory", "total", "flux"] = "store"
    # The store is full at the sum of these parameters.
    capacity: tuple[str, ...] = ()
    range: Range = NON_NEGATIVE
    # A starting value under this name serves all its members: `swe` sets `swe_1` and `swe_2`.
    family: str | None = None

    def of(self, element: int) -> "Variable":
        """Return the member of this family that belongs to one band or reservoir."""
        return replace(self, name=f"{self.name}_{element}", family=self.name)


EVAPORATION = Variable("evaporation", "actual evaporation", "flux")
EXCHANGE = Variable("exchange", "gain from the groundwater of other basins", "flux")


class Stores(NamedTuple):
    """What a kernel starts from and writes to. Each array's first axis follows its `variables`."""

    # This is a block of starting values, in which any may be UNSET.
    start: Floats
    # This (variables, time, WIDTH) array receives the values at the end of each step.
    trace: Floats | None
    # For a delay, row j of this (variables, steps, WIDTH) array is the water that arrives j steps
    # from now. The kernel brings it up to date. It has no steps if nothing is carried over.
    due: Floats


@cache
def default_stores(variables: int) -> Stores:
    """Return the stores of a kernel that starts from its defaults and records nothing."""
    return Stores(np.full((variables, WIDTH), UNSET), None, np.empty((variables, 0, WIDTH)))


@inline
def starting(stores: Stores, row: int, default: Lanes | float) -> Lanes:
    """Return the starting value of the variable in this row, or `default` if none was given."""
    given = load(stores.start, row)
    return where(given == UNSET, default, given)


@inline
def write_trace(trace: Floats | None, step: int, first_row: int, values: tuple[Lanes, ...]) -> None:
    """Do as `record` does. numba drops the loop when `trace` is None."""
    if trace is not None:
        for offset in range(len(values)):
            store(trace[first_row + offset], step, values[offset])


@inline
def record(stores: Stores, step: int, first_row: int, values: tuple[Lanes, ...]) -> None:
    """Note the values, at the end of a step, of the variables from `first_row` on."""
    write_trace(stores.trace, step, first_row, values)
