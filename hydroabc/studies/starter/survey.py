"""What the user's files hold, and so what their entries in a spec should say."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from hydroabc.basin.files import Joined, read_files, site_of
from hydroabc.basin.gaps import Fill
from hydroabc.basin.needs import Request
from hydroabc.basin.readers import ROLES, DataFile, FileSpec, Question
from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.readers.settings import ALL_ROLES, unit_for
from hydroabc.basin.readers.source import read_bytes, read_layout
from hydroabc.basin.record import DAY, EXTREMES, MONTH, time_step
from hydroabc.basin.scored_steps import ScoredSteps
from hydroabc.basin.steps import Coarsening
from hydroabc.errors import InputError, spelled_as

# The steps that a spec can ask for by a word, the coarsest first.
_STEP_NAMES = {MONTH: "month", DAY: "day"}


@dataclass(eq=False)
class FileEntry:
    """A file's entry in the spec."""

    file: DataFile
    # The entry's keys, other than the path.
    options: dict[str, Any] = field(default_factory=dict)
    # Comments on what was guessed.
    remarks: list[str] = field(default_factory=list)
    # The questions that only the user can answer.
    questions: list[Question] = field(default_factory=list)
    # The series that are taken from the file, such as "precipitation".
    roles: list[str] = field(default_factory=list)

    def add_options(self, options: dict[str, Any]) -> None:
        """Add keys to the entry. A mapping such as `units` keeps what it already holds."""
        self.options = _merged(self.options, options)

    def add_questions(self, questions: Sequence[Question]) -> None:
        """Answer those to which the file suggests an answer, and keep the rest for the user."""
        for question in questions:
            if question.leans:
                likeliest, *others = question.answers
                self.add_options(likeliest)
                alternatives = "".join(f"; or {flow_line(each)}" for each in others)
                self.remarks.append(f"{question.cause}{alternatives}")
            elif question not in self.questions:
                self.questions.append(question)

    def has_column_for(self, role: str) -> bool:
        """Say whether any of the file's columns could be that series."""
        return bool(self.file.roles.candidates(role))

    @property
    def provisional_spec(self) -> FileSpec:
        """The entry, with the first answer to every open question."""
        options = self.options
        for question in self.questions:
            options = _merged(options, question.answers[0])
        return FileSpec.model_validate({"path": self.file.spec.path, **options})


