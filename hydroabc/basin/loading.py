"""From the `basin` entry of a spec to the series that a run uses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from hydroabc.basin.datasets import dataset_named
from hydroabc.basin.evaporation import oudin
from hydroabc.basin.files import FileSpec, read_files
from hydroabc.basin.forcing import Forcing
from hydroabc.basin.observations import Observations
from hydroabc.basin.periods import SCORED, Periods
from hydroabc.basin.record import refuse_steps
from hydroabc.errors import InputError, under
from hydroabc.options import Number, Options, Positive

# Fewer observations than this have no standard deviation, and so no scores.
_FEWEST_OBSERVATIONS = 2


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

    @cached_property
    def observations(self) -> dict[str, Observations]:
        """By scored period."""
        rows = {name: self.rows[name] for name in SCORED if name in self.rows}
        return {name: Observations.within(self.record, rows[name]) for name in rows}


class BasinSpec(Options):
    dataset: str | None = None
    files: tuple[FileSpec, ...] | None = None
    area_km2: Positive | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    pet: Literal["oudin"] | None = None
    periods: Periods = Periods()

    @model_validator(mode="after")
    def _fill_from_dataset(self) -> Self:
        if (self.dataset is None) == (not self.files):
            raise InputError("give either 'dataset' or 'files'")
        if self.dataset is not None:
            with under("dataset"):
                dataset = dataset_named(self.dataset)
            if self.area_km2 and dataset.area_km2 is None:
                raise InputError(f"has no use: {self.dataset} is in mm already", "area_km2")
            latitude = dataset.latitude if self.latitude is None else self.latitude
            self._fill(area_km2=self.area_km2 or dataset.area_km2, latitude=latitude)
        return self

    def cautions(self) -> Iterator[str]:
        if self.dataset and self.area_km2 != (own := dataset_named(self.dataset).area_km2):
            yield f"basin.area_km2 is {self.area_km2:g}, but that of {self.dataset} is {own:g}"

    def load(
        self, roles: Sequence[str], limit_column: str | None = None, signed: bool = False
    ) -> Basin:
        """Read the record, and check that it has the forcing series named by `roles`.

        `limit_column` is read as the series `limit`. Only if `signed` may discharge be negative.
        """
        source = "files" if self.dataset is None else "dataset"
        with under(source):
            if self.dataset is None:
                record, checksums = read_files(self.files or (), self.area_km2, limit_column)
                title, credit = ", ".join(Path(name).name for name in checksums), ""
            else:
                dataset = dataset_named(self.dataset)
                record, title, credit = dataset.load(self.area_km2), dataset.title, dataset.credit
                checksums = {dataset.source.name: dataset.source.sha256}
        with under("pet" if self.pet else source):
            record = self._with_pet(record, roles)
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
        with under(source):
            forcing = Forcing.from_frame(record, roles)
            if not signed:
                refuse_steps(record["discharge"] < 0, "discharge is negative")
        shifted = {name: _shifted(s, start) for name, s in rows.items()}
        return Basin(title, credit, checksums, record, shifted, forcing)

    def _with_pet(self, record: pd.DataFrame, roles: Sequence[str]) -> pd.DataFrame:
        if self.pet is None:
            if "pet" in roles and "pet" not in record:
                raise InputError(
                    "the record has no PET; add 'pet: oudin' under 'basin' to estimate it "
                    "from temperature"
                )
            return record
        if "temperature" not in record:
            raise InputError("the record has no temperature, which 'pet: oudin' needs")
        if self.latitude is None:
            raise InputError("'pet: oudin' needs the latitude; add 'latitude:' under 'basin'")
        return record.assign(pet=oudin(record["temperature"], self.latitude))


def _shifted(rows: slice, origin: int) -> slice:
    return slice(rows.start - origin, rows.stop - origin)
