"""GR4H, the hourly form of GR4J (Mathevet 2005), in the units of its authors' program, airGR."""

from typing import ClassVar, Literal

from hydroabc.core.priors import LogUniform
from hydroabc.models.gr4j import Gr4j
from hydroabc.parameters import POSITIVE, Parameter, Range

TABLE = (
    Parameter("x1", "mm", LogUniform(low=10, high=5000), POSITIVE, "production store's capacity"),
    Parameter("x2", "mm/h", (-2, 1), Range(), "groundwater exchange; a gain if positive"),
    Parameter("x3", "mm", LogUniform(low=1, high=3000), POSITIVE, "routing store's capacity"),
    Parameter(
        "x4", "h", LogUniform(low=0.5, high=96), Range(0.5, 480), "unit hydrograph's time base"
    ),
)


class Gr4h(Gr4j):
    """GR4H is GR4J for hourly records, with slower percolation and flatter unit hydrographs."""

    name: str = "gr4h"

    own_table: ClassVar[tuple[Parameter, ...]] = TABLE
    time_steps: ClassVar[Literal["daily", "hourly"]] = "hourly"
    citation: ClassVar[str] = "Mathevet (2005), PhD thesis, ENGREF, Paris"
