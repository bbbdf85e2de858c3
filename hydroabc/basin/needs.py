"""What a run asks of a record, and so of the user's files."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from hydroabc.basin.gaps import Fill


@dataclass(frozen=True)
class Needs:
    """What a model and a distance ask of the record."""

    # Roles, or the names of other columns.
    forcing: Sequence[str] = ()
    temperatures: Sequence[str] = ("temperature",)
    evaporations: Sequence[str] = ("pet",)
    # To be read as the series `limit`.
    limit_column: str | None = None
    observed: bool = True
    # Whether discharge may be negative.
    signed: bool = False
    # In case the spec gives none.
    area_km2: float | None = None
    # The basin's mean precipitation, if that is not simply the column of that name.
    precipitation: Callable[[pd.DataFrame], pd.Series | None] = lambda record: None

    def role_of(self, name: str) -> str:
        """What kind of forcing a series is."""
        if name in self.temperatures:
            return "temperature"
        return "pet" if name in self.evaporations else "precipitation"


@dataclass(frozen=True)
class Request:
    """What to read from the files, and how."""

    # By the name that it gets in the record: a series' role or header, and the role it is like.
    series: Mapping[str, tuple[str, str | None]]
    # The others are read only if that raises no doubt.
    needed: Collection[str]
    signed: bool
    area_km2: float | None
    # The spec's step, if it has one.
    step: pd.Timedelta | None
    coverage: float
    fill: Fill
