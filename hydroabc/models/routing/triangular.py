"""Channel routing by a triangular unit hydrograph, as in HBV (Seibert and Vis 2012)."""

from hydroabc.arrays import Floats
from hydroabc.core.priors import LogUniform
from hydroabc.models.routing.base import Routing
from hydroabc.models.stores import Stores
from hydroabc.models.unit_hydrograph import pass_through, triangle
from hydroabc.models.water import ledger
from hydroabc.parameters import Parameter, Range
from hydroabc.simd import kernel, load

BASE = Parameter(
    "routing_base",
    "d",
    LogUniform(low=0.5, high=20),
    Range(0, 365, excludes_low=True),
    "triangle's time base; one step or less is no delay",
)


@kernel
def _triangular(parameters: Floats, step_days: float, flow: Floats, stores: Stores) -> Floats:
    arrived = triangle(load(parameters, 0) / step_days)
    return ledger(0.0, pass_through(flow, 1.0, arrived, flow, stores, 0))


class TriangularRouting(Routing):
    """Runoff is spread over an isosceles triangle, which is integrated over each step."""

    name: str = "triangular"

    @property
    def table(self) -> tuple[Parameter, ...]:
        return (BASE,)

    def longest_delay(self, parameters: Floats, step_days: float) -> float:
        return float(parameters[0].max() / step_days)

    def route(self, parameters: Floats, step_days: float, flow: Floats, stores: Stores) -> Floats:
        return _triangular(parameters, step_days, flow, stores)
