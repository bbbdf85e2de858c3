"""The user's own files, joined by date into one record in hydroabc's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hydroabc.basin.coarse_flows import by_date, doubts_about_gaugings, scored_step_for
from hydroabc.basin.conversion import Column, Converter, common_step
from hydroabc.basin.evaporation import from_cycle
from hydroabc.basin.gaps import Fill
from hydroabc.basin.needs import Request
from hydroabc.basin.readers import DataFile, FileSpec, Series
from hydroabc.basin.readers.dates import describe_offset
from hydroabc.basin.record import DAY, EXTREMES, GAUGED, MONTH, show_time
from hydroabc.basin.scored_steps import ScoredSteps
from hydroabc.basin.steps import Coarsening, describe_step, grid
from hydroabc.basin.units import Unit
from hydroabc.errors import InputError, under


@dataclass
class Joined:
    """This is the record that the files make together, with what is known of its sources."""

    record: pd.DataFrame
    checksums: dict[str, str]
    area_km2: float | None
    latitude: float | None
    # These say where each series came from, in words, and which unit it had there.
    origins: dict[str, str] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # This names the files' columns, for messages.
    listing: str = ""
    # Flows that are coarser than the model are not in `record`, but here, at the step of `scoring`.
    coarse: dict[str, pd.Series] = field(default_factory=dict)
    scoring: Coarsening | None = None

    def lacking(self, role: str) -> str:
        """Return the message for a role that no file has."""
        return (
            f"no file has {role!r}; name its column with 'columns: {{{role}: …}}'. {self.listing}"
        )


def read_files(specs: Sequence[FileSpec], request: Request) -> Joined:
    """Read the files and join the requested series by date, in mm per step and °C."""
    headers = [header for header, like in request.series.values() if like]
    files = []
    for position, spec in enumerate(specs):
        with under(position):
            file = DataFile(spec, headers, request.signed)
            if file.questions:
                raise InputError(f"{file.name}: {file.questions[0]}")
            if file.timeline and file.step is None:
                raise InputError(f"{file.name}: the record needs at least two rows")
        files.append(file)
    return _Joiner(files, request).join()


def site_of(files: Sequence[DataFile]) -> tuple[float | None, float | None]:
    """Return the first area in km² and the first latitude that the files' headers give."""
    areas = [file.layout.area_km2 for file in files if file.layout.area_km2]
    latitudes = [file.layout.latitude for file in files if file.layout.latitude is not None]
    return next(iter(areas), None), next(iter(latitudes), None)