class Survey:
    """The user's files, with each series assigned to the files that should give it.

    `columns` are those that the user has named, by role. Unless `has_area`, a discharge in mm is
    taken before one that needs the basin's area.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        discharge_unit: str | None,
        columns: Mapping[str, str],
        has_area: bool,
    ) -> None:
        self._units = {"units": {"discharge": discharge_unit}} if discharge_unit else {}
        self._columns = columns
        self.entries = self._open_entries(paths)
        if not (has_area or discharge_unit or "discharge" in columns):
            for entry in self.entries:
                self._prefer_depth(entry)
        # Whether the discharge is a volume per time, which takes an area to turn into mm.
        self.needs_area = False
        for entry in self.entries:
            entry.add_questions(entry.file.questions)
        for role in ROLES:
            self._assign(role)
        if not self._gives("discharge"):
            self._guess_discharge()
        self.area_km2, self.latitude = site_of([entry.file for entry in self.entries])

    @property
    def estimates_pet(self) -> bool:
        """Whether PET must be estimated from temperature, since no file has it."""
        return not self._gives("pet")

    @property
    def has_temperature(self) -> bool:
        """Whether the files give a mean temperature, or both its daily extremes."""
        return self._gives("temperature") or all(self._gives(role) for role in EXTREMES)

    @property
    def lacking(self) -> list[str]:
        """The series that a run needs and no file was found to have."""
        lacking = [role for role in ("precipitation", "discharge") if not self._gives(role)]
        if self.estimates_pet and not self.has_temperature:
            lacking.append("pet")
        return lacking

    @property
    def forcing(self) -> list[str]:
        """The columns of the record that must have no gap. One that is lacking is left out."""
        wanted = ["precipitation", "pet"]
        if self.estimates_pet and self.has_temperature:
            wanted = ["precipitation", "temperature"]
        return [role for role in wanted if role not in self.lacking]

    @property
    def forcing_step(self) -> pd.Timedelta:
        """The coarsest time step of the files that give the forcing, or else a day."""
        steps = [entry.file.step for role in self.forcing for entry in self._givers(role)]
        return max(filter(None, steps), default=DAY)

    @property
    def unused_columns(self) -> list[str]:
        """The labels of the files' columns of numbers that seem to have no role."""
        labels = []
        for entry in self.entries:
            roles = entry.file.roles
            used = {column for role in ALL_ROLES for column in roles.candidates(role)}
            labels += [entry.file.table.label(i) for i in roles.value_columns if i not in used]
        return list(dict.fromkeys(labels))

    def read_record(
        self, longest_step: pd.Timedelta
    ) -> tuple[pd.DataFrame, str | None, Coarsening | None]:
        """Return the joined record, any `step` that the spec must ask for, and any scored step.

        The forcing is summed to the step of the flows, but not beyond the model's `longest_step`.
        Flows that are coarser still are spread over the record's steps. The discharge is not to
        scale, since the basin's area may be unknown.
        """
        needed = {*self.forcing, "discharge"}
        if self.estimates_pet and not self._gives("temperature"):
            needed |= set(EXTREMES)
        discharge_steps = {entry.file.step for entry in self._givers("discharge")}
        coarsest = next((step for step in _STEP_NAMES if step in discharge_steps), None)
        wanted = min(coarsest, longest_step) if coarsest else None
        joined = self._read(self.entries, ROLES, needed, wanted)
        record = joined.record
        if joined.scoring:
            if wanted and wanted > time_step(record.index):
                record = Coarsening(wanted).whole_record(record, {"temperature", *EXTREMES})
            steps = ScoredSteps.within(record.index, joined.scoring)
            flows = steps.spread(joined.coarse["discharge"].reindex(steps.times))
            record = record.iloc[: len(flows)].assign(discharge=flows)
        rain_steps = [entry.file.step for entry in self._givers("precipitation")]
        step = time_step(record.index)
        is_summed = step > min(filter(None, rain_steps), default=step)
        return record, _STEP_NAMES.get(step) if is_summed else None, joined.scoring

    def temperatures(self) -> pd.DataFrame:
        """Return a record of the temperature alone, which is empty if that cannot be read."""
        roles = ("temperature", *EXTREMES)
        entries = [entry for entry in self.entries if set(entry.roles) & set(roles)]
        try:
            return self._read(entries, roles, (), None).record
        except InputError:
            return pd.DataFrame()

    @staticmethod
    def _read(
        entries: Sequence[FileEntry],
        roles: Sequence[str],
        needed: Collection[str],
        step: pd.Timedelta | None,
    ) -> Joined:
        series = {role: (role, None) for role in roles}
        request = Request(
            series, needed, signed=False, area_km2=1, step=step, coverage=1, fill=Fill()
        )
        return read_files([entry.provisional_spec for entry in entries], request)

    def _open_entries(self, paths: Sequence[Path]) -> list[FileEntry]:
        """Open the files, each with those of the named columns that it has."""
        if len(paths) == 1:
            return [self._open_entry(paths[0], self._columns)]
        entries = [self._open_entry(path, self._columns_in(path)) for path in paths]
        for role, name in self._columns.items():
            if not any(role in entry.options.get("columns", ()) for entry in entries):
                listings = " ".join(f"{each.file.name}: {each.file.listing}." for each in entries)
                raise InputError(f"--column {role}={name}: no file has that header. {listings}")
        return entries

    def _columns_in(self, path: Path) -> dict[str, str]:
        """Return the named columns that are headers of this file."""
        if not self._columns:
            return {}
        headers = list(self._columns.values())
        layout = read_layout(read_bytes(path), FileSpec(path=path), headers)
        names = layout.table.names
        return {
            role: name for role, name in self._columns.items() if spelled_as(name, names) in names
        }

    def _open_entry(self, path: Path, columns: Mapping[str, str]) -> FileEntry:
        options = {"columns": dict(columns)} if columns else {}
        return FileEntry(self._open({"path": path, **options}), options)

    def _prefer_depth(self, entry: FileEntry) -> None:
        """Of a file's discharge columns, take one in mm if the likeliest needs an area."""
        file = entry.file
        columns = file.roles.candidates("discharge")[:1] + file.roles.alternatives("discharge")
        units = [unit_for("discharge", file.roles.unit_text(column)) for column in columns]
        kinds = [unit.kind if unit else None for unit in units]
        if "depth" not in kinds or kinds[0] != "volume":
            return
        first = file.table.label(columns[0])
        label = file.table.label(columns[kinds.index("depth")])
        entry.add_options({"columns": {"discharge": label}})
        entry.remarks.append(f"this discharge needs no area, as {first!r} would")
        entry.file = self._open({"path": file.spec.path, **entry.options})

    def _open(self, options: dict[str, Any]) -> DataFile:
        return DataFile(FileSpec.model_validate(options | self._units))

    def _givers(self, role: str) -> list[FileEntry]:
        return [entry for entry in self.entries if role in entry.roles]

    def _gives(self, role: str) -> bool:
        return bool(self._givers(role))

    def _assign(self, role: str) -> None:
        """Take a series from the files that have it."""
        if role in EXTREMES and self._gives("temperature"):
            return
        # Only PET can do without dates, as a seasonal cycle.
        holders = [
            entry
            for entry in self.entries
            if entry.has_column_for(role) and (entry.file.timeline or role == "pet")
        ]
        if role in self._columns:
            holders = [entry for entry in holders if role in entry.options.get("columns", ())]
        # A gauge's file may have some rain or temperature too, but the forcing's is the better.
        gauge_files = [entry for entry in holders if entry.has_column_for("discharge")]
        forcing_files = [entry for entry in holders if entry not in gauge_files]
        if _overlap_in_time(forcing_files, gauge_files):
            holders = forcing_files
            for entry in holders:
                label = entry.file.table.label(entry.file.roles.candidates(role)[0])
                entry.add_options({"columns": {role: label}})
        for entry in holders:
            self._take(entry, role)

    def _guess_discharge(self) -> None:
        """No header names the discharge, so a file with one nameless series is likely to be it."""
        for entry in self.entries:
            file = entry.file
            if entry.roles or not file.timeline or len(file.roles.value_columns) != 1:
                continue
            label = file.table.label(file.roles.value_columns[0])
            entry.add_options({"columns": {"discharge": label}})
            entry.remarks.append("no header says what this file holds; is it the discharge?")
            entry.file = self._open(dict(entry.provisional_spec))
            self._take(entry, "discharge")
            return

    def _take(self, entry: FileEntry, role: str) -> None:
        series = entry.file.series(role)
        entry.roles.append(role)
        entry.add_questions(series.questions)
        if role == "discharge":
            entry.add_options(self._units)
            if series.unit is not None and series.unit.kind == "volume":
                self.needs_area = True


def _merged(options: dict[str, Any], additions: dict[str, Any]) -> dict[str, Any]:
    merged = dict(options)
    for key, value in additions.items():
        merged[key] = options.get(key, {}) | value if isinstance(value, dict) else value
    return merged


def _overlap_in_time(some: Sequence[FileEntry], others: Sequence[FileEntry]) -> bool:
    for one, other in product(some, others):
        if one.file.timeline and other.file.timeline:
            first = one.file.timeline.times
            second = other.file.timeline.times
            if first.min() <= second.max() and second.min() <= first.max():
                return True
    return False
