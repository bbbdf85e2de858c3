"""HYMOD (Boyle 2001): Moore's probability-distributed soil store, and quick and slow reservoirs."""

from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import ModelWithStores
from hydroabc.models.stores import EVAPORATION, Stores, Variable, record, starting
from hydroabc.models.water import drain_store, ledger, log_retention, share_drained
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter
from hydroabc.simd import any_lane, at, fraction_power, kernel, load, maximum, minimum, splat, store

TABLE = (
    Parameter("cmax", "mm", (1, 500), POSITIVE, "largest soil capacity in the basin"),
    Parameter("bexp", "1", (0.1, 2), NON_NEGATIVE, "spread of the soil capacities"),
    Parameter("alpha", "1", (0.1, 0.99), UNIT_INTERVAL, "share of runoff that is quick"),
    Parameter("ks", "1/d", (0.001, 0.1), UNIT_INTERVAL, "slow reservoir's depletion"),
    Parameter("kq", "1/d", (0.1, 0.99), UNIT_INTERVAL, "quick reservoirs' depletion"),
)
QUICK_RESERVOIRS = 3
VARIABLES = (
    Variable("soil", "soil water, which is full at cmax / (bexp + 1)"),
    EVAPORATION,
    Variable("slow", "slow reservoir"),
    *(Variable("quick", "quick reservoir").of(number + 1) for number in range(QUICK_RESERVOIRS)),
)


@kernel
def _hymod(
    parameters: Floats, rain: Floats, pet: Floats, step_days: float, flow: Floats, stores: Stores
) -> Floats:
    """Fill `flow` in mm per step, and return the ledger."""
    cmax = load(parameters, 0)
    power = load(parameters, 1) + 1.0
    alpha = load(parameters, 2)
    capacity = cmax / power  # This is the mean over the basin.
    # Division is several times slower than multiplication.
    per_cmax = 1.0 / cmax
    per_capacity = 1.0 / capacity
    per_power = 1.0 / power

    # The soil's runoff is split between `flow`, which holds the quick part for now, and `slow`.
    slow = np.empty_like(flow)
    soil = minimum(starting(stores, 0, 0.0), capacity)
    initial = soil
    evaporated = splat(0.0)
    for t in range(len(flow)):
        p = at(rain, t)
        runoff = splat(0.0)
        if any_lane(p != 0.0):  # Without rain, the lines below give no runoff either.
            # Every point with a capacity below the critical one is full.
            above_critical = fraction_power(1.0 - soil / capacity, per_power) - p * per_cmax
            filled = capacity * (1.0 - fraction_power(above_critical, power))
            runoff = maximum(p - maximum(filled - soil, 0.0), 0.0)
            soil += p - runoff
        evaporation = soil * minimum(at(pet, t) * per_capacity, 1.0)
        soil -= evaporation
        evaporated += evaporation
        store(flow, t, alpha * runoff)
        store(slow, t, (1.0 - alpha) * runoff)
        record(stores, t, 0, (soil, evaporation))

    slow_share = share_drained(log_retention(load(parameters, 3)), step_days)
    quick_share = share_drained(log_retention(load(parameters, 4)), step_days)
    stored = (soil - initial) + drain_store(slow, slow_share, stores, 2)
    for reservoir in range(QUICK_RESERVOIRS):
        stored += drain_store(flow, quick_share, stores, 3 + reservoir)
    for t in range(len(flow)):
        store(flow, t, load(flow, t) + load(slow, t))
    return ledger(evaporated, stored)


class Hymod(ModelWithStores):
    """A soil of varied capacity feeds three quick reservoirs and a slow one. All start empty."""

    name: str = "hymod"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = VARIABLES
    citation: ClassVar[str] = "Boyle (2001), Multicriteria calibration of hydrologic models"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        return _hymod(parameters, rain, forcing["pet"], forcing.step_days, flow, stores)
