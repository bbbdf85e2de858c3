"""The user's own files, joined by date into one record in hydroabc's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydroabc.basin.conversion import Column, Converter, common_step
from hydroabc.basin.evaporation import from_cycle
from hydroabc.basin.gaps import Fill
from hydroabc.basin.needs import Request
from hydroabc.basin.readers import DataFile, FileSpec, Series
from hydroabc.basin.record import EXTREMES, GAUGED, MONTH, show_time
from hydroabc.basin.steps import describe_step, grid
from hydroabc.basin.units import Unit
from hydroabc.errors import InputError, under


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


def site_of(files: Sequence[DataFile]) -> tuple[float | None, float | None]:
    """The first area and the first latitude that their headers give."""
    areas = [file.layout.area_km2 for file in files if file.layout.area_km2]
    latitudes = [file.layout.latitude for file in files if file.layout.latitude is not None]
    return next(iter(areas), None), next(iter(latitudes), None)


class _Joiner:
    def __init__(self, files: Sequence[DataFile], request: Request) -> None:
        self.files, self.request = files, request
        area_km2, latitude = site_of(files)
        self.joined = Joined(
            pd.DataFrame(),
            {str(file.spec.path): file.checksum for file in files},
            request.area_km2 or area_km2,
            latitude,
            notes=[f"{file.name}: {note}" for file in files for note in file.notes],
            listing=" ".join(f"{file.name}: {file.listing}." for file in files),
        )
        offsets = [file.timeline.offset for file in files if file.timeline]
        self.offset = next((offset for offset in offsets if offset is not None), None)

    def join(self) -> Joined:
        columns: dict[str, list[Column]] = {}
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
        coarsening, series = common_step(dated, self.request), {}
        converter = Converter(self.request, coarsening, self.joined.area_km2, self.joined.notes)
        for name, parts in dated.items():
            try:
                series[name] = _merged(name, parts, converter)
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
        if "temperature" not in record and set(EXTREMES) <= set(record):
            record["temperature"] = record[list(EXTREMES)].mean(axis=1, skipna=False)
        self.joined.record = record
        return self.joined

    def _do_without(self, name: str, error: InputError) -> None:
        if name in self.request.needed:
            raise error
        self.joined.notes.append(f"{name} is not needed here, and was left out: {error}")

    def _columns(self, name: str) -> list[Column]:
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

    def _checked(self, name: str, position: int, series: Series) -> Column:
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
        return Column(file, position, file.table.label(series.column), values, unit)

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


def _merged(name: str, parts: Sequence[Column], converter: Converter) -> pd.Series:
    """One series from the files that each have a part of it."""
    merged, step, fill = pd.Series(), converter.coarsening.step, converter.request.fill
    for part in parts:
        with under(part.position), part.file.blamed():
            # A gap in one file may be another file's to fill.
            fills = len(parts) == 1 or part.step < step
            values = converter.converted(name, part, fill if fills else Fill())
        if part is not parts[0]:
            old, new = merged.align(values)
            if (old.notna() & new.notna() & ~np.isclose(old, new)).any():
                raise _rivalry(name, parts[0], part)
            values = old.fillna(new)
        merged = values
    return converter.filled(name, merged, step, fill) if len(parts) > 1 else merged


def _rivalry(name: str, first: Column, second: Column) -> InputError:
    return InputError(
        f"{first.file.name} and {second.file.name} both have {name}, with different values. Name "
        f"its column for the one file that you want, as in 'columns: {{{name}: {first.label}}}' "
        f"for {first.file.name}",
        second.position,
    )
