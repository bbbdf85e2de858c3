"""A degree-day snow pack in front of a model. At a monthly step it is the degree-month method."""

from typing import Any, ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import Component, Registry
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, Parameter, Range
from hydroabc.simd import WIDTH, at, kernel, load, maximum, minimum, splat, store, where


@kernel
def _melt(
    parameters: Floats, precipitation: Floats, temperature: Floats, step_days: float
) -> tuple[Floats, Floats]:
    """Return a block of the water that reaches the ground, and the ledger."""
    factor = load(parameters, 0) * step_days
    threshold = load(parameters, 1)
    liquid = np.empty((len(precipitation), WIDTH))
    pack = splat(0.0)
    for t in range(len(liquid)):
        warmth = temperature[t] - threshold
        falling = at(precipitation, t)
        snowfall = where(warmth < 0.0, falling, 0.0)
        melt = minimum(pack, factor * maximum(warmth, 0.0))
        pack += snowfall - melt
        store(liquid, t, falling - snowfall + melt)
    return liquid, ledger(0.0, pack)


class DegreeDay(Component):
    """Below one temperature precipitation is snow; above it, the pack melts in proportion."""

    name: str = "degree_day"

    table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("melt_factor", "mm/degC/d", (0.5, 8), NON_NEGATIVE, "melt for each degree-day"),
        Parameter("melt_temperature", "degC", (-3, 3), Range(), "between snowfall and melt"),
    )

    def apply(self, parameters: Floats, rain: Floats, forcing: Forcing) -> tuple[Floats, Floats]:
        """Return a (time, WIDTH) block of rain and melt in mm per step, and the ledger."""
        return _melt(parameters, rain, forcing["temperature"], forcing.step_days)


SNOWS: Registry[DegreeDay] = Registry("snow routine", DegreeDay)


def parse_snow(given: Any) -> DegreeDay | str:
    """Read a spec's `snow`, which names a routine or is "none"."""
    return "none" if str(given).lower() == "none" else SNOWS.parse(given)
