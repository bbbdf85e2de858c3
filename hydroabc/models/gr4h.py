"""GR4H, the hourly form of GR4J (Mathevet 2005), in the units of its authors' program, airGR."""

from typing import ClassVar, Literal

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.priors import LogUniform
from hydroabc.models.gr4j import Gr4j, route
from hydroabc.models.gr_production import produce
from hydroabc.models.stores import Stores
from hydroabc.parameters import POSITIVE, Parameter, Range
from hydroabc.simd import kernel, load

TABLE = (
    Parameter("x1", "mm", LogUniform(low=10, high=5000), POSITIVE, "production store's capacity"),
    Parameter("x2", "mm/h", (-2, 1), Range(), "groundwater exchange; a gain if positive"),
    Parameter("x3", "mm", LogUniform(low=1, high=3000), POSITIVE, "routing store's capacity"),
    Parameter(
        "x4", "h", LogUniform(low=0.5, high=96), Range(0.5, 480), "unit hydrograph's time base"
    ),
)
PERCOLATION_SCALE = 21 / 4


@kernel
def _gr4h(parameters: Floats, rain: Floats, pet: Floats, flow: Floats, stores: Stores) -> Floats:
    """Fill `flow` in mm/h, and return the ledger."""
    effective = np.empty_like(flow)
    gain, lost = produce(load(parameters, 0), PERCOLATION_SCALE, rain, pet, effective, stores)
    return route(parameters, effective, False, gain, lost, flow, stores)


class Gr4h(Gr4j):
    """GR4H is GR4J for hourly records, with slower percolation and flatter unit hydrographs."""

    name: str = "gr4h"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    time_steps: ClassVar[Literal["daily", "hourly"]] = "hourly"
    citation: ClassVar[str] = "Mathevet (2005), PhD thesis, ENGREF, Paris"

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        return _gr4h(parameters, rain, forcing["pet"], flow, stores)
