"""The Nash cascade's gamma unit hydrograph (Sadegh and Vrugt 2013, Eq. 6)."""

from typing import ClassVar

import numpy as np
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.models.base import Columns, ModelWithStores
from hydroabc.models.stores import Stores, Variable
from hydroabc.models.unit_hydrograph import spread
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, Parameter
from hydroabc.simd import kernel

_NEGLIGIBLE = 1e-13  # This share of the rain may arrive early, to cut the endless tail.


@kernel
def _nash(rain: Floats, arrived: Floats, flow: Floats, stores: Stores) -> Floats:
    """Fill `flow` from the cumulative unit hydrograph `arrived`, and return the ledger."""
    return ledger(0.0, spread(rain, 1.0, arrived, flow, stores, 0))


def _scale_and_length(parameters: Floats, step_days: float) -> tuple[Floats, Floats]:
    """Return each lane's gamma scale, and the length of its unit hydrograph, both in steps."""
    scale = np.maximum(parameters[0] / step_days, 1e-100)
    return scale, np.maximum(special.gammainccinv(parameters[1], _NEGLIGIBLE) * scale, 1)


class Nash(ModelWithStores):
    """All the rain passes through m linear reservoirs, and no water is lost."""

    name: str = "nash"

    own_table: ClassVar[tuple[Parameter, ...]] = (
        Parameter("r", "d", (0, 4), NON_NEGATIVE, "each reservoir's recession constant"),
        Parameter("m", "1", 3.0, POSITIVE, "number of reservoirs; need not be whole"),
    )
    own_variables: ClassVar[tuple[Variable, ...]] = (
        Variable("in_transit", "water in the reservoirs", "delay"),
    )
    soil_stores: ClassVar[tuple[str, ...]] = ()
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation",)
    citation: ClassVar[str] = "Nash (1960), A unit hydrograph study"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        m = parameters[1]
        scale, length = _scale_and_length(parameters, forcing.step_days)
        longest = np.ceil(np.fmax.reduce(length, initial=1))  # fmax ignores a failed member's NaN.
        steps = np.arange(min(longest, max(len(flow), stores.due.shape[1])) + 1)[:, None]
        # Using the distribution function integrates the hydrograph over each step.
        arrived = np.where(steps >= length, 1, special.gammainc(m, steps / scale))
        return _nash(rain, arrived, flow, stores)

    def longest_delay(self, parameters: Floats, step_days: float) -> float:
        return float(_scale_and_length(parameters, step_days)[1].max())

    def sort_keys(self, columns: Columns) -> list[Floats]:
        # A block costs as much as its longest unit hydrograph.
        return [columns["r"] * columns["m"]]
