"""How one file is read: the content of `hydroabc inspect`."""

import math
from typing import Any

from hydroabc.basin.readers import ALL_ROLES, DataFile, Question, Series
from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.record import DAY, MONTH, show_time
from hydroabc.basin.steps import describe_step
from hydroabc.errors import InputError


def inspect_file(file: DataFile) -> dict[str, Any]:
    """Describe the file's span, series, notes and questions, as `inspect --json` prints them.

    Figures are in the file's own units. What is ambiguous is read in its likeliest way.
    """
    report: dict[str, Any] = {
        "file": str(file.spec.path),
        "format": file.layout.format,
        "rows": len(file.table.lines),
        **_span(file),
        "area_km2": file.layout.area_km2,
        "latitude": file.layout.latitude,
        "series": {},
    }
    notes = list(file.notes)
    questions = list(file.questions)
    used = set()
    for role in ALL_ROLES:
        if not file.roles.candidates(role):
            continue
        try:
            series = file.series(role)
            if role == "swe" and series.questions:
                raise InputError(str(series.questions[0]))
        except InputError as error:
            if role != "swe":
                raise
            notes.append(f"the snow water equivalent is left out: {error}")
            continue
        first = file.roles.candidates(role)[0]
        if series.column != first:
            label = file.table.label(series.column)
            notes.append(f"a run reads {label!r}, which is the same flow in another unit")
            series = file.reader.read(first, role)
        alternatives = file.roles.alternatives(role)
        others = [_describe_alternative(file, column, role) for column in alternatives]
        report["series"][role] = _describe(file, series) | {"candidates": others}
        notes += series.notes
        questions += series.questions
        used |= {series.column, *alternatives}
    unused = [file.table.label(column) for column in file.roles.value_columns if column not in used]
    for column in file.roles.empty_columns():
        notes.append(f"column {file.table.label(column)!r} has no numbers")
    # The layout or the legend may rule a column out.
    unknown = [column for column in file.roles.value_columns if column not in file.layout.roles]
    if unknown and not report["series"]:
        label = file.table.label(unknown[0])
        answers = ({"columns": {"discharge": label}}, {"columns": {"precipitation": label}})
        questions.append(Question("no header says what its column holds", answers))
    asked = {each.cause: list(map(flow_line, each.answers)) for each in questions}
    return report | {
        "other_columns": unused,
        "notes": notes,
        "questions": [{"cause": cause, "answers": answers} for cause, answers in asked.items()],
    }


def _span(file: DataFile) -> dict[str, Any]:
    if file.timeline is None:
        step = MONTH if len(file.table.lines) == 12 else DAY
        return {"start": None, "end": None, "step": describe_step(step), "absent_rows": 0}
    times = file.timeline.times
    step = file.step
    expected = round((times.max() - times.min()) / step) + 1 if step else 1
    return {
        "start": show_time(times.min()),
        "end": show_time(times.max()),
        "step": describe_step(step) if step else None,
        "absent_rows": max(expected - times.nunique(), 0),
    }


def _describe(file: DataFile, series: Series) -> dict[str, Any]:
    mean = float(series.values.mean())
    return {
        "column": file.table.label(series.column),
        "unit": series.unit.name if series.unit else None,
        "missing": int(series.values.isna().sum()),
        "mean": None if math.isnan(mean) else mean,
    }


def _describe_alternative(file: DataFile, column: int, role: str) -> dict[str, Any]:
    try:
        return _describe(file, file.reader.read(column, role))
    except InputError:
        return {"column": file.table.label(column), "unit": None, "missing": None, "mean": None}
