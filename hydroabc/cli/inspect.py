"""`hydroabc inspect`: say how a data file is read."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from hydroabc.cli.app import AsJson
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import figure


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file.")],
    as_json: AsJson = False,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="As in a spec, such as date_order=dmy."),
    ] = None,
) -> None:
    """Say how a data file is read."""
    from hydroabc.studies.starter.inspection import inspect_path

    report = inspect_path(file, overrides or ())
    if as_json:
        print(json.dumps(report, indent=2, allow_nan=False))
        return
    _print_file(report)
    _print_series(report)
    _print_doubts(report)


def _print_file(report: dict[str, Any]) -> None:
    facts = {"File": report["file"], "Format": report["format"], "Rows": f"{report['rows']:,}"}
    if report["absent_rows"]:
        facts["Rows"] += f", and {report['absent_rows']:,} steps without a row"
    facts["Dates"] = f"{report['start']} to {report['end']}" if report["start"] else "none"
    if report["step"]:
        facts["Step"] = report["step"]
    if report["area_km2"]:
        facts["Area"] = f"{report['area_km2']:g} km²"
    if report["latitude"] is not None:
        facts["Latitude"] = f"{report['latitude']:g}°"
    if report["other_columns"]:
        facts["Not used"] = ", ".join(report["other_columns"])
    print_facts(facts)


def _print_series(report: dict[str, Any]) -> None:
    rows = []
    for role, series in report["series"].items():
        rows.append(_series_row(role, series))
        rows += [_series_row("  or", candidate) for candidate in series["candidates"]]
    print_table(("Role", "Column", "Unit", "Missing", "Mean"), rows, text_columns=3)


def _series_row(label: str, series: dict[str, Any]) -> tuple[str, ...]:
    missing = "-" if series["missing"] is None else f"{series['missing']:,}"
    return label, series["column"], series["unit"] or "unknown", missing, figure(series["mean"])


def _print_doubts(report: dict[str, Any]) -> None:
    if report["notes"] or report["questions"]:
        print()
    for note in report["notes"]:
        print_facts({"Note:": note})
    for question in report["questions"]:
        print_facts({"Unclear:": f"{question['cause']}. The file's entry in a spec needs one of"})
        for answer in question["answers"]:
            print_facts({"": answer})
