"""Channel routing, which delays a model's runoff on its way to the gauge."""

from hydroabc.core.options import Registry
from hydroabc.models.routing.base import Routing
from hydroabc.models.routing.nash import NashRouting
from hydroabc.models.routing.ordinates import OrdinateRouting
from hydroabc.models.routing.triangular import TriangularRouting

ROUTINGS: Registry[Routing] = Registry("routing", NashRouting, TriangularRouting, OrdinateRouting)

__all__ = ["ROUTINGS", "Routing"]
