"""The production store of GR6J and GR4H.

Its equations are GR4J's, arranged to need one division and no exponential or root. That changes
the last digits, so GR4J keeps its own arrangement, and a seed keeps its result.
"""

from scipy import special

from hydroabc.arrays import Floats
from hydroabc.models.gr4j import PERCOLATION_SCALE
from hydroabc.models.stores import Stores, record, starting
from hydroabc.simd import (
    Lanes,
    at,
    inline,
    maximum,
    minimum,
    shortened_series,
    splat,
    store,
    tanh_as_ratio,
    where,
)

# This is (1 - (1 + z)^-¼) / z. With z = (filling / 2.25)^4, a short series is exact to 1e-15.
_percolation_over_z = shortened_series(
    [-special.binom(-0.25, k) for k in range(1, 16)], 0, PERCOLATION_SCALE**-4, 6
)


@inline
def produce(
    x1: Lanes,
    percolation_scale: float,
    rain: Floats,
    pet: Floats,
    effective: Floats,
    stores: Stores,
) -> tuple[Lanes, Lanes]:
    """Fill the block of `effective` rain. Return the store's gain and the evaporation, in mm.

    The store gains from net rain, or loses to net evaporation, and then percolates.
    """
    per_x1 = 1.0 / x1
    per_percolation_scale = per_x1 / percolation_scale
    s = initial = starting(stores, 0, 0.3 * x1)
    lost = splat(0.0)
    for t in range(len(effective)):
        net = at(rain, t) - at(pet, t)
        over, under = tanh_as_ratio(net * per_x1)
        fill = s * per_x1
        room = where(net > 0.0, x1 - s * fill, s * (2.0 - fill))
        gain = room * over / (under + where(net > 0.0, fill, fill - 1.0) * over)
        # Rounding must not move more water than there is.
        gain = maximum(minimum(gain, maximum(net, 0.0)), -s)
        s += gain
        square = (s * per_percolation_scale) * (s * per_percolation_scale)
        z = square * square
        percolation = (s * z) * _percolation_over_z(z)
        s -= percolation
        evaporation = minimum(at(rain, t), at(pet, t)) - minimum(gain, 0.0)
        lost += evaporation
        store(effective, t, maximum(net, 0.0) - maximum(gain, 0.0) + percolation)
        record(stores, t, 0, (s,))
        record(stores, t, 4, (evaporation,))
    return s - initial, lost
