"""What a run asks of a record, and so of the user's files."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from hydroabc.basin.gaps import Fill


def _no_areal_precipitation(record: pd.DataFrame) -> None:
    return None


@dataclass(frozen=True)
class Needs:
    """These are what a model and its score ask of the record."""

    # The series that drive the model are named by their roles, or else by their headers.
    forcing: Sequence[str] = ()
    # Any series of the forcing that is in neither of these lists is a precipitation.
    temperatures: Sequence[str] = ("temperature",)
    evaporations: Sequence[str] = ("pet",)
    # The column with this header is read as the series `limit`.
    limit_column: str | None = None
    # A run needs observed discharge, and a prediction does not.
    observed: bool = True
    # Discharge may be negative if this is set.
    signed: bool = False
    # This area is used if the spec gives none.
    area_km2: float | None = None
    # This computes the basin's mean precipitation, if that is not simply the column of that name.
    precipitation: Callable[[pd.DataFrame], pd.Series | None] = _no_areal_precipitation

    @property
    def states(self) -> set[str]:
        """These series are averaged over a coarser step, and the others summed."""
        states = {"temperature", *self.temperatures}
        if "swe" not in self.forcing:
            states.add("swe")
        return states

    def role_of(self, name: str) -> str:
        """Say whether a series of the forcing is a temperature, a PET or a precipitation."""
        if name in self.temperatures:
            return "temperature"
        return "pet" if name in self.evaporations else "precipitation"


@dataclass(frozen=True)
class Request:
    """A request says what to read from the files, and how."""

    # Each name in the record maps to (role, None), or to (header, the role that it is like).
    series: Mapping[str, tuple[str, str | None]]
    # A series that is not needed is read only if that raises no doubt.
    needed: Collection[str]
    signed: bool
    area_km2: float | None
    # The next three are the spec's `step`, `min_coverage` and `fill`.
    step: pd.Timedelta | None
    coverage: float
    fill: Fill
    # If this is set, observed snow water equivalent is added to the record where a file has it.
    wants_swe: bool = False
    # This is the spec's `scored_step`.
    scored_step: pd.Timedelta | None = None
