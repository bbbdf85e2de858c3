"""WASMOD, the monthly water balance model, as in Table 1 of Li et al. (2010).

Li's ranges of 0 to 1 are for scaled parameters whose scale is not printed. These are in
physical units, with wide log-uniform priors.
"""

from typing import ClassVar, Literal

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.priors import LogUniform
from hydroabc.models.base import ModelWithStores
from hydroabc.models.stores import EVAPORATION, Stores, Variable, record, starting
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, Parameter
from hydroabc.simd import at, exp, kernel, load, maximum, minimum, splat, store

TABLE = (
    Parameter("a1", "1/mm", LogUniform(low=1e-4, high=1), NON_NEGATIVE, "evaporation"),
    Parameter("a2", "1/mm", LogUniform(low=1e-7, high=0.1), NON_NEGATIVE, "slow flow"),
    Parameter("a3", "1/mm", LogUniform(low=1e-6, high=0.1), NON_NEGATIVE, "fast flow"),
)
INITIAL_MOISTURE = 100.0  # mm
VARIABLES = (Variable("soil", "soil moisture"), EVAPORATION)


@kernel
def _wasmod(parameters: Floats, rain: Floats, pet: Floats, flow: Floats, stores: Stores) -> Floats:
    """Fill `flow` in mm per month, and return the ledger."""
    a1 = load(parameters, 0)
    a2 = load(parameters, 1)
    a3 = load(parameters, 2)

    moisture = starting(stores, 0, INITIAL_MOISTURE)
    initial = moisture
    evaporated = splat(0.0)
    for t in range(len(flow)):
        p = at(rain, t)
        ep = at(pet, t)
        evaporation = minimum((moisture + p) * (1.0 - exp(-a1 * ep)), ep)
        active_rain = maximum(p - ep * (1.0 - exp(-p / maximum(ep, 1.0))), 0.0)
        slow = a2 * moisture * moisture
        fast = a3 * moisture * active_rain
        available = moisture + p - evaporation
        discharge = minimum(slow + fast, available)
        moisture = available - discharge
        evaporated += evaporation
        store(flow, t, discharge)
        record(stores, t, 0, (moisture, evaporation))
    return ledger(evaporated, moisture - initial)


class Wasmod(ModelWithStores):
    """This monthly model has three parameters. Its one store starts with 100 mm."""

    name: str = "wasmod"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = VARIABLES
    time_steps: ClassVar[Literal["monthly"]] = "monthly"
    citation: ClassVar[str] = "Xu (2002); Li, Xia, Xu and Singh (2010)"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        return _wasmod(parameters, rain, forcing["pet"], flow, stores)
