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

_NEGLIGIBLE = 1e-13  # This share of the rain may arrive early, to cut the endless tail.


@kernel
def _nash(rain: Floats, arrived: Floats, flow: Floats) -> Floats:
    """Fill `flow` from the cumulative unit hydrograph `arrived`, and return the ledger."""
    return ledger(0.0, convolve(rain, arrived, flow))


class Nash(Model):
    """All the rain passes through m linear reservoirs, and no water is lost."""

    name: str = "nash"

    own_table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("r", "d", (0, 4), NON_NEGATIVE, "each reservoir's recession constant"),
        Parameter("m", "1", 3.0, POSITIVE, "number of reservoirs; need not be whole"),
    )
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation",)
    citation: ClassVar[str] = "Nash (1960), A unit hydrograph study"

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        # The gamma distribution's scale, and each hydrograph's length, are counted in steps.
        scale = np.maximum(parameters[0] / forcing.step_days, 1e-100)
        m = parameters[1]
        length = np.maximum(special.gammainccinv(m, _NEGLIGIBLE) * scale, 1)
        longest = np.ceil(np.fmax.reduce(length, initial=1))  # fmax ignores a failed member's NaN.
        steps = np.arange(min(longest, len(flow)) + 1)[:, None]
        # Using the distribution function integrates the hydrograph over each step.
        arrived = np.where(steps >= length, 1, special.gammainc(m, steps / scale))
        return _nash(rain, arrived, flow)

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # A block costs as much as its longest unit hydrograph.
        return [columns["r"] * columns["m"]]
