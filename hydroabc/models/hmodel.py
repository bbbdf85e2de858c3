"""The hmodel of Schoups and Vrugt (2010): interception, soil, fast and slow stores.

With f(x, a) = (1 - exp(-a x)) / (1 - exp(-a)):

    Si' = P - Ei - Pe          Ei = PET f(Si/imax, 50)    Pe = P f(Si/imax, -50)
    Su' = Pe - E - Qp - Qr     E = (PET - Ei) f(Su/smax, alpha_e)    Qp = qmax Su/smax
    Sf' = Qr - Sf/kf           Qr = Pe f(Su/smax, alpha_f)
    Ss' = Qp - Ss/ks

The stiff interception store and both linear stores are solved in closed form, and the soil by
exponential Rosenbrock sub-steps. Default priors are Table 1 of Sadegh and Vrugt (2013).
"""

import math
from typing import ClassVar

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Columns, ModelWithStores
from hydroabc.models.stores import EVAPORATION, Stores, Variable, record, starting
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, Parameter, Range
from hydroabc.simd import (
    Lanes,
    any_lane,
    at,
    exp,
    floor,
    inline,
    kernel,
    load,
    log,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)

TABLE = (
    Parameter("imax", "mm", (0, 10), NON_NEGATIVE, "interception capacity"),
    Parameter("smax", "mm", (10, 1000), POSITIVE, "soil capacity"),
    Parameter("qmax", "mm/d", (0, 100), NON_NEGATIVE, "percolation from a full soil"),
    Parameter("alpha_e", "1", (0, 100), Range(-500, 500), "shape of the evaporation curve"),
    Parameter("alpha_f", "1", (-10, 10), Range(-500, 500), "shape of the runoff curve"),
    Parameter("kf", "d", (0, 10), NON_NEGATIVE, "fast store's time constant"),
    Parameter("ks", "d", (0, 150), NON_NEGATIVE, "slow store's time constant"),
)
VARIABLES = (
    Variable("interception", "interception store, Si", capacity=("imax",)),
    Variable("soil", "soil store, Su", capacity=("smax",)),
    Variable("fast", "fast store, Sf"),
    Variable("slow", "slow store, Ss"),
    EVAPORATION,
)

# This is the shape a of both interception curves.
STEEPNESS = 50.0
_Q = math.exp(-STEEPNESS)
_TINY = 1e-9  # This stands in for an imax, kf or ks of 0.
_MOST_SUB_STEPS = 24.0


