"""From the `basin` entry of a spec to the series that a run uses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from hydroabc.basin.datasets import dataset_named
from hydroabc.basin.evaporation import oudin
from hydroabc.basin.events import Events
from hydroabc.basin.files import FileSpec, read_files
from hydroabc.basin.forcing import Forcing
from hydroabc.basin.observations import Observations
from hydroabc.basin.periods import SCORED, Periods
from hydroabc.basin.record import by_month, refuse_steps, show_time
from hydroabc.errors import InputError, under
from hydroabc.options import Number, Options, Positive

# Fewer observations than this have no standard deviation, and so no scores.
_FEWEST_OBSERVATIONS = 2


@dataclass(frozen=True)
class Needs:
    """What a model and a distance ask of the record."""

    # Roles, or the names of other columns.
    forcing: Sequence[str] = ()
    temperatures: Sequence[str] = ("temperature",)
    # To be read as the series `limit`.
    limit_column: str | None = None
    observed: bool = True
    # Whether discharge may be negative.
    signed: bool = False
    # In case the spec gives none.
    area_km2: float | None = None
    # The basin's mean precipitation, if that is not simply the column of that name.
    precipitation: Callable[[pd.DataFrame], pd.Series | None] = lambda record: None


@dataclass(frozen=True)
class Basin:
    """The record from the start of the first period to the end of the last, or else its events."""

    title: str
    credit: str
    checksums: dict[str, str]
    record: pd.DataFrame
    rows: dict[str, slice]
    forcing: Forcing

    def span(self, period: str) -> tuple[str, str]:
        times = self.record.index[self.rows[period]]
        write = show_time if self.forcing.step_days >= 1 else pd.Timestamp.isoformat
        return write(times.min()), write(times.max())

    @cached_property
    def observations(self) -> dict[str, Observations]:
        """By scored period."""
        step_days, scored = self.forcing.step_days, (name for name in SCORED if name in self.rows)
        return {
            name: Observations.within(self.record, self.rows[name], step_days) for name in scored
        }


class BasinSpec(Options):
    dataset: str | None = None
    files: tuple[FileSpec, ...] | None = None
    area_km2: Positive | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    pet: Literal["oudin"] | None = None
    step: Literal["month"] | None = None
    periods: Periods = Periods()
    events: Events | None = None

    @model_validator(mode="after")
    def _fill_from_dataset(self) -> Self:
        if (self.dataset is None) == (not self.files):
            raise InputError("give either 'dataset' or 'files'")
        if self.events and self.periods != Periods():
            raise InputError("give either 'periods' or 'events'", "events")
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

    def filled_from(self, basin: Basin) -> Self:
        """With the default periods, which depend on the record."""
        spans = {} if self.events else {name: basin.span(name) for name in basin.rows}
        return self.model_copy(update={"periods": Periods.model_validate(spans)})

    def load(self, needs: Needs) -> Basin:
        source = "files" if self.dataset is None else "dataset"
        with under(source):
            record, title, credit, checksums = self._read(needs)
        with under("pet" if self.pet else source):
            record = self._with_pet(record, needs.forcing)
        if self.step:
            with under("step"):
                record = by_month(record, needs.temperatures)
        with under(source):
            if not needs.signed:
                refuse_steps(record["discharge"] < 0, "discharge is negative")
        with under("events" if self.events else "periods"):
            record, rows, events = self.events.cut(record) if self.events else self._cut(record)
            for name in SCORED if needs.observed else ():
                count = record["discharge"].iloc[rows.get(name, slice(None))].count()
                if count < _FEWEST_OBSERVATIONS:
                    message = f"needs at least {_FEWEST_OBSERVATIONS} observed flows, not {count}"
                    raise InputError(message, name)
        with under(source):
            forcing = Forcing.from_frame(record, needs.forcing, needs.temperatures, events)
        if (areal := needs.precipitation(record)) is not None:
            record = record.assign(precipitation=areal)
        return Basin(title, credit, checksums, record, rows, forcing)

    def _read(self, needs: Needs) -> tuple[pd.DataFrame, str, str, dict[str, str]]:
        if self.dataset is not None:
            dataset = dataset_named(self.dataset)
            checksums = {dataset.source.name: dataset.source.sha256}
            return dataset.load(self.area_km2), dataset.title, dataset.credit, checksums
        others = {name: name for name in (*needs.forcing, *needs.temperatures)}
        others |= {"limit": needs.limit_column} if needs.limit_column else {}
        record, checksums = read_files(self.files or (), self.area_km2 or needs.area_km2, others)
        if "discharge" not in record:
            if needs.observed:
                raise InputError("no file has 'discharge'; name it with 'columns: {discharge: …}'")
            record["discharge"] = np.nan
        return record, ", ".join(Path(name).name for name in checksums), "", checksums

    def _cut(self, record: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, slice], list[slice]]:
        rows = self.periods.rows(record.index)
        start, stop = min(s.start for s in rows.values()), max(s.stop for s in rows.values())
        shifted = {name: slice(s.start - start, s.stop - start) for name, s in rows.items()}
        return record.iloc[start:stop], shifted, []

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
