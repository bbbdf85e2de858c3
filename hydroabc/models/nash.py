"""The Nash cascade's gamma unit hydrograph (Sadegh and Vrugt 2013, Eq. 6)."""

from typing import ClassVar

import numpy as np
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Columns, Model
from hydroabc.models.water import convolve, ledger
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, Parameter
from hydroabc.simd import kernel

_NEGLIGIBLE = 1e-13  # The share of the rain that may arrive early, to cut the endless tail.


@kernel
def _nash(rain: Floats, arrived: Floats, flow: Floats) -> Floats:
    return ledger(0.0, convolve(rain, arrived, flow))


class Nash(Model):
    """All the rain, through m linear reservoirs. Integrated over each step, so no water is lost."""

    name: str = "nash"

    own_table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("r", "d", (0, 4), NON_NEGATIVE, "each reservoir's recession constant"),
        Parameter("m", "1", 3.0, POSITIVE, "number of reservoirs; need not be whole"),
    )
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation",)
    citation: ClassVar[str] = "Nash (1960), A unit hydrograph study"

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        scale, m = np.maximum(parameters[0] / forcing.step_days, 1e-100), parameters[1]
        length = np.maximum(special.gammainccinv(m, _NEGLIGIBLE) * scale, 1)
        steps = np.arange(min(np.ceil(np.fmax.reduce(length, initial=1)), len(flow)) + 1)[:, None]
        return _nash(rain, np.where(steps >= length, 1, special.gammainc(m, steps / scale)), flow)

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # A block costs as much as its longest unit hydrograph.
        return [columns["r"] * columns["m"]]
