"""Channel routing by a unit hydrograph of any shape.

Ordinates must add up to 1, so they cannot each have a prior. Instead `arrival_j` is the share of
the water still on its way that arrives in step j, and the last step takes what is left.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.core.options import Count
from hydroabc.core.priors import Beta
from hydroabc.models.routing.base import Routing
from hydroabc.models.stores import Stores
from hydroabc.models.unit_hydrograph import pass_through
from hydroabc.models.water import ledger
from hydroabc.parameters import UNIT_INTERVAL, Parameter
from hydroabc.simd import WIDTH, kernel, load, splat, store


@kernel
def _ordinates(parameters: Floats, flow: Floats, stores: Stores) -> Floats:
    arrived = np.empty((len(parameters) + 2, WIDTH))
    on_its_way = splat(1.0)
    store(arrived, 0, 0.0)
    for step in range(len(parameters)):
        on_its_way *= 1.0 - load(parameters, step)
        store(arrived, step + 1, 1.0 - on_its_way)
    store(arrived, len(parameters) + 1, 1.0)
    return ledger(0.0, pass_through(flow, 1.0, arrived, flow, stores, 0))


class OrdinateRouting(Routing):
    """Runoff is spread over a few steps by a unit hydrograph whose ordinates are all free."""

    name: str = "ordinates"
    steps: Annotated[Count, Field(ge=2, le=100)] = Field(
        4, description="The unit hydrograph has this many ordinates, one for each time step."
    )

    @property
    def table(self) -> tuple[Parameter, ...]:
        """Under these default priors, every set of ordinates is equally likely."""
        return tuple(
            Parameter(
                f"arrival_{step}",
                "1",
                Beta(alpha=1, beta=self.steps - step),
                UNIT_INTERVAL,
                f"share of the runoff still on its way that arrives in step {step}",
            )
            for step in range(1, self.steps)
        )

    def longest_delay(self, parameters: Floats, step_days: float) -> float:
        return self.steps

    def route(self, parameters: Floats, step_days: float, flow: Floats, stores: Stores) -> Floats:
        return _ordinates(parameters, flow, stores)
