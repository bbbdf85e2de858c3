"""A degree-day snow pack in front of a model. At a monthly step it is the degree-month method."""

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.factors import RAIN, SNOWFALL
from hydroabc.models.snow.base import PRECIPITATION, SWE, Snow
from hydroabc.models.stores import Stores, Variable, record, starting
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, Parameter, Range
from hydroabc.simd import WIDTH, at, kernel, load, maximum, minimum, splat, store, where

TABLE = (
    Parameter("melt_factor", "mm/degC/d", (0.5, 8), NON_NEGATIVE, "melt for each degree-day"),
    Parameter("melt_temperature", "degC", (-3, 3), Range(), "between snowfall and melt"),
)


@kernel
def _melt(
    parameters: Floats,
    precipitation: Floats,
    factors: Floats,
    temperature: Floats,
    step_days: float,
    stores: Stores,
) -> tuple[Floats, Floats]:
    """Return a block of the water that reaches the ground, and the ledger."""
    factor = load(parameters, 0) * step_days
    threshold = load(parameters, 1)
    liquid = np.empty((len(precipitation), WIDTH))
    pack = starting(stores, 0, 0.0)
    initial = pack
    added = splat(0.0)
    for t in range(len(liquid)):
        warmth = temperature[t] - threshold
        recorded = at(precipitation, t)
        falling = recorded * where(warmth < 0.0, load(factors, SNOWFALL), load(factors, RAIN))
        added += falling - recorded
        snowfall = where(warmth < 0.0, falling, 0.0)
        melt = minimum(pack, factor * maximum(warmth, 0.0))
        pack += snowfall - melt
        store(liquid, t, falling - snowfall + melt)
        record(stores, t, 0, (pack, falling))
    return liquid, ledger(0.0, pack - initial, added)


class DegreeDay(Snow):
    """Below one temperature precipitation is snow; above it, the pack melts in proportion."""

    name: str = "degree_day"

    @property
    def table(self) -> tuple[Parameter, ...]:
        return TABLE

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (SWE, PRECIPITATION)

    def apply(
        self, parameters: Floats, rain: Floats, factors: Floats, forcing: Forcing, stores: Stores
    ) -> tuple[Floats, Floats]:
        return _melt(parameters, rain, factors, forcing["temperature"], forcing.step_days, stores)
