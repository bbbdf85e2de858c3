"""The weather of a baseline or of a scenario, and where it comes from."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from hydroabc.basin import Basin, Forcing
from hydroabc.basin.periods import SCORED
from hydroabc.basin.record import refuse_steps
from hydroabc.basin.scored_steps import ScoredSteps
from hydroabc.errors import InputError
from hydroabc.models import Model
from hydroabc.models.simulator import Simulator
from hydroabc.models.summing import simulator_for
from hydroabc.output import Run
from hydroabc.runs.diagnostics.empirical.predictors import DAYS_PER_YEAR
from hydroabc.runs.experiment import Experiment, needs_of
from hydroabc.runs.spec import Spec
from hydroabc.studies.prediction import as_scored, new_basin, refuse_another_step
from hydroabc.studies.scenario.changes import Changes

File = str | os.PathLike[str]
# This is a table as `simulate` takes it, or one or more data files.
Source: TypeAlias = pd.DataFrame | File | Sequence[File]


@dataclass(frozen=True)
class Weather:
    """The weather is a model's forcing, with any observed flows that go with it."""

    label: str
    forcing: Forcing
    # This may have more than the forcing has, such as the temperature behind an estimated PET.
    record: pd.DataFrame
    # This has a row for each step that is measured, which may be coarser than the model's. It is in
    # mm per step, and NaN where there is no observation.
    gauge: pd.Series
    # So many of the forcing's rows are simulated but not measured. None stands for a year.
    warmup: int | None = None
    # This is true if the PET came from the run's formula.
    has_estimated_pet: bool = False
    cautions: Sequence[str] = ()
    # This is true if the user has picked its years out of the files.
    has_chosen_years: bool = False

    @classmethod
    def of_run(cls, run: Run, experiment: Experiment) -> Self:
        """Return a run's own record. Flows outside its scored periods are not trusted."""
        basin = experiment.problem.basin
        return cls(
            label="the run's own record",
            forcing=basin.forcing,
            record=basin.at_model_step.record,
            gauge=basin.record["discharge"].where(run.record["period"].isin(SCORED).to_numpy()),
            warmup=int(run.model_record["period"].isin(SCORED).argmax()),
            has_estimated_pet=experiment.spec.basin.pet is not None,
        )

    @classmethod
    def of_basin(cls, basin: Basin, spec: Spec) -> Self:
        """Return the weather of a `new_basin` for the run with this spec."""
        warmup = basin.at_model_step.rows.get("warmup")
        # An override may have put the files' own PET in the place of the run's formula.
        is_estimated = "temperature" in basin.record and "pet" not in basin.origins
        return cls(
            label=basin.title,
            forcing=basin.forcing,
            record=basin.at_model_step.record,
            gauge=basin.record["discharge"],
            warmup=warmup.stop if warmup else None,
            has_estimated_pet=spec.basin.pet is not None and is_estimated,
            cautions=basin.cautions,
        )

    @classmethod
    def read(cls, source: Source, experiment: Experiment, overrides: Sequence[str] = ()) -> Self:
        """Take a table, or read files. `overrides` are `key=value`, for keys under `basin`."""
        spec = experiment.spec
        if isinstance(source, pd.DataFrame):
            forcing = Forcing.from_frame(source, spec.model.forcing, spec.model.temperatures)
            gauge = as_scored(experiment, _gauge_in(source).to_frame("discharge"))["discharge"]
            weather = cls("a table of forcing", forcing, source, gauge)
        else:
            paths = _paths(source)
            if not paths and not overrides:
                raise InputError("the list of files is empty")
            weather = cls.of_basin(new_basin(spec, paths, overrides), spec)
            weather = replace(weather, has_chosen_years=any(map(_chooses_years, overrides)))
        refuse_another_step(weather.forcing, experiment.problem.basin.forcing)
        return weather

    @property
    def times(self) -> pd.DatetimeIndex:
        """The time of each step, without any zone, as a run keeps it."""
        return self.forcing.times.tz_localize(None)

    @property
    def scored_steps(self) -> ScoredSteps | None:
        """Which of the model's steps make up each measured one, unless it is just one."""
        is_coarser = len(self.gauge) < self.forcing.steps
        return ScoredSteps.at(self.gauge.index, self.times) if is_coarser else None

    @property
    def first_measured(self) -> int:
        """The gauge's first row after the warm-up."""
        steps = self.scored_steps
        return int(steps.edges.searchsorted(self.first_row)) if steps else self.first_row

    @property
    def first_row(self) -> int:
        """The forcing's first row after the warm-up, which is a year unless another was chosen."""
        if self.warmup is not None:
            return self.warmup
        return int(self.times.searchsorted(self.times[0] + pd.DateOffset(years=1)))

    @property
    def years(self) -> float:
        """The length of the record after the warm-up, in years."""
        return (self.forcing.steps - self.first_row) * self.forcing.step_days / DAYS_PER_YEAR

    def record_in(self, measured: slice) -> pd.DataFrame:
        """Return the part of the record that these rows of the gauge cover."""
        steps = self.scored_steps
        if steps:
            return self.record.iloc[steps.edges[measured.start] : steps.edges[measured.stop]]
        return self.record.iloc[measured]

    def simulator(self, model: Model) -> Simulator:
        """Return the model on this weather. Its flows are by the steps that are measured."""
        return simulator_for(model, self.forcing, self.scored_steps)

    def changed(self, changes: Changes, spec: Spec) -> Self:
        """Return this weather with the changes. An estimated PET follows the temperature first."""
        needs = needs_of(spec, observed=False)
        formula = spec.basin.pet
        record = self.record.filter(["precipitation", "temperature", "pet"])
        frame = self.forcing.frame
        if self.has_estimated_pet and formula and spec.basin.latitude is not None:
            record = record.assign(pet=changes.warmed_pet(record, formula, spec.basin.latitude))
            if "pet" in frame:
                frame["pet"] = record["pet"]
        for name in record:
            record[name] = changes.applied(record[name], name)
        for name in frame:
            frame[name] = changes.applied(frame[name], needs.role_of(name))
        return replace(
            self,
            label=str(changes),
            forcing=Forcing.from_frame(frame, needs.forcing, needs.temperatures),
            record=record,
            gauge=pd.Series(np.nan, self.gauge.index),
            cautions=(),
        )

    def part(self, rows: slice) -> Self:
        """Return the weather of these rows alone. It keeps what they have of the warm-up."""
        steps = self.scored_steps
        return replace(
            self,
            forcing=self.forcing.part(rows),
            record=self.record.iloc[rows],
            gauge=self.gauge.loc[steps.part(rows).times] if steps else self.gauge.iloc[rows],
            warmup=self.warmup if rows.start == 0 else None,
        )