class _Joiner:
    def __init__(self, files: Sequence[DataFile], request: Request) -> None:
        self.files = files
        self.request = request
        area_km2, latitude = site_of(files)
        self.joined = Joined(
            pd.DataFrame(),
            {str(file.spec.path): file.checksum for file in files},
            request.area_km2 or area_km2,
            latitude,
            notes=[f"{file.name}: {note}" for file in files for note in file.notes],
            listing=" ".join(f"{file.name}: {file.listing}." for file in files),
        )
        # Every file that states its time zone is moved to the zone of the first that does.
        offsets = [file.timeline.offset for file in files if file.timeline]
        self.offset = next((offset for offset in offsets if offset is not None), None)

    def join(self) -> Joined:
        columns: dict[str, list[Column]] = {}
        for name in self.request.series:
            if name in EXTREMES and "temperature" in columns and name not in self.request.needed:
                continue
            try:
                if found := self._columns(name):
                    columns[name] = found
            except InputError as error:
                self._do_without(name, error)
        dated = {name: parts for name, parts in columns.items() if parts[0].file.timeline}
        if not dated:
            raise InputError(self.joined.lacking("discharge"))
        self._refuse_unknown_zones(dated)
        coarsening = common_step(dated, self.request)
        converter = Converter(self.request, coarsening, self.joined.area_km2, self.joined.notes)
        self._set_coarse_flows_aside(dated, converter)
        series = {}
        for name, parts in dated.items():
            try:
                series[name] = _merged(name, parts, converter)
            except InputError as error:
                self._do_without(name, error)
        record = self._spanned(series, coarsening.step)
        if "pet" in columns and "pet" not in dated:
            cycle = columns["pet"][0]
            with under(cycle.position), cycle.file.named_in_errors():
                record["pet"] = from_cycle(cycle.values, cycle.unit, record.index)
        for name in (*record, *self.joined.coarse):
            self.joined.origins[name] = _origin(columns[name])
        if "temperature" not in record and set(EXTREMES) <= set(record):
            record["temperature"] = record[list(EXTREMES)].mean(axis=1, skipna=False)
        if self.request.wants_swe:
            self._add_swe(record, converter)
        self.joined.record = record
        return self.joined

    def _set_coarse_flows_aside(self, dated: dict[str, list[Column]], converter: Converter) -> None:
        """Move the flows and their limits out of `dated`, if they are coarser than the model."""
        model_step = max(converter.coarsening.step, self.request.step or converter.coarsening.step)
        flows = dated.get("discharge", ())
        try:
            scoring = scored_step_for(flows, model_step, self.request)
            if scoring is None and model_step < MONTH:
                self.joined.notes += doubts_about_gaugings(flows, model_step)
        except InputError:
            if "discharge" in self.request.needed:
                raise
            self.joined.notes.append("the observed flows are at another step, and were left out")
            del dated["discharge"]
            return
        if scoring is None:
            return
        self.joined.scoring = scoring
        for name in GAUGED:
            parts = [by_date(part, model_step) for part in dated.pop(name, ())]
            try:
                if parts:
                    to_scored = replace(converter, coarsening=scoring)
                    self.joined.coarse[name] = _merged(name, parts, to_scored)
            except InputError as error:
                self._do_without(name, error)

    def _refuse_unknown_zones(self, dated: Mapping[str, Sequence[Column]]) -> None:
        """Ask for the zone of a file finer than a day, if another such file states its own."""
        stating: list[Column] = []
        silent: list[Column] = []
        for name, parts in dated.items():
            for part in parts:
                timeline = part.file.timeline
                if timeline and part.step < DAY and name in self.request.needed:
                    (silent if timeline.offset is None else stating).append(part)
        if stating and silent:
            timeline = stating[0].file.timeline
            assert timeline and timeline.offset is not None
            zone = describe_offset(timeline.offset)
            raise InputError(
                f"{stating[0].file.name} has its times in {zone}, but {silent[0].file.name} does "
                f"not say which time zone it is in. Add 'timezone: {zone}' to its entry if that is "
                "the same, or else its own, such as 'timezone: UTC' or 'timezone: America/Denver'",
                silent[0].position,
            )

    def _add_swe(self, record: pd.DataFrame, converter: Converter) -> None:
        """Add the snow water equivalent to the finished record, so that it changes nothing else.

        A doubtful column is passed over in silence, unless the spec names it or its unit.
        """
        is_asked_for = any(file.spec.columns.swe or file.spec.units.swe for file in self.files)
        notes = list(self.joined.notes)
        try:
            parts = self._columns("swe")
            swe = pd.Series(np.nan, record.index)
            for part in parts:
                with under(part.position), part.file.named_in_errors():
                    depths = converter.state(part).reindex(record.index)
                swe = _combined("swe", swe, depths, parts[0], part)
            if swe.count():
                record["swe"] = swe
                self.joined.origins["swe"] = _origin(parts)
        except InputError:
            if is_asked_for:
                raise
        if not is_asked_for:
            self.joined.notes[:] = notes

    def _do_without(self, name: str, error: InputError) -> None:
        """Raise the error if the series is needed, and otherwise note that it is left out."""
        if name in self.request.needed:
            raise error
        self.joined.notes.append(f"{name} is not needed here, and was left out: {error}")

    def _columns(self, name: str) -> list[Column]:
        """Read the series from the files whose columns match it best."""
        header, like = self.request.series.get(name, (name, None))
        ranks = {}
        for position, file in enumerate(self.files):
            rank, candidates = file.roles.match(header)
            if candidates and (file.timeline or name == "pet"):
                ranks[position] = rank
        columns = []
        for position, rank in ranks.items():
            if rank == min(ranks.values()):
                with under(position):
                    series = self.files[position].series(header, like)
                    columns.append(self._checked(name, position, series))
        if len(columns) > 1 and not all(each.file.timeline for each in columns):
            raise _conflict(name, *columns[:2])
        return columns

    def _checked(self, name: str, position: int, series: Series) -> Column:
        """Refuse a doubtful series, and stamp any other with the starts of its steps."""
        file = self.files[position]
        unit = series.unit
        questions = series.questions
        if name == "limit":
            unit = self.joined.units.get("discharge")
            questions = [each for each in questions if "units" not in each.answers[0]]
        if questions:
            raise InputError(f"{file.name}: {questions[0]}")
        if unit is None:
            raise InputError(f"{file.name}: limits need a discharge, whose unit they share")
        if unit.kind == "volume" and self.joined.area_km2 is None:
            raise InputError(
                f"discharge in {unit.name} needs the basin's area; add 'area_km2:' under 'basin'"
            )
        self.joined.units.setdefault(name, unit)
        self.joined.notes += [f"{file.name}: {note}" for note in series.notes]
        values = series.values
        timeline = file.timeline
        if timeline and file.step:
            if timeline.stamps_end:
                step = pd.offsets.MonthBegin() if file.step == MONTH else file.step
                values = values.set_axis(values.index - step)
            if timeline.offset is not None and self.offset is not None:
                values = values.shift(self.offset - timeline.offset, freq="s")
        return Column(file, position, file.table.label(series.column), values, unit)

    def _spanned(self, series: Mapping[str, pd.Series], step: pd.Timedelta) -> pd.DataFrame:
        """Return the series as one record, for as long as the files of the forcing all run."""
        series = {name: values for name, values in series.items() if len(values)}
        starts = {name: values.index[0] for name, values in series.items()}
        ends = {name: values.index[-1] for name, values in series.items()}
        driving = [name for name in series if name in self.request.needed and name not in GAUGED]
        if driving:
            first = max(starts[name] for name in driving)
            last = min(ends[name] for name in driving)
        elif series:
            first = min(starts.values())
            last = max(ends.values())
        if not series or first >= last:
            listed = "; ".join(
                f"{name} {show_time(starts[name])} to {show_time(ends[name])}" for name in series
            )
            raise InputError(
                f"the series share fewer than two steps of {describe_step(step)}: {listed}"
            )
        times = grid(first, last, step)
        record = pd.DataFrame({name: values.reindex(times) for name, values in series.items()})
        lost = 0
        if "discharge" in record:
            lost = series["discharge"].count() - record["discharge"].count()
        elif self.joined.scoring and "discharge" in self.joined.coarse:
            flows = self.joined.coarse["discharge"]
            covered = ScoredSteps.within(times, self.joined.scoring).times
            lost = flows.count() - flows.reindex(covered).count()
        if lost:
            self.joined.notes.append(
                f"{lost:,} observed flows were left out, since the forcing runs only from "
                f"{show_time(first)} to {show_time(last)}"
            )
        return record


