"""From the `basin` entry of a spec to the series that a run uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from hydroabc.arrays import Floats, Indices
from hydroabc.basin.datasets import dataset_named
from hydroabc.basin.evaporation import oudin
from hydroabc.basin.forcing import Forcing
from hydroabc.basin.periods import SCORED, Periods
from hydroabc.errors import InputError, under
from hydroabc.options import Number, Options, Positive

# Fewer observations than this have no standard deviation, and so no scores.
_FEWEST_OBSERVATIONS = 2


@dataclass(frozen=True)
class Observations:
    """One period's observed steps. Steps without an observation are left out of everything."""

    steps: Indices
    discharge: Floats
    precipitation: Floats
    missing: int

    def select(self, series: Floats) -> Floats:
        """These steps of an array whose first axis is time; a view if they have no gaps."""
        first, last = self.steps[0], self.steps[-1]
        unbroken = last - first + 1 == len(self.steps)
        return series[first : last + 1] if unbroken else np.take(series, self.steps, axis=0)


@dataclass(frozen=True)
class Basin:
    """The record from the start of the first period to the end of the last."""

    title: str
    credit: str
    checksums: dict[str, str]
    record: pd.DataFrame
    rows: dict[str, slice]
    forcing: Forcing

    @property
    def periods(self) -> Periods:
        return Periods.from_rows(self.rows, self.record.index)

    @property
    def observations(self) -> dict[str, Observations]:
        """By scored period."""
        return {name: self._observed(self.rows[name]) for name in SCORED if name in self.rows}

    def _observed(self, rows: slice) -> Observations:
        present = self.record["discharge"].iloc[rows].notna().to_numpy()
        steps = rows.start + np.flatnonzero(present)
        discharge, rain = (
            np.array(self.record[role].iloc[steps], dtype=float)
            for role in ("discharge", "precipitation")
        )
        return Observations(steps, discharge, rain, missing=int((~present).sum()))


class BasinSpec(Options):
    dataset: str
    area_km2: Positive | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    pet: Literal["oudin"] | None = None
    periods: Periods = Periods()

    @model_validator(mode="after")
    def _fill_from_dataset(self) -> Self:
        with under("dataset"):
            dataset = dataset_named(self.dataset)
        latitude = dataset.latitude if self.latitude is None else self.latitude
        self._fill(area_km2=self.area_km2 or dataset.area_km2, latitude=latitude)
        return self

    def load(self, roles: Sequence[str]) -> Basin:
        """Read the record, and check that it has the forcing series named by `roles`."""
        dataset = dataset_named(self.dataset)
        with under("dataset"):
            record = self._with_pet(dataset.load(self.area_km2), roles)
        with under("periods"):
            rows = self.periods.rows(record.index)
        start, stop = min(s.start for s in rows.values()), max(s.stop for s in rows.values())
        record = record.iloc[start:stop]
        for name in SCORED:
            if name in rows:
                count = record["discharge"].iloc[_shifted(rows[name], start)].count()
                if count < _FEWEST_OBSERVATIONS:
                    message = f"needs at least {_FEWEST_OBSERVATIONS} observed flows, not {count}"
                    raise InputError(message, "periods", name)
        return Basin(
            title=dataset.title,
            credit=dataset.credit,
            checksums={dataset.source.name: dataset.source.sha256},
            record=record,
            rows={name: _shifted(s, start) for name, s in rows.items()},
            forcing=Forcing.from_frame(record, roles),
        )

    def _with_pet(self, record: pd.DataFrame, roles: Sequence[str]) -> pd.DataFrame:
        if self.pet is None:
            if "pet" in roles and "pet" not in record:
                raise InputError(
                    f"{self.dataset} has no PET; add 'pet: oudin' under 'basin' to estimate it "
                    "from temperature"
                )
            return record
        if "temperature" not in record:
            raise InputError(f"{self.dataset} has no temperature, which 'pet: oudin' needs")
        if self.latitude is None:
            raise InputError("'pet: oudin' needs the latitude; add 'latitude:' under 'basin'")
        return record.assign(pet=oudin(record["temperature"], self.latitude))


def _shifted(rows: slice, origin: int) -> slice:
    return slice(rows.start - origin, rows.stop - origin)
