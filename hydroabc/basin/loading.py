"""From the `basin` entry of a spec to the series that a run uses."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, model_validator

from hydroabc.basin.basin import Basin, extents
from hydroabc.basin.datasets import DATASETS, dataset_named
from hydroabc.basin.evaporation import Formula, with_pet
from hydroabc.basin.events import Events
from hydroabc.basin.files import Joined, read_files
from hydroabc.basin.forcing import Forcing
from hydroabc.basin.gaps import Fill, refuse_gaps
from hydroabc.basin.needs import Needs, Request
from hydroabc.basin.periods import SCORED, Periods, extent, rows_in
from hydroabc.basin.plausibility import PlausibilityCheck
from hydroabc.basin.readers import ROLES, FileSpec
from hydroabc.basin.record import EXTREMES, refuse_negative, time_step
from hydroabc.basin.scored_steps import ScoredSteps
from hydroabc.basin.steps import Coarsening, Step, StepName, describe_step, step_name
from hydroabc.core.options import Number, Options, Positive
from hydroabc.errors import InputError, spelled_as, under

# Fewer observations than this have no standard deviation, and so no scores.
_FEWEST_OBSERVATIONS = 2
# All land lies between these heights, in m.
_LOWEST_LAND = -450
_HIGHEST_LAND = 8850


def _checked_elevations(heights: tuple[float, ...]) -> tuple[float, ...]:
    if len(heights) < 2:
        raise InputError("needs at least two heights: the basin's lowest and its highest")
    for height in heights:
        if not _LOWEST_LAND <= height <= _HIGHEST_LAND:
            raise InputError(f"no land is at {height:g} m; give the heights in metres")
    for lower, higher in pairwise(heights):
        if higher < lower:
            raise InputError(f"must run from lowest to highest, but {higher:g} follows {lower:g}")
    return heights


Elevations = Annotated[tuple[Number, ...], AfterValidator(_checked_elevations)]


class BasinSpec(Options):
    """The `basin` entry of a spec says where the record is, and which parts of it to use."""

    dataset: str | None = Field(
        None,
        description="This names a data set that `hydroabc data` lists. Give either it or `files`.",
    )
    files: tuple[FileSpec, ...] | None = Field(
        None,
        description="These are your own files, which are joined by date. Each is a path, or an "
        "entry with `path` and whatever the file does not tell.",
    )
    area_km2: Positive | None = Field(
        None,
        description="The basin's area, in km², converts discharge from a unit like m³/s to mm.",
        json_schema_extra={"default_text": "the data set's, or that in a file's header"},
    )
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = Field(
        None,
        description="The basin's latitude, in degrees north, is used to estimate PET.",
        json_schema_extra={"default_text": "the data set's, or that in a file's header"},
    )
    elevations: Elevations | None = Field(
        None,
        description="These are the basin's heights in m at evenly spaced shares of its area, from "
        "the lowest point to the highest. Five are the minimum, the quartiles and the maximum.",
    )
    pet: Formula | None = Field(
        None,
        description="This formula estimates PET from temperature, in place of any in the record.",
        json_schema_extra={"default_text": "the record's own PET"},
    )
    step: Step | None = Field(
        None,
        description="The record is summed or averaged to this coarser time step, such as "
        "`6 hours`, `day` or `month`.",
        json_schema_extra={"default_text": "the coarsest step of the forcing"},
    )
    scored_step: Step | None = Field(
        None,
        description="The model runs at its own step, but its flows are summed to this coarser one, "
        "such as `month` or `7 days`, and scored against the observed totals.",
        json_schema_extra={
            "default_text": "that of daily or monthly flows which are coarser than the forcing"
        },
    )
    min_coverage: Annotated[Positive, Field(le=1)] = Field(
        1.0,
        description="A coarse step is missing unless flows or temperatures are present for at "
        "least this share of it.",
    )
    fill: Fill = Field(
        Fill(),
        description="This says how to fill gaps in the forcing.",
        json_schema_extra={"default_text": "gaps are refused"},
    )
    periods: Periods = Field(
        Periods(),
        description="These are the warm-up, calibration and evaluation periods.",
        json_schema_extra={"default_text": "the whole record is calibrated"},
    )
    events: Events | None = Field(
        None,
        description="These flood events take the place of `periods`, for the event model or your "
        "own. The model starts afresh in each.",
    )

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
            self._fill(dataset=spelled_as(self.dataset, DATASETS))
            self._fill(area_km2=self.area_km2 or dataset.area_km2, latitude=latitude)
        return self

    def cautions(self) -> Iterator[str]:
        """Yield a warning if the spec overrules a data set's area."""
        if not self.dataset:
            return
        own = dataset_named(self.dataset).area_km2
        if self.area_km2 != own:
            yield f"basin.area_km2 is {self.area_km2:g}, but that of {self.dataset} is {own:g}"

    def filled_from(self, basin: Basin) -> Self:
        """Return this entry with the default periods and the files' area and latitude filled in."""
        finer = basin.at_model_step
        spans: dict[str, object] = {}
        if not self.events:
            spans = {name: finer.dates(name) for name in finer.rows}
        if "warmup" in spans:
            spans["warmup"] = finer.span("warmup")
        told: dict[str, object] = {
            "periods": Periods.model_validate(spans),
            "area_km2": self.area_km2 or basin.area_km2,
            "latitude": basin.latitude,
        }
        if basin.finer:
            told["scored_step"] = StepName.parse(step_name(basin.step))
        return self.model_copy(update=told)

    def load(self, needs: Needs) -> Basin:
        """Read, convert and check the record, and cut it to the periods or the events."""
        source = "files" if self.dataset is None else "dataset"
        with under(source):
            joined = self._read(needs)
            if not needs.signed:
                flows = joined.coarse.get("discharge", joined.record["discharge"])
                refuse_negative(flows, "discharge")
        latitude = joined.latitude if self.latitude is None else self.latitude
        with under("pet" if self.pet else source):
            record = with_pet(joined.record, self.pet, needs.forcing, latitude)
        cautions = joined.notes
        if joined.units and not needs.signed:
            cautions += PlausibilityCheck(record, joined.units, joined.area_km2).warnings()
        if self.step:
            with under(source):
                for name in set(needs.forcing) & set(record) - set(needs.temperatures):
                    refuse_negative(record[name], name)  # A sum would hide them.
            with under("step"):
                coarsening = Coarsening(self.step.length, self.min_coverage)
                record = coarsening.whole_record(record, needs.states)
        with under("scored_step"):
            scoring = self._scoring(joined, record)
            scored_steps = _scored_steps(record.index, scoring) if scoring else None
        if scoring and joined.coarse and not needs.signed:
            coarse = _coarsened(record, scoring, joined, needs)
            cautions += PlausibilityCheck(coarse, joined.units, joined.area_km2).runoff_warnings()
        with under("events" if self.events else "periods"):
            record, spans, events = self._cut(record, scored_steps)
            if needs.observed and not scoring:
                _refuse_unobserved(record["discharge"], spans)
        with under(source):
            self._refuse_gaps(record, needs)
            forcing = Forcing.from_frame(record, needs.forcing, needs.temperatures, events)
        areal = needs.precipitation(record)
        if areal is not None:
            record = record.assign(precipitation=areal)
        dataset = DATASETS.get(self.dataset or "")
        file_names = ", ".join(Path(name).name for name in joined.checksums)
        basin = Basin(
            title=dataset.title if dataset else file_names,
            credit=dataset.credit if dataset else "",
            checksums=joined.checksums,
            record=record,
            rows=extents(spans),
            forcing=forcing,
            area_km2=None if needs.area_km2 else joined.area_km2,
            latitude=latitude,
            origins=joined.origins,
            cautions=cautions,
            split=spans,
        )
        if scoring:
            with under("periods"):
                basin = basin.scored_on(_coarsened(record, scoring, joined, needs))
                if needs.observed:
                    _refuse_unobserved(basin.record["discharge"], basin.split)
        return basin

    def _scoring(self, joined: Joined, record: pd.DataFrame) -> Coarsening | None:
        """Return the step that is scored, if it is coarser than the model's."""
        scoring = joined.scoring
        if not scoring and self.scored_step and self.scored_step.length != time_step(record.index):
            scoring = Coarsening(self.scored_step.length, self.min_coverage)
        if scoring and self.events:
            coarse = step_name(scoring.step)
            fine = step_name(time_step(record.index))
            raise InputError(
                f"events are scored at the model's own step, which is by {fine}, and not by "
                f"{coarse}. To run the model by {coarse}, add 'step: {coarse}' under 'basin'; if "
                f"the flows are single gaugings, add 'step: {fine}' to their file's entry"
            )
        return scoring

    def _refuse_gaps(self, record: pd.DataFrame, needs: Needs) -> None:
        # An estimate of PET has the gaps of its temperature, which is what must be filled.
        sources = ["temperature"] if self.pet and "pet" in needs.forcing else []
        for name in (*sources, *needs.forcing):
            if name in record:
                refuse_gaps(record[name], name, needs.role_of(name), self.fill)

    def _read(self, needs: Needs) -> Joined:
        if self.dataset is not None:
            dataset = dataset_named(self.dataset)
            extremes = EXTREMES if self.pet == "hargreaves" else ()
            record = dataset.load(self.area_km2, (*extremes, *needs.forcing))
            checksums = {dataset.source.name: dataset.source.sha256}
            return Joined(record, checksums, self.area_km2, self.latitude)
        joined = read_files(self.files or (), self._request(needs))
        record = joined.record
        if "discharge" not in record:
            if needs.observed and not joined.coarse:
                raise InputError(joined.lacking("discharge"))
            record["discharge"] = np.nan
        for name in ("precipitation", "temperature"):
            if name in needs.forcing and name not in record:
                raise InputError(joined.lacking(name))
        return joined

    def _request(self, needs: Needs) -> Request:
        series: dict[str, tuple[str, str | None]] = {role: (role, None) for role in ROLES}
        for name in (*needs.forcing, *needs.temperatures):
            series.setdefault(name, (name, needs.role_of(name)))
        if needs.limit_column:
            series["limit"] = (needs.limit_column, "discharge")
        needed = {*needs.forcing, "limit"}
        if needs.observed:
            needed.add("discharge")
        if self.pet:
            del series["pet"]
            needed.add("temperature")
        if self.pet == "hargreaves":
            needed.update(EXTREMES)
        return Request(
            series,
            needed,
            needs.signed,
            self.area_km2 or needs.area_km2,
            self.step.length if self.step else None,
            self.min_coverage,
            self.fill,
            wants_swe="swe" not in series,
            scored_step=self.scored_step.length if self.scored_step else None,
        )

    def _cut(
        self, record: pd.DataFrame, scored_steps: ScoredSteps | None
    ) -> tuple[pd.DataFrame, dict[str, list[slice]], list[slice]]:
        """Return the rows that are used, each period's spans among them, and any events."""
        if self.events:
            record, rows, events = self.events.cut(record)
            return record, {name: [each] for name, each in rows.items()}, events
        spans = self.periods.spans(record.index)
        if scored_steps:
            spans = scored_steps.trimmed(spans, record.index)
        used = extent(list(extents(spans).values()))
        shifted = {
            name: [slice(span.start - used.start, span.stop - used.start) for span in parts]
            for name, parts in spans.items()
        }
        return record.iloc[used], shifted, []


def _scored_steps(times: pd.DatetimeIndex, scoring: Coarsening) -> ScoredSteps:
    """Find the scored steps among the model's, or say what to do if there are too few."""
    model_step = time_step(times)
    scoring.check(model_step)
    try:
        return ScoredSteps.within(times, scoring)
    except InputError:
        raise InputError(
            f"the forcing is too short for two whole steps of {describe_step(scoring.step)}; for "
            f"the model's own steps, set this to {step_name(model_step)}"
        ) from None


def _coarsened(
    record: pd.DataFrame, scoring: Coarsening, joined: Joined, needs: Needs
) -> pd.DataFrame:
    """Return the record by scored steps, with the flows that the files gave at those steps."""
    return scoring.whole_record(record, needs.states).assign(**joined.coarse)


def _refuse_unobserved(discharge: pd.Series, spans: Mapping[str, Sequence[slice]]) -> None:
    for name in SCORED:
        if name not in spans:
            continue
        count = discharge.iloc[rows_in(spans[name])].count()
        if count < _FEWEST_OBSERVATIONS:
            message = f"needs at least {_FEWEST_OBSERVATIONS} observed flows, not {count}"
            raise InputError(message, name)
