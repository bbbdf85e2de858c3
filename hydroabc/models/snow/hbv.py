"""HBV's snow routine (Seibert and Vis 2012), for one zone. Its SFCF is the `snowfall_factor`."""

from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.priors import LogUniform
from hydroabc.models.factors import RAIN, SNOWFALL
from hydroabc.models.snow.base import PRECIPITATION, TOTAL_SWE, Snow
from hydroabc.models.stores import Stores, Variable, record, starting
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, UNIT_INTERVAL, Parameter, Range
from hydroabc.simd import WIDTH, at, kernel, load, maximum, minimum, splat, store, where

TABLE = (
    Parameter("tt", "degC", (-3, 3), Range(), "between snowfall and melt"),
    Parameter(
        "cfmax", "mm/degC/d", LogUniform(low=0.5, high=10), NON_NEGATIVE, "melt for each degree-day"
    ),
    Parameter("cfr", "1", 0.05, NON_NEGATIVE, "refreezing over melt, for each degree-day"),
    Parameter("cwh", "1", 0.1, UNIT_INTERVAL, "liquid water that the pack holds, over its ice"),
)
VARIABLES = (
    Variable("ice", "the pack's ice", family="swe"),
    Variable("held_water", "liquid water that the pack holds"),
    TOTAL_SWE,
    PRECIPITATION,
)


@kernel
def _hbv_snow(
    parameters: Floats,
    precipitation: Floats,
    factors: Floats,
    temperature: Floats,
    step_days: float,
    stores: Stores,
) -> tuple[Floats, Floats]:
    """Return a block of the water that reaches the ground, and the ledger."""
    tt = load(parameters, 0)
    melt_rate = load(parameters, 1) * step_days
    freezing_rate = load(parameters, 2) * melt_rate
    cwh = load(parameters, 3)
    ice = starting(stores, 0, 0.0)
    held = starting(stores, 1, 0.0)
    initial = ice + held
    added = splat(0.0)
    liquid = np.empty((len(precipitation), WIDTH))
    for t in range(len(liquid)):
        warmth = temperature[t] - tt
        recorded = at(precipitation, t)
        snowfall = where(warmth < 0.0, recorded * load(factors, SNOWFALL), 0.0)
        rain = where(warmth < 0.0, 0.0, recorded * load(factors, RAIN))
        added += snowfall + rain - recorded
        # Refreezing is negative melt.
        potential = where(warmth < 0.0, freezing_rate, melt_rate) * warmth
        melt = maximum(minimum(potential, ice), -held)
        ice = (ice - melt) + snowfall
        wet = (held + melt) + rain
        held = minimum(wet, cwh * ice)
        store(liquid, t, wet - held)
        record(stores, t, 0, (ice, held, ice + held, snowfall + rain))
    return liquid, ledger(0.0, ice + held - initial, added)


class HbvSnow(Snow):
    """HBV's degree-day pack holds some meltwater and rain, which may freeze again."""

    name: str = "hbv"

    citation: ClassVar[str] = "Seibert and Vis (2012), Hydrology and Earth System Sciences 16"

    @property
    def table(self) -> tuple[Parameter, ...]:
        return TABLE

    @property
    def variables(self) -> tuple[Variable, ...]:
        return VARIABLES

    def apply(
        self, parameters: Floats, rain: Floats, factors: Floats, forcing: Forcing, stores: Stores
    ) -> tuple[Floats, Floats]:
        temperature = forcing["temperature"]
        return _hbv_snow(parameters, rain, factors, temperature, forcing.step_days, stores)
