"""WASMOD, the monthly water balance model, as in Table 1 of Li et al. (2010).

Li's ranges of 0 to 1 are for scaled parameters whose scale is not printed. These are in
physical units, with wide log-uniform priors.
"""

from typing import ClassVar, Literal

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.priors import LogUniform
from hydroabc.models.base import Model
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, Parameter
from hydroabc.simd import at, exp, kernel, load, maximum, minimum, splat, store

TABLE = (
    Parameter("a1", "1/mm", LogUniform(low=1e-4, high=1), NON_NEGATIVE, "evaporation"),
    Parameter("a2", "1/mm", LogUniform(low=1e-7, high=0.1), NON_NEGATIVE, "slow flow"),
    Parameter("a3", "1/mm", LogUniform(low=1e-6, high=0.1), NON_NEGATIVE, "fast flow"),
)
INITIAL_MOISTURE = 100.0  # mm


@kernel
def _wasmod(parameters: Floats, rain: Floats, pet: Floats, flow: Floats) -> Floats:
    a1, a2, a3 = load(parameters, 0), load(parameters, 1), load(parameters, 2)
    sm, evaporated = splat(INITIAL_MOISTURE), splat(0.0)
    for t in range(len(flow)):
        p, ep = at(rain, t), pet[t]
        e = minimum((sm + p) * (1.0 - exp(-a1 * ep)), ep)
        active_rain = maximum(p - ep * (1.0 - exp(-p / max(ep, 1.0))), 0.0)
        d = minimum(a2 * sm * sm + a3 * sm * active_rain, sm + p - e)  # At most what is there.
        sm, evaporated = sm + p - e - d, evaporated + e
        store(flow, t, d)
    return ledger(evaporated, sm - INITIAL_MOISTURE)


class Wasmod(Model):
    """Three parameters, monthly. Its one store starts with 100 mm."""

    name: str = "wasmod"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    time_steps: ClassVar[Literal["monthly"]] = "monthly"
    citation: ClassVar[str] = "Xu (2002); Li, Xia, Xu and Singh (2010)"

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        return _wasmod(parameters, rain, forcing["pet"], flow)
