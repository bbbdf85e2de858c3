"""The user's own files, joined by date into one record in hydroabc's units."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hydroabc.basin.evaporation import from_cycle
from hydroabc.basin.gaps import Fill
from hydroabc.basin.readers import DataFile, FileSpec, Series
from hydroabc.basin.record import DAY, EXTREMES, GAUGED, MONTH, refuse_steps, show_time
from hydroabc.basin.steps import Coarsening, describe_step, grid, on_grid
from hydroabc.basin.units import Unit
from hydroabc.errors import InputError, under

# In mm a day. Reanalyses count dew as negative evaporation.
_MOST_DEW = 2


@dataclass(frozen=True)
class Request:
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


@dataclass(frozen=True)
class _Column:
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


@dataclass
class Joined:
    record: pd.DataFrame
    checksums: dict[str, str]
    area_km2: float | None
    latitude: float | None
    # Where each series came from, in words, and the unit that it had there.
    origins: dict[str, str] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # The files' columns, in words.
    listing: str = ""

    def lacking(self, role: str) -> str:
        return (
            f"no file has {role!r}; name its column with 'columns: {{{role}: …}}'. {self.listing}"
        )


def read_files(specs: Sequence[FileSpec], request: Request) -> Joined:
    files = []
    for position, spec in enumerate(specs):
        with under(position):
            headers = [header for header, like in request.series.values() if like]
            files.append(file := DataFile(spec, headers, request.signed))
            for question in file.questions:
                raise InputError(f"{file.name}: {question}")
            if file.timeline and file.step is None:
                raise InputError(f"{file.name}: the record needs at least two rows")
    return _Joiner(files, request).join()


class _Joiner:
    def __init__(self, files: Sequence[DataFile], request: Request) -> None:
        self.files, self.request = files, request
        areas = [request.area_km2, *(file.layout.area_km2 for file in files)]
        latitudes = [file.layout.latitude for file in files if file.layout.latitude is not None]
        self.joined = Joined(
            pd.DataFrame(),
            {str(file.spec.path): file.checksum for file in files},
            next(filter(None, areas), None),
            latitudes[0] if latitudes else None,
            notes=[f"{file.name}: {note}" for file in files for note in file.notes],
            listing=" ".join(f"{file.name}: {file.listing}." for file in files),
        )
        offsets = [file.timeline.offset for file in files if file.timeline]
        self.offset = next((offset for offset in offsets if offset is not None), None)

    def join(self) -> Joined:
        columns: dict[str, list[_Column]] = {}
        for name in self.request.series:
            if name in EXTREMES and "temperature" in columns and name not in self.request.needed:
                continue
            try:
                columns |= {name: found} if (found := self._columns(name)) else {}
            except InputError as error:
                self._do_without(name, error)
        dated = {name: parts for name, parts in columns.items() if parts[0].file.timeline}
        if not dated:
            raise InputError(self.joined.lacking("discharge"))
        coarsening, series = self._coarsening(dated), {}
        for name, parts in dated.items():
            try:
                series[name] = self._merged(name, parts, coarsening)
            except InputError as error:
                self._do_without(name, error)
        record = self._spanned(series, coarsening.step)
        if "pet" in columns and "pet" not in dated:
            cycle = columns["pet"][0]
            with under(cycle.position), cycle.file.blamed():
                record["pet"] = from_cycle(cycle.values, cycle.unit, record.index)
        for name in record:
            self.joined.origins[name] = "; ".join(
                f"{each.file.name}, column {each.label!r}, in {each.unit.name}"
                for each in columns[name]
            )
        self.joined.record = record
        return self.joined

    def _do_without(self, name: str, error: InputError) -> None:
        if name in self.request.needed:
            raise error
        self.joined.notes.append(f"{name} is not needed here, and was left out: {error}")

    def _columns(self, name: str) -> list[_Column]:
        """From the files with the firmest claim to it."""
        header, like = self.request.series[name]
        claims = {}
        for position, file in enumerate(self.files):
            firmness, candidates = file.roles.claim(header)
            if candidates and (file.timeline or name == "pet"):
                claims[position] = firmness
        columns = []
        for position in (each for each in claims if claims[each] == min(claims.values())):
            with under(position):
                series = self.files[position].series(header, like)
                columns.append(self._checked(name, position, series))
        if len(columns) > 1 and not all(each.file.timeline for each in columns):
            raise _rivalry(name, *columns[:2])
        return columns

    def _checked(self, name: str, position: int, series: Series) -> _Column:
        file, unit, questions = self.files[position], series.unit, series.questions
        if name == "limit":
            unit = self.joined.units.get("discharge")
            questions = [each for each in questions if "units" not in each.answers[0]]
        for question in questions:
            raise InputError(f"{file.name}: {question}")
        if unit is None:
            raise InputError(f"{file.name}: limits need a discharge, whose unit they share")
        if unit.kind == "volume" and self.joined.area_km2 is None:
            raise InputError(
                f"discharge in {unit.name} needs the basin's area; add 'area_km2:' under 'basin'"
            )
        self.joined.units.setdefault(name, unit)
        self.joined.notes += [f"{file.name}: {note}" for note in series.notes]
        values, timeline = series.values, file.timeline
        if timeline and file.step:
            if timeline.stamps_end:
                step = pd.offsets.MonthBegin() if file.step == MONTH else file.step
                values = values.set_axis(values.index - step)
            if timeline.offset is not None and self.offset is not None:
                values = values.shift(self.offset - timeline.offset, freq="s")
        return _Column(file, position, file.table.label(series.column), values, unit)

    def _coarsening(self, dated: Mapping[str, list[_Column]]) -> Coarsening:
        """To the coarsest step of the forcing, or of the discharge if the spec's step allows."""
        needed = {name: parts for name, parts in dated.items() if name in self.request.needed}
        driving = [each for name in needed if name not in GAUGED for each in dated[name]]
        driving = driving or [each for parts in (needed or dated).values() for each in parts]
        step = max(each.step for each in driving)
        for each in dated.get("discharge", ()):
            # Flows at any other interval are single gaugings, and the steps between are missing.
            if each.step > step and each.step in (DAY, MONTH):
                if each.step > (self.request.step or step):
                    raise _too_coarse(each, step)
                driving, step = [*driving, each], each.step
        times = [each.values.index[0] for each in driving if each.step == step]
        starts = {(time - time.normalize()) % step for time in times}
        agreed = len(starts) == 1 and step != MONTH
        return Coarsening(step, self.request.coverage, starts.pop() if agreed else pd.Timedelta(0))

    def _merged(self, name: str, parts: Sequence[_Column], coarsening: Coarsening) -> pd.Series:
        merged = pd.Series()
        for part in parts:
            with under(part.position), part.file.blamed():
                # A gap in one file may be another file's to fill.
                fills = len(parts) == 1 or part.step < coarsening.step
                values = self._converted(
                    name, part, coarsening, self.request.fill if fills else Fill()
                )
            if part is not parts[0]:
                old, new = merged.align(values)
                if (old.notna() & new.notna() & ~np.isclose(old, new)).any():
                    raise _rivalry(name, parts[0], part)
                values = old.fillna(new)
            merged = values
        if len(parts) > 1:
            merged = self._filled(name, on_grid(merged, coarsening.step), self.request.fill)
        return merged

    def _converted(self, name: str, part: _Column, coarsening: Coarsening, fill: Fill) -> pd.Series:
        values, unit, step = part.values, part.unit, part.step
        if name in EXTREMES and step < DAY <= coarsening.step:
            values = values.groupby(values.index.normalize()).transform(name[-3:])
        if name == "pet" and unit.kind == "depth":
            dew = values.between(-_MOST_DEW * (unit.per or step) / DAY / unit.factor, 0, "neither")
            if dew.any():
                values = values.mask(dew, 0.0)
                note = f"{dew.sum():,} slightly negative values of PET were taken as 0"
                self.joined.notes.append(f"{part.file.name}: {note}")
        if step > coarsening.step and name not in GAUGED:
            raise InputError(f"its step of {describe_step(step)} is coarser than the record's")
        if step >= coarsening.step:
            values = self._filled(name, on_grid(coarsening.aligned(values), coarsening.step), fill)
            return unit.convert(values, self.joined.area_km2, coarsening.step)
        if unit.kind != "temperature" and not self.request.signed:
            # A sum would hide them.
            refuse_negative(values, name)
        if name in GAUGED and unit.per:
            means = coarsening.means(values, step)
            return unit.convert(means, self.joined.area_km2, coarsening.step)
        values = unit.convert(
            self._filled(name, on_grid(values, step), fill), self.joined.area_km2, step
        )
        if unit.kind == "temperature":
            return coarsening.means(values, step)
        return (coarsening if name in GAUGED else replace(coarsening, coverage=1)).sums(
            values, step
        )

    def _filled(self, name: str, values: pd.Series, fill: Fill) -> pd.Series:
        header, like = self.request.series[name]
        values, note = fill.apply(values, like or header, name)
        self.joined.notes += [note] if note else []
        return values

    def _spanned(self, series: Mapping[str, pd.Series], step: pd.Timedelta) -> pd.DataFrame:
        """The record, for as long as the files of the forcing all run."""
        series = {name: each for name, each in series.items() if len(each)}
        spans = {name: each.index[[0, -1]] for name, each in series.items()}
        driving = [
            spans[name] for name in spans if name in self.request.needed and name not in GAUGED
        ]
        if driving:
            first, last = max(span[0] for span in driving), min(span[1] for span in driving)
        elif spans:
            first, last = min(s[0] for s in spans.values()), max(s[1] for s in spans.values())
        if not spans or first >= last:
            listed = "; ".join(
                f"{k} {show_time(a)} to {show_time(b)}" for k, (a, b) in spans.items()
            )
            raise InputError(
                f"the series share fewer than two steps of {describe_step(step)}: {listed}"
            )
        times = grid(first, last, step)
        record = pd.DataFrame({name: each.reindex(times) for name, each in series.items()})
        if "discharge" in record and (
            lost := series["discharge"].count() - record["discharge"].count()
        ):
            self.joined.notes.append(
                f"{lost:,} observed flows were left out, since the forcing runs only from "
                f"{show_time(first)} to {show_time(last)}"
            )
        return record


def refuse_negative(values: pd.Series, name: str) -> None:
    least = f"{values.min():g}"
    hint = f". If {least} means missing, add 'missing: [{least}]' to its file's entry"
    refuse_steps(values < 0, f"{name} is negative", hint)


def _rivalry(name: str, first: _Column, second: _Column) -> InputError:
    return InputError(
        f"{first.file.name} and {second.file.name} both have {name}, with different values. Name "
        f"its column for the one file that you want, as in 'columns: {{{name}: {first.label}}}' "
        f"for {first.file.name}",
        second.position,
    )


def _too_coarse(discharge: _Column, step: pd.Timedelta) -> InputError:
    coarse, fine = (describe_step(each).removeprefix("1 ") for each in (discharge.step, step))
    return InputError(
        f"{discharge.file.name} has a flow for each {coarse}, but the forcing is by {fine}. If "
        f"they are means, add 'step: {coarse}' under 'basin'; if they are single gaugings, add "
        f"'step: {fine}' to the file's entry",
        discharge.position,
    )