def aligned(baseline: Weather, scenario: Weather) -> tuple[Weather, Weather]:
    """Give both the same dates and warm-up, if the scenario's dates are all in the baseline.

    A changed copy of some years is then compared with those years, and not with all of them. A
    baseline whose years were chosen keeps them.
    """
    if baseline.has_chosen_years or not scenario.times.isin(baseline.times).all():
        return baseline, scenario
    start = baseline.times.get_loc(scenario.times[0])
    baseline = baseline.part(slice(start, start + scenario.forcing.steps))
    warmup = baseline.warmup if scenario.warmup is None else scenario.warmup
    return replace(baseline, warmup=warmup), replace(scenario, warmup=warmup)


def _chooses_years(override: str) -> bool:
    """Say whether a `key=value` sets a scored period."""
    return "periods" in override and any(name in override for name in SCORED)


def _paths(source: File | Sequence[File]) -> list[Path]:
    files = source if isinstance(source, list | tuple) else [source]
    paths = []
    for file in files:
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"forcing must be a DataFrame or files, not {type(file).__name__}")
        paths.append(Path(file))
    return paths


def _gauge_in(table: pd.DataFrame) -> pd.Series:
    if "discharge" not in table:
        return pd.Series(np.nan, table.index)
    gauge = pd.to_numeric(table["discharge"], errors="coerce").astype(float)
    refuse_steps(gauge.lt(0) | np.isinf(gauge), "discharge is negative or infinite")
    return gauge