@inline
def _decay(z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return exp(-z), its mean over (0, z), and (1 - that mean) / z, for z ≥ 0."""
    remaining = exp(-minimum(z, 500.0))
    per_z = 1.0 / maximum(z, 1e-3)
    # Near z = 0 the quotients lose their digits, so a Taylor series takes over.
    small = z < 1e-3
    series = 0.5 - z * (1 / 6 - z / 24)
    mean = where(small, 1.0 - z * series, (1.0 - remaining) * per_z)
    return remaining, mean, where(small, series, (1.0 - mean) * per_z)


@inline
def _curve(alpha: Lanes) -> tuple[Lanes, Lanes]:
    """Return a and 1 / (1 - exp(-a)) for f(x, a). An a of nearly 0, where f is x, is nudged off."""
    a = where(abs(alpha) < 1e-6, 1e-6, alpha)
    return a, 1.0 / (1.0 - exp(-a))


@inline
def _interception_rates(p: Lanes, e: Lanes) -> tuple[Lanes, Lanes]:
    """Return the roots, one not negative and one not positive, of λ² - (p - e) λ - p e Q = 0.

    In u = exp(50 Si/imax) the store obeys a Riccati equation. So u is the ratio of two variables
    whose equations are linear, with these eigenvalues times 50/imax.
    """
    product = p * (e * _Q)
    larger = 0.5 * (abs(p - e) + sqrt((p - e) * (p - e) + 4.0 * product))
    smaller = product / maximum(larger, 1e-300)
    return where(p > e, larger, smaller), -where(p > e, smaller, larger)


@kernel
def _hmodel(
    parameters: Floats, rain: Floats, pet: Floats, step_days: float, flow: Floats, stores: Stores
) -> Floats:
    """Fill `flow` in mm per step, and return the ledger. Time is counted in steps."""
    depth = maximum(load(parameters, 0), _TINY) / STEEPNESS
    smax = load(parameters, 1)
    qmax = load(parameters, 2) * step_days
    a_e, scale_e = _curve(load(parameters, 3))
    a_f, scale_f = _curve(load(parameters, 4))
    per_kf = step_days / maximum(load(parameters, 5), _TINY)
    per_ks = step_days / maximum(load(parameters, 6), _TINY)
    per_smax = 1.0 / smax
    dry_sub_steps = 1.0 + sqrt(0.5 * step_days + 4.0 * qmax * per_smax)

    # The interception store Si is carried as u = exp(Si / depth).
    u = exp(starting(stores, 0, 0.0) / depth)
    su = starting(stores, 1, 0.0)
    sf = starting(stores, 2, 0.0)
    ss = starting(stores, 3, 0.0)
    initial = depth * log(u) + su + sf + ss
    evaporated = splat(0.0)
    for t in range(len(flow)):
        p = at(rain, t)
        e = at(pet, t)
        evaporated_before = evaporated
        # Rain fills the stores unevenly, so it needs more sub-steps. Each has the length h.
        count = floor(minimum(dry_sub_steps + sqrt(p * (0.4 + 100.0 * per_smax)), _MOST_SUB_STEPS))
        h = 1.0 / count
        rise, fall = _interception_rates(p, e)
        g, mean, _ = _decay((rise - fall) * h / depth)
        w = mean * h / depth
        # A linear store keeps one share of its old water, and another of a steady inflow.
        keep_f, keep_new_f, _ = _decay(h * per_kf)
        keep_s, keep_new_s, _ = _decay(h * per_ks)

        discharge = 0.0 * count  # This is NaN for a member that has failed.
        sub_step = 0
        while any_lane(count > sub_step):
            active = count > sub_step
            # Interception gives the throughfall, and the demand that is left for the soil.
            numerator = g + w * (rise + e / u)
            denominator = g + w * (p * _Q * u - fall)
            demand = maximum(depth * log(numerator) - fall * h, 0.0)
            throughfall = splat(0.0)
            if any_lane(p > 0.0):
                throughfall = where(p > 0.0, maximum(rise * h + depth * log(denominator), 0.0), 0.0)

            # Each soil flux is linearised about the present level, and integrated exactly.
            x = su * per_smax
            curve_e = exp(-a_e * x)
            curve_f = exp(-a_f * x)
            evaporation = demand * (1.0 - curve_e) * scale_e
            runoff = throughfall * (1.0 - curve_f) * scale_f
            percolation = qmax * h * x
            slope_e = demand * a_e * curve_e * scale_e
            slope_f = throughfall * a_f * curve_f * scale_f
            _, _, lag = _decay((slope_e + slope_f + qmax * h) * per_smax)
            shift = lag * (throughfall - evaporation - runoff - percolation) * per_smax

            # No flux may be negative or take more than there is, and a full soil spills.
            water = su + throughfall
            runoff = minimum(maximum(runoff + slope_f * shift, 0.0), throughfall)
            percolation = minimum(maximum(percolation + qmax * h * shift, 0.0), water - runoff)
            water = water - runoff - percolation
            evaporation = minimum(maximum(evaporation + slope_e * shift, 0.0), water)
            water -= evaporation
            runoff += maximum(water - smax, 0.0)

            fast = sf * keep_f + runoff * keep_new_f
            slow = ss * keep_s + percolation * keep_new_s
            released = maximum(sf + runoff - fast, 0.0) + maximum(ss + percolation - slow, 0.0)

            # Lanes that have done all their sub-steps stand still.
            discharge += where(active, released, 0.0)
            evaporated += where(active, e * h - demand + evaporation, 0.0)
            u = where(active, u * numerator / denominator, u)
            su = where(active, minimum(water, smax), su)
            sf = where(active, fast, sf)
            ss = where(active, slow, ss)
            sub_step += 1
        store(flow, t, discharge)
        record(stores, t, 0, (depth * log(u), su, sf, ss, evaporated - evaporated_before))
    return ledger(evaporated, depth * log(u) + su + sf + ss - initial)


class Hmodel(ModelWithStores):
    """Seven parameters govern interception, soil, fast and slow stores, which start empty."""

    name: str = "hmodel"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    own_variables: ClassVar[tuple[Variable, ...]] = VARIABLES
    citation: ClassVar[str] = "Schoups and Vrugt (2010), Water Resources Research 46, W10531"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        return _hmodel(parameters, rain, forcing["pet"], forcing.step_days, flow, stores)

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # A smaller soil needs more sub-steps.
        return [columns["smax"]]
