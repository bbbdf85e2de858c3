"""HYMOD (Boyle 2001): Moore's probability-distributed soil store, and quick and slow reservoirs."""

from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Model
from hydroabc.models.water import drain, ledger, log_retention, share_drained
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


@kernel
def _hymod(parameters: Floats, rain: Floats, pet: Floats, step_days: float, flow: Floats) -> Floats:
    cmax, power, alpha = load(parameters, 0), load(parameters, 1) + 1.0, load(parameters, 2)
    capacity, slow = cmax / power, np.empty_like(flow)
    per_cmax, per_capacity, per_power = 1.0 / cmax, 1.0 / capacity, 1.0 / power
    soil = evaporated = splat(0.0)
    for t in range(len(flow)):
        p, runoff = at(rain, t), splat(0.0)
        if any_lane(p != 0.0):  # Without rain, the lines below give no runoff either.
            # Every point with a capacity below the critical one is full.
            above_critical = fraction_power(1.0 - soil / capacity, per_power) - p * per_cmax
            filled = capacity * (1.0 - fraction_power(above_critical, power))
            runoff = maximum(p - maximum(filled - soil, 0.0), 0.0)
            soil += p - runoff
        evaporation = soil * minimum(pet[t] * per_capacity, 1.0)
        soil, evaporated = soil - evaporation, evaporated + evaporation
        store(flow, t, alpha * runoff)
        store(slow, t, (1.0 - alpha) * runoff)

    step = splat(step_days)
    stored = soil + drain(slow, share_drained(log_retention(load(parameters, 3)), step))
    for _ in range(QUICK_RESERVOIRS):
        stored += drain(flow, share_drained(log_retention(load(parameters, 4)), step))
    for t in range(len(flow)):
        store(flow, t, load(flow, t) + load(slow, t))
    return ledger(evaporated, stored)


class Hymod(Model):
    """A soil store of varied capacity, three quick reservoirs and a slow one; all start empty."""

    name: str = "hymod"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    citation: ClassVar[str] = "Boyle (2001), Multicriteria calibration of hydrologic models"

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        return _hymod(parameters, rain, forcing["pet"], forcing.step_days, flow)