def _merged(name: str, parts: Sequence[Column], converter: Converter) -> pd.Series:
    """Make one series from the files that each have a part of it."""
    step = converter.coarsening.step
    fill = converter.request.fill
    merged = pd.Series()
    for part in parts:
        with under(part.position), part.file.named_in_errors():
            # A gap in one file may be another file's to fill.
            fills = len(parts) == 1 or part.step < step
            values = converter.converted(name, part, fill if fills else Fill())
        merged = values if part is parts[0] else _combined(name, merged, values, parts[0], part)
    return converter.filled(name, merged, step, fill, parts) if len(parts) > 1 else merged


def _combined(name: str, old: pd.Series, new: pd.Series, first: Column, last: Column) -> pd.Series:
    """Fill the gaps of `old` from `new`, which must agree with it wherever both have a value."""
    old, new = old.align(new)
    if (old.notna() & new.notna() & ~np.isclose(old, new)).any():
        raise _conflict(name, first, last)
    return old.fillna(new)


def _conflict(name: str, first: Column, second: Column) -> InputError:
    return InputError(
        f"{first.file.name} and {second.file.name} both have {name}, with different values. Name "
        f"its column for the one file that you want, as in 'columns: {{{name}: {first.label}}}' "
        f"for {first.file.name}",
        second.position,
    )


def _origin(parts: Sequence[Column]) -> str:
    return "; ".join(
        f"{part.file.name}, column {part.label!r}, in {part.unit.name}" for part in parts
    )
