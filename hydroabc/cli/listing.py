"""`hydroabc list`: what a spec can name. Everything shown comes from the components themselves."""

from itertools import takewhile
from pathlib import Path
from typing import Any

from hydroabc.cli.plan_view import describe_setting
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.errors import InputError, unknown
from hydroabc.models import MODELS, Model
from hydroabc.models.event.model import TC, K
from hydroabc.models.routing import ROUTINGS
from hydroabc.models.snow import SNOWS
from hydroabc.models.storms import MULTIPLIERS
from hydroabc.options import Registry
from hydroabc.priors import PRIORS, parse_setting
from hydroabc.residuals import RESIDUAL_MODELS
from hydroabc.samplers import SAMPLERS
from hydroabc.signatures import DISTANCES, SIGNATURES
from hydroabc.starter.examples import examples

TOPICS: dict[str, Registry[Any]] = {
    "models": MODELS,
    "routing": ROUTINGS,
    "snow": SNOWS,
    "rainfall_multipliers": MULTIPLIERS,
    "samplers": SAMPLERS,
    "signatures": SIGNATURES,
    "distances": DISTANCES,
    "likelihoods": RESIDUAL_MODELS,
    "priors": PRIORS,
}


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
        rows = [(name, _summary(kind)) for name, kind in kinds.items()]
        print_table((topic.capitalize().replace("_", " "), "What it is"), rows, text_columns=2)
        for name, kind in kinds.items():
            _print_parameters(name, kind)
            if wanted == name:
                _print_options(kind)


def _first_comment(path: Path) -> str:
    lines = takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
    return " ".join(line.lstrip("# ") for line in lines).partition(". ")[0].rstrip(".")


def _summary(kind: Any) -> str:
    unit = f" [{kind.unit}]" if getattr(kind, "unit", "1") != "1" else ""
    return (kind.__doc__ or "").partition("\n")[0] + unit


def _print_parameters(name: str, kind: Any) -> None:
    table = (
        kind.own_table if hasattr(kind, "own_table") else hasattr(kind, "table") and kind().table
    )
    rows = [
        (
            row.name,
            row.unit,
            "from the network" if row in (TC, K) else describe_setting(parse_setting(row.default)),
            str(row.range),
            row.meaning,
        )
        for row in table or ()
    ]
    print_table((name, "Unit", "Default prior", "Physical range", "Meaning"), rows, text_columns=5)


def _print_options(kind: Any) -> None:
    refused = set(Model.additions) - set(getattr(kind, "additions", Model.additions))
    fields = dict(zip(kind.known_keys(), kind.model_fields.values(), strict=True))
    rows = [
        (
            key,
            "required"
            if field.is_required()
            else "-"
            if field.default_factory or field.default is None
            else str(field.default),
        )
        for key, field in fields.items()
        if key != "name" and key not in refused
    ]
    print_table(("Option", "Default"), rows, text_columns=2)
    if getattr(kind, "citation", ""):
        print_facts({"Source:": kind.citation})
