"""From the files' columns to hydroabc's units and one time step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from hydroabc.basin.gaps import Fill
from hydroabc.basin.needs import Request
from hydroabc.basin.readers import DataFile
from hydroabc.basin.record import DAY, EXTREMES, GAUGED, MONTH, refuse_negative
from hydroabc.basin.steps import Coarsening, describe_step, on_grid
from hydroabc.basin.units import Unit
from hydroabc.errors import InputError

# In mm a day. Reanalyses count dew as negative evaporation.
_MOST_DEW = 2


@dataclass(frozen=True)
class Column:
    """One file's values for one name, in the file's unit and at its step."""

    file: DataFile
    position: int
    label: str
    values: pd.Series
    unit: Unit

    @property
    def step(self) -> pd.Timedelta:
        assert self.file.step
        return self.file.step


def common_step(dated: Mapping[str, Sequence[Column]], request: Request) -> Coarsening:
    """The coarsest step of the forcing, or of the discharge if the spec's step allows."""
    needed = {name: parts for name, parts in dated.items() if name in request.needed}
    driving = [each for name in needed if name not in GAUGED for each in dated[name]]
    driving = driving or [each for parts in (needed or dated).values() for each in parts]
    step = max(each.step for each in driving)
    for each in dated.get("discharge", ()):
        # Flows at any other interval are single gaugings, and the steps between are missing.
        if each.step > step and each.step in (DAY, MONTH):
            if each.step > (request.step or step):
                raise _too_coarse(each, step)
            driving, step = [*driving, each], each.step
    times = [each.values.index[0] for each in driving if each.step == step]
    starts = {(time - time.normalize()) % step for time in times}
    agreed = len(starts) == 1 and step != MONTH
    return Coarsening(step, request.coverage, starts.pop() if agreed else pd.Timedelta(0))


def _too_coarse(discharge: Column, step: pd.Timedelta) -> InputError:
    coarse, fine = (describe_step(each).removeprefix("1 ") for each in (discharge.step, step))
    return InputError(
        f"{discharge.file.name} has a flow for each {coarse}, but the forcing is by {fine}. If "
        f"they are means, add 'step: {coarse}' under 'basin'; if they are single gaugings, add "
        f"'step: {fine}' to the file's entry",
        discharge.position,
    )


@dataclass(frozen=True)
class Converter:
    request: Request
    coarsening: Coarsening
    area_km2: float | None
    # It adds a sentence for each change that it makes to the values.
    notes: list[str]

    def converted(self, name: str, column: Column, fill: Fill) -> pd.Series:
        values, unit, step = self._cleaned(name, column), column.unit, column.step
        coarsening, area = self.coarsening, self.area_km2
        if step > coarsening.step and name not in GAUGED:
            raise InputError(f"its step of {describe_step(step)} is coarser than the record's")
        if step >= coarsening.step:
            values = self.filled(name, coarsening.aligned(values), coarsening.step, fill)
            return unit.convert(values, area, coarsening.step)
        if unit.kind != "temperature" and not self.request.signed:
            refuse_negative(values, name)  # A sum would hide them.
        if name in GAUGED and unit.per:
            return unit.convert(coarsening.means(values, step), area, coarsening.step)
        values = unit.convert(self.filled(name, values, step, fill), area, step)
        if unit.kind == "temperature":
            return coarsening.means(values, step)
        rule = coarsening if name in GAUGED else replace(coarsening, coverage=1)
        return rule.sums(values, step)

    def filled(self, name: str, values: pd.Series, step: pd.Timedelta, fill: Fill) -> pd.Series:
        """With a row for every step, and the gaps filled where `fill` says how."""
        header, like = self.request.series[name]
        values, note = fill.apply(on_grid(values, step), like or header, name)
        if note:
            self.notes.append(note)
        return values

    def _cleaned(self, name: str, column: Column) -> pd.Series:
        """With extremes that are the whole day's, and PET without dew."""
        values, unit, step = column.values, column.unit, column.step
        if name in EXTREMES and step < DAY <= self.coarsening.step:
            return values.groupby(values.index.normalize()).transform(name[-3:])
        if name == "pet" and unit.kind == "depth":
            dew = values.between(-_MOST_DEW * (unit.per or step) / DAY / unit.factor, 0, "neither")
            if dew.any():
                note = f"{dew.sum():,} slightly negative values of PET were taken as 0"
                self.notes.append(f"{column.file.name}: {note}")
                return values.mask(dew, 0.0)
        return values
