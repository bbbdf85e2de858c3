"""`hydroabc list`: what a spec can name. Everything shown comes from the components themselves."""

from itertools import takewhile
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from hydroabc.cli.plan_view import describe_setting
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.priors import parse_setting
from hydroabc.errors import InputError, unknown
from hydroabc.models.event.model import TC, K
from hydroabc.runs.spec.catalogue import TOPICS, options_of, parameters_of, summary_of, title_of
from hydroabc.studies.starter.examples import examples

PARAMETER_COLUMNS = ("Unit", "Default prior", "Physical range", "Meaning")


def print_list(wanted: str | None) -> None:
    """Everything, one topic, or every component of one name."""
    wanted = wanted and wanted.lower()
    if wanted == "examples":
        rows = [(name, _first_comment(path)) for name, path in examples().items()]
        print_table(("Example", "What it is"), rows, text_columns=2)
        return
    chosen = {
        topic: {
            name: kind for name, kind in registry.members.items() if wanted in (None, topic, name)
        }
        for topic, registry in TOPICS.items()
    }
    if not any(chosen.values()):
        names = [*TOPICS, "examples", *(name for registry in TOPICS.values() for name in registry)]
        raise InputError(unknown("topic or name", wanted, names))
    for topic, kinds in chosen.items():
        rows = [(name, summary_of(kind)) for name, kind in kinds.items()]
        print_table((title_of(topic), "What it is"), rows, text_columns=2)
        for name, kind in kinds.items():
            print_table((name, *PARAMETER_COLUMNS), parameter_rows(kind), text_columns=5)
            if wanted == name:
                _print_options(kind)


def _first_comment(path: Path) -> str:
    lines = takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
    return " ".join(line.lstrip("# ") for line in lines).partition(". ")[0].rstrip(".")


def parameter_rows(kind: Any) -> list[tuple[str, ...]]:
    return [
        (
            row.name,
            row.unit,
            "from the network" if row in (TC, K) else describe_setting(parse_setting(row.default)),
            str(row.range),
            row.meaning,
        )
        for row in parameters_of(kind)
    ]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "-" if field.default_factory or field.default is None else str(field.default)


def _print_options(kind: Any) -> None:
    rows = [(key, _default(field)) for key, field in options_of(kind).items() if key != "name"]
    print_table(("Option", "Default"), rows, text_columns=2)
    if getattr(kind, "citation", ""):
        print_facts({"Source:": kind.citation})
