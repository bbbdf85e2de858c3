"""`hydroabc inspect`: a file's reading as tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydroabc.basin.inspection import inspect_file
from hydroabc.basin.readers import DataFile, FileSpec
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.options import first_mistake
from hydroabc.core.text import figure
from hydroabc.errors import InputError


def inspected(path: Path, overrides: Sequence[str]) -> dict[str, Any]:
    if not overrides:
        return inspect_file(DataFile(FileSpec(path=path)))
    from hydroabc.runs.spec import Document  # It brings in the models, which are slow to import.

    entry = Document.open({"path": path})
    for assignment in overrides:
        entry.override(assignment)
    try:
        spec = FileSpec.model_validate(entry.data)
    except ValidationError as failure:
        mistake = first_mistake(failure)
        raise InputError(f"--set {'.'.join(map(str, mistake.key))}: {mistake}") from None
    return inspect_file(DataFile(spec))


def print_inspection(report: dict[str, Any]) -> None:
    absent = f", and {report['absent_rows']:,} steps without a row" if report["absent_rows"] else ""
    facts = {
        "File": report["file"],
        "Format": report["format"],
        "Rows": f"{report['rows']:,}{absent}",
        "Dates": f"{report['start']} to {report['end']}" if report["start"] else "none",
        "Step": report["step"],
        "Area": report["area_km2"] and f"{report['area_km2']:g} km²",
        "Latitude": report["latitude"] and f"{report['latitude']:g}°",
        "Not used": ", ".join(report["other_columns"]),
    }
    print_facts({label: text for label, text in facts.items() if text})
    rows = [
        (
            role if each is series else "  or",
            each["column"],
            each["unit"] or "unknown",
            "-" if each["missing"] is None else f"{each['missing']:,}",
            figure(each["mean"]),
        )
        for role, series in report["series"].items()
        for each in (series, *series["candidates"])
    ]
    print_table(("Role", "Column", "Unit", "Missing", "Mean"), rows, text_columns=3)
    if report["notes"] or report["questions"]:
        print()
    for note in report["notes"]:
        print_facts({"Note:": note})
    for question in report["questions"]:
        print_facts({"Unclear:": f"{question['cause']}. The file's entry in a spec needs one of"})
        for answer in question["answers"]:
            print_facts({"": answer})
