"""`hydroabc list`: what a spec can name. Everything shown comes from the components themselves."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from hydroabc.cli.tables import print_facts, print_table
from hydroabc.errors import InputError, unknown

if TYPE_CHECKING:
    from hydroabc.runs.spec.option_tables import OptionTables, Table

_MARKDOWN_LINK = re.compile(r"\[([^\[\]]*)\]\([^()]*\)")


def command(
    topic: Annotated[
        str | None,
        typer.Argument(
            help="A topic such as models, a name such as gr4j, a key such as basin, or the word "
            "keys or examples."
        ),
    ] = None,
) -> None:
    """List models, samplers, signatures and their options."""
    from hydroabc.runs.spec import Spec
    from hydroabc.runs.spec.catalogue import TOPICS
    from hydroabc.studies.starter.examples import example_summaries

    wanted = topic.lower() if topic else None
    names = [name for registry in TOPICS.values() for name in registry]
    if wanted is None or wanted in TOPICS or wanted in names:
        for each in TOPICS:
            _print_topic(each, wanted)
    elif wanted == "examples":
        print_table(("Example", "What it is"), example_summaries().items(), text_columns=2)
    elif wanted == "keys":
        _print_options(_option_tables().of_spec())
    elif wanted in Spec.known_keys():
        _print_options(_option_tables().of_key(wanted))
        if f"{wanted}s" in TOPICS:  # Whoever asks for `model` wants to see the models.
            _print_topic(f"{wanted}s", None)
    else:
        known = [*TOPICS, "examples", "keys", *names, *Spec.known_keys()]
        raise InputError(unknown("topic or name", wanted, dict.fromkeys(known)))


def _print_topic(topic: str, wanted: str | None) -> None:
    """Print the wanted components of a topic. One that is asked for by name gets its options."""
    from hydroabc.runs.spec import catalogue

    members = catalogue.TOPICS[topic].members
    kinds = {name: kind for name, kind in members.items() if wanted in (None, topic, name)}
    summaries = [(name, catalogue.summary_of(kind)) for name, kind in kinds.items()]
    print_table((catalogue.title_of(topic), "What it is"), summaries, text_columns=2)
    for name, kind in kinds.items():
        header = (name, *catalogue.PARAMETER_COLUMNS)
        print_table(header, catalogue.parameter_rows(kind), text_columns=len(header))
        if name == wanted:
            _print_options(_option_tables().of_component(topic, name))
            if citation := catalogue.citation_of(kind):
                print()
                print_facts({"Source:": citation})


def _option_tables() -> "OptionTables":
    from hydroabc.runs.spec.json_schema import json_schema
    from hydroabc.runs.spec.option_tables import OptionTables

    return OptionTables(json_schema())


def _print_options(tables: Sequence["Table"]) -> None:
    from hydroabc.runs.spec.option_tables import OPTION_COLUMNS

    for table in tables:
        rows = [[_without_markdown(cell) for cell in row] for row in table]
        print_table(OPTION_COLUMNS, rows, text_columns=len(OPTION_COLUMNS))


def _without_markdown(text: str) -> str:
    plain = _MARKDOWN_LINK.sub(r"\1", text).replace("`", "")
    return " ".join(plain.split())
