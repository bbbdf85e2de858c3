"""Factors on the recorded rain, snowfall and PET, for a forcing that may be biased."""

from typing import Literal

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.priors import LogUniform
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, Parameter
from hydroabc.simd import WIDTH, at, kernel, load, splat, store

Factor = Literal["rain", "snowfall", "pet"]

# Kernels take a block with these rows, in which a factor that the spec leaves out is 1.
RAIN = 0
SNOWFALL = 1
PET = 2
ROWS: dict[Factor, int] = {"rain": RAIN, "snowfall": SNOWFALL, "pet": PET}
NO_FACTORS = np.ones((len(ROWS), WIDTH))


def _factor(name: str, low: float, high: float, meaning: str) -> Parameter:
    return Parameter(name, "1", LogUniform(low=low, high=high), NON_NEGATIVE, meaning)


# Gauges miss far more snow than rain.
FACTORS: dict[Factor, Parameter] = {
    "rain": _factor("rain_factor", 2 / 3, 1.5, "true over recorded rain"),
    "snowfall": _factor("snowfall_factor", 0.5, 2, "true over recorded snowfall"),
    "pet": _factor("pet_factor", 2 / 3, 1.5, "true over recorded PET"),
}


@kernel
def scaled(series: Floats, factors: Floats, row: int) -> tuple[Floats, Floats]:
    """Return a block of a series times one row of `factors`, and a ledger of what that added."""
    factor = load(factors, row)
    out = np.empty((len(series), WIDTH))
    total = splat(0.0)
    for t in range(len(series)):
        total += at(series, t)
        store(out, t, factor * at(series, t))
    return out, ledger(0.0, 0.0, (factor - 1.0) * total)
