"""GR6J, in the symbols of Pushpalatha, Perrin, Le Moine, Mathevet and Andréassian (2011).

It is GR4J with an exchange that can change sign, and an exponential store for low flows.
"""

from typing import ClassVar

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.priors import LogUniform
from hydroabc.models.gr4j import (
    PERCOLATION_SCALE,
    ROUTED_SHARE,
    VARIABLES,
    Gr4j,
    released,
    s_curves,
)
from hydroabc.models.gr_production import produce
from hydroabc.models.stores import Stores, Variable, record, starting
from hydroabc.models.unit_hydrograph import delayed, open_delay, total_due
from hydroabc.models.water import ledger
from hydroabc.parameters import POSITIVE, Parameter, Range
from hydroabc.simd import (
    Lanes,
    inline,
    kernel,
    load,
    log1p_of_fraction,
    maximum,
    minimum,
    moderate_exp,
    store,
    where,
)

TABLE = (
    Parameter("x1", "mm", LogUniform(low=10, high=5000), POSITIVE, "production store's capacity"),
    Parameter("x2", "mm/d", (-10, 5), Range(), "groundwater exchange"),
    Parameter("x3", "mm", LogUniform(low=1, high=3000), POSITIVE, "routing store's capacity"),
    Parameter(
        "x4", "d", LogUniform(low=0.5, high=15), Range(0.5, 20), "unit hydrograph's time base"
    ),
    Parameter(
        "x5", "1", (-2, 2), Range(), "routing store's filling at which exchange changes sign"
    ),
    Parameter("x6", "mm", LogUniform(low=0.05, high=500), POSITIVE, "exponential store's scale"),
)
EXPONENTIAL = Variable("exponential", "exponential store, which is below 0", range=Range())
# This share of the first unit hydrograph's water goes to the exponential store.
EXPONENTIAL_SHARE = 0.4


@inline
def _exponential_outflow(level: Lanes, x6: Lanes, per_x6: Lanes) -> Lanes:
    """Return x6 · ln(1 + exp(level / x6)), in mm."""
    # The two limits are those of the authors' program, airGR.
    size = minimum(abs(level) * per_x6, 33.0)
    tail = moderate_exp(-size)
    return maximum(level, 0.0) + x6 * where(size > 7.0, tail, log1p_of_fraction(tail))


@kernel
def _gr6j(parameters: Floats, rain: Floats, pet: Floats, flow: Floats, stores: Stores) -> Floats:
    """Fill `flow` in mm/d, and return the ledger."""
    x2 = load(parameters, 1)
    x3 = load(parameters, 2)
    x5 = load(parameters, 4)
    x6 = load(parameters, 5)
    first, second = s_curves(load(parameters, 3), True)
    first_ordinates, first_due = open_delay(first, stores, 2)
    second_ordinates, second_due = open_delay(second, stores, 3)
    # Division is several times slower than multiplication.
    per_x3 = 1.0 / x3
    per_x6 = 1.0 / x6

    r = starting(stores, 1, 0.5 * x3)  # This is the routing store.
    level = starting(stores, 6, 0.0)  # This is the exponential store.
    in_first = total_due(first_due)
    in_second = total_due(second_due)
    initial = r + level + in_first + in_second

    # `flow` holds the effective rain for now.
    gain, lost = produce(load(parameters, 0), PERCOLATION_SCALE, rain, pet, flow, stores)

    # Groundwater exchange acts on all three branches. Only the exponential store can go below 0.
    for t in range(len(flow)):
        to_first = ROUTED_SHARE * load(flow, t)
        to_second = (1 - ROUTED_SHARE) * load(flow, t)
        q9 = delayed(to_first, first_ordinates, first_due)
        q1 = delayed(to_second, second_ordinates, second_due)
        exchange = x2 * (r * per_x3 - x5)

        r += (1 - EXPONENTIAL_SHARE) * q9
        to_store = maximum(exchange, -r)
        r += to_store
        qr = released(r, r * per_x3)
        r -= qr

        level += EXPONENTIAL_SHARE * q9 + exchange
        qe = _exponential_outflow(level, x6, per_x6)
        level -= qe

        to_direct = maximum(exchange, -q1)
        store(flow, t, qr + qe + (q1 + to_direct))
        gained = to_store + exchange + to_direct
        lost -= gained
        in_first = maximum(in_first + to_first - q9, 0.0)
        in_second = maximum(in_second + to_second - q1, 0.0)
        record(stores, t, 1, (r, in_first, in_second))
        record(stores, t, 5, (gained, level))
    return ledger(lost, gain + r + level + total_due(first_due) + total_due(second_due) - initial)


class Gr6j(Gr4j):
    """GR6J is daily, and adds to GR4J an exponential store and an exchange that can change sign."""

    name: str = "gr6j"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = (*VARIABLES, EXPONENTIAL)
    citation: ClassVar[str] = "Pushpalatha et al. (2011), Journal of Hydrology 411"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        return _gr6j(parameters, rain, forcing["pet"], flow, stores)
