"""What every snow routine provides."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Self

import pandas as pd
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import Component, Number
from hydroabc.models.stores import Stores, Variable
from hydroabc.parameters import Parameter

# This is the type of an option that is a height in m.
Height = Annotated[Number, Field(ge=-450, le=8850)]

SWE = Variable("swe", "snow water equivalent")
TOTAL_SWE = Variable("swe", SWE.meaning, "total")
# Every routine records this. It differs from the record's by any factors and lapse rates.
PRECIPITATION = Variable("precipitation", "rain and snowfall, as the model takes them", "flux")


class Snow(Component):
    """The base of every snow routine. Its fields are the spec's options."""

    citation: ClassVar[str] = ""
    # Members with similar values of this parameter have snow at the same times, and share a block.
    sorted_by: ClassVar[str | None] = None

    @property
    @abstractmethod
    def table(self) -> tuple[Parameter, ...]:
        """These are its parameters."""

    @property
    @abstractmethod
    def variables(self) -> tuple[Variable, ...]:
        """Its kernel records these, among which are `swe` and `precipitation`."""

    @property
    def temperatures(self) -> tuple[str, ...]:
        """It reads these series, in °C."""
        return ("temperature",)

    def for_site(self, latitude: float | None, elevations: tuple[float, ...] | None) -> Self:
        """Return it with any options filled in that the basin's latitude and heights settle."""
        return self

    def for_record(self, record: pd.DataFrame) -> Self:
        """Return it with any options filled in that the calibration period's forcing settles."""
        return self

    def check_step(self, forcing: Forcing, parts: int) -> None:
        """Raise an InputError if it cannot run with each of the forcing's steps cut in `parts`."""

    @abstractmethod
    def apply(
        self, parameters: Floats, rain: Floats, factors: Floats, forcing: Forcing, stores: Stores
    ) -> tuple[Floats, Floats]:
        """Return a (time, WIDTH) block of rain and melt in mm per step, and the ledger.

        `rain` is all the precipitation, and `factors` is a block as in `models.factors`.
        """
