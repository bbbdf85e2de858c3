"""What the user's files hold, and so what their spec should say."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from hydroabc.basin.files import read_files, site_of
from hydroabc.basin.gaps import Fill, runs
from hydroabc.basin.needs import Request
from hydroabc.basin.readers import ROLES, DataFile, FileSpec, Question
from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.record import DAY, EXTREMES, MONTH, durations, time_step
from hydroabc.errors import InputError

_YEAR = pd.DateOffset(years=1)
# The share of the precipitation that must fall below freezing for snow to matter.
_SNOWY = 0.05


@dataclass(eq=False)
class Entry:
    """A file's entry in the spec."""

    file: DataFile
    options: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    # Those that only the user can answer.
    questions: list[Question] = field(default_factory=list)
    roles: list[str] = field(default_factory=list)

    def consider(self, questions: Sequence[Question]) -> None:
        for question in questions:
            if not question.leans:
                self.questions += [] if question in self.questions else [question]
                continue
            self.options = _merged(self.options, question.answers[0])
            others = "".join(f"; or {flow_line(each)}" for each in question.answers[1:])
            self.remarks.append(f"{question.cause}{others}")

    @property
    def trial(self) -> FileSpec:
        """With a provisional answer to every question."""
        options = self.options
        for question in self.questions:
            options = _merged(options, question.answers[0])
        return FileSpec.model_validate({"path": self.file.spec.path, **options})


def _merged(options: dict[str, Any], answer: dict[str, Any]) -> dict[str, Any]:
    nested = {k: options.get(k, {}) | v for k, v in answer.items() if isinstance(v, dict)}
    return options | answer | nested


def _overlap(some: Sequence[Entry], others: Sequence[Entry]) -> bool:
    times = [[e.file.timeline.times for e in group if e.file.timeline] for group in (some, others)]
    return any(a.min() <= b.max() and b.min() <= a.max() for a, b in product(*times))


class Survey:
    def __init__(self, paths: Sequence[Path], discharge_unit: str | None) -> None:
        units = {"units": {"discharge": discharge_unit}} if discharge_unit else {}
        files = [DataFile(FileSpec.model_validate({"path": path, **units})) for path in paths]
        self.entries = [Entry(file) for file in files]
        self.needs_area = False
        for entry in self.entries:
            entry.consider(entry.file.questions)
        for role in ROLES:
            self._assign(role, units)
        self._assign_lone_series(units)
        roles = {role for entry in self.entries for role in entry.roles}
        self.estimates_pet = "pet" not in roles
        self.has_temperature = "temperature" in roles or set(EXTREMES) <= roles
        lacking = [role for role in ("precipitation", "discharge") if role not in roles]
        lacking += ["PET or temperature"] if self.estimates_pet and not self.has_temperature else []
        self.lacking = lacking
        self.area_km2, self.latitude = site_of([entry.file for entry in self.entries])

    def _assign(self, role: str, units: dict[str, Any]) -> None:
        holders = [entry for entry in self.entries if entry.file.roles.candidates(role)]
        holders = [entry for entry in holders if entry.file.timeline or role == "pet"]
        if role in EXTREMES and any("temperature" in entry.roles for entry in self.entries):
            return
        # A gauge's file may have some rain or temperature too, but the forcing's is the better.
        forcing_only = [entry for entry in holders if not entry.file.roles.candidates("discharge")]
        if role != "discharge" and _overlap(
            forcing_only, [e for e in holders if e not in forcing_only]
        ):
            holders = forcing_only
            for entry in holders:
                label = entry.file.table.label(entry.file.roles.candidates(role)[0])
                entry.options = _merged(entry.options, {"columns": {role: label}})
        for entry in holders:
            self._take(entry, role, units)

    def _assign_lone_series(self, units: dict[str, Any]) -> None:
        """If no header names the discharge, a file with one nameless series is likely to be it."""
        if any("discharge" in entry.roles for entry in self.entries):
            return
        for entry in self.entries:
            file = entry.file
            if not entry.roles and file.timeline and len(columns := file.roles.value_columns) == 1:
                entry.options["columns"] = {"discharge": file.table.label(columns[0])}
                entry.remarks.append("no header says what this file holds; is it the discharge?")
                entry.file = DataFile(FileSpec.model_validate({**dict(entry.trial), **units}))
                self._take(entry, "discharge", units)
                return

    def _take(self, entry: Entry, role: str, units: dict[str, Any]) -> None:
        series = entry.file.series(role)
        entry.roles.append(role)
        entry.consider(series.questions)
        if role == "discharge":
            entry.options = _merged(entry.options, units)
            self.needs_area |= series.unit is not None and series.unit.kind == "volume"

    def record(self) -> tuple[pd.DataFrame, str | None]:
        """Without regard to the discharge's scale; and the step to ask for, if one is needed."""
        needed = {"precipitation", "discharge", "temperature" if self.estimates_pet else "pet"}
        if not any("temperature" in entry.roles for entry in self.entries) and self.estimates_pet:
            needed |= set(EXTREMES)
        steps = {e.file.step for e in self.entries if "discharge" in e.roles}
        coarse = next((step for step in (MONTH, DAY) if step in steps), None)
        series = {role: (role, None) for role in ROLES}
        request = Request(
            series, needed, signed=False, area_km2=1, step=coarse, coverage=1, fill=Fill()
        )
        record = read_files([entry.trial for entry in self.entries], request).record
        finest = min(
            e.file.step for e in self.entries if e.file.step and "precipitation" in e.roles
        )
        step = time_step(record.index)
        return record, {MONTH: "month", DAY: "day"}.get(step) if step > finest else None


def is_snowy(record: pd.DataFrame) -> bool:
    if "temperature" not in record or record["temperature"].hasnans:
        return False
    rain = record["precipitation"]
    return bool(rain[record["temperature"] < 0].sum() > _SNOWY * rain.sum())


def choose_periods(record: pd.DataFrame, forcing: Sequence[str]) -> dict[str, tuple[str, str]]:
    """In the stretch of unbroken forcing that has most flows: a warm-up, and then 2 to 1."""
    observed = record["discharge"].notna()
    stretches = runs(record[list(forcing)].notna().all(axis=1))
    if not stretches:
        raise InputError("no time step has all of the forcing")
    stretch = max(stretches, key=lambda rows: observed.iloc[rows].sum())
    times = record.index[stretch]
    flows = times[observed.iloc[stretch]]
    flows = flows[flows >= min(times[0] + _YEAR, times[len(times) // 3])]
    if len(flows) < 9:
        raise InputError("too few flows are observed where the forcing is unbroken")
    by_day = time_step(record.index) >= DAY
    first = times[times.searchsorted(flows[0] - 3 * _YEAR)]
    starts = times.get_indexer([first, flows[0], flows[2 * len(flows) // 3]])
    ends = times[[starts[1] - 1, starts[2] - 1, times.get_loc(flows[-1])]]
    if time_step(record.index) == MONTH:
        ends += durations(ends, MONTH) - DAY
    form = "%Y-%m-%d" if by_day else "%Y-%m-%d %H:%M"
    spans = zip(times[starts].strftime(form), ends.strftime(form), strict=True)
    return dict(zip(("warmup", "calibration", "evaluation"), spans, strict=True))
