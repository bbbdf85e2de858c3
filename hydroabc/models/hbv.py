"""HBV's soil, groundwater and routing, in the symbols of Seibert and Vis (2012).

Recharge and evaporation both follow from the soil at the start of a step. The groundwater boxes
take their inflow first, and then drain.
"""

from typing import ClassVar

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.priors import LogUniform
from hydroabc.models.base import Columns, ModelWithStores
from hydroabc.models.stores import EVAPORATION, Stores, Variable, record, starting
from hydroabc.models.unit_hydrograph import delayed, open_delay, total_due, triangle
from hydroabc.models.water import ledger, log_retention, share_drained
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter, Range
from hydroabc.simd import any_lane, at, fraction_power, kernel, load, maximum, minimum, splat, store

TABLE = (
    Parameter("fc", "mm", LogUniform(low=20, high=2000), POSITIVE, "soil capacity"),
    Parameter(
        "lp",
        "1",
        (0.2, 1),
        Range(0, 1, excludes_low=True),
        "share of it above which evaporation equals PET",
    ),
    # The generalised likelihood has a `beta` of its own.
    Parameter(
        "beta_soil", "1", LogUniform(low=0.5, high=20), POSITIVE, "exponent of recharge, BETA"
    ),
    Parameter("perc", "mm/d", LogUniform(low=0.01, high=20), NON_NEGATIVE, "greatest percolation"),
    Parameter("uzl", "mm", LogUniform(low=1, high=200), NON_NEGATIVE, "threshold of quick flow"),
    Parameter("k0", "1/d", LogUniform(low=0.02, high=0.95), UNIT_INTERVAL, "quick depletion"),
    Parameter("k1", "1/d", LogUniform(low=0.005, high=0.8), UNIT_INTERVAL, "upper box's depletion"),
    Parameter("k2", "1/d", LogUniform(low=5e-4, high=0.3), UNIT_INTERVAL, "lower box's depletion"),
    Parameter(
        "maxbas",
        "d",
        LogUniform(low=1, high=15),
        Range(0, 365, excludes_low=True),
        "time base of the triangular unit hydrograph",
    ),
)
VARIABLES = (
    Variable("soil", "soil moisture, SM", capacity=("fc",)),
    Variable("upper", "upper groundwater box, SUZ"),
    Variable("lower", "lower groundwater box, SLZ"),
    Variable("in_transit", "runoff in the unit hydrograph", "delay"),
    EVAPORATION,
)


@kernel
def _hbv(
    parameters: Floats, rain: Floats, pet: Floats, step_days: float, flow: Floats, stores: Stores
) -> Floats:
    """Fill `flow` in mm per step, and return the ledger."""
    fc = load(parameters, 0)
    lp = load(parameters, 1)
    beta = load(parameters, 2)
    perc = load(parameters, 3) * step_days
    uzl = load(parameters, 4)
    k0 = share_drained(log_retention(load(parameters, 5)), step_days)
    k1 = share_drained(log_retention(load(parameters, 6)), step_days)
    k2 = share_drained(log_retention(load(parameters, 7)), step_days)
    ordinates, due = open_delay(triangle(load(parameters, 8) / step_days), stores, 3)
    # Division is several times slower than multiplication.
    per_fc = 1.0 / fc
    per_unstressed = 1.0 / (lp * fc)

    soil = starting(stores, 0, lp * fc)
    upper = starting(stores, 1, 0.0)
    lower = starting(stores, 2, 0.0)
    in_transit = total_due(due)
    initial = soil + upper + lower + in_transit
    evaporated = splat(0.0)
    for t in range(len(flow)):
        p = at(rain, t)
        evaporation = minimum(at(pet, t) * minimum(soil * per_unstressed, 1.0), soil)
        evaporated += evaporation
        recharge = splat(0.0)
        if any_lane(p != 0.0):
            recharge = p * minimum(fraction_power(soil * per_fc, beta), 1.0)
        wetted = (soil - evaporation) + (p - recharge)
        soil = minimum(wetted, fc)
        upper += recharge + (wetted - soil)

        percolation = minimum(upper, perc)
        upper -= percolation
        lower += percolation
        # The two outlets together cannot take more than the box holds.
        quick = minimum(k0 * maximum(upper - uzl, 0.0) + k1 * upper, upper)
        slow = k2 * lower
        upper -= quick
        lower -= slow

        discharge = delayed(quick + slow, ordinates, due)
        store(flow, t, discharge)
        in_transit = maximum(in_transit + quick + slow - discharge, 0.0)
        record(stores, t, 0, (soil, upper, lower, in_transit, evaporation))
    return ledger(evaporated, soil + upper + lower + total_due(due) - initial)


class Hbv(ModelWithStores):
    """HBV has a soil, two groundwater boxes and a triangular unit hydrograph, but no snow."""

    name: str = "hbv"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = VARIABLES
    citation: ClassVar[str] = "Seibert and Vis (2012), Hydrology and Earth System Sciences 16"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        return _hbv(parameters, rain, forcing["pet"], forcing.step_days, flow, stores)

    def longest_delay(self, parameters: Floats, step_days: float) -> float:
        return float(parameters[8].max() / step_days)

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # A block costs as much as its longest unit hydrograph.
        return [columns["maxbas"]]
