"""What a spec can name, as tables. Everything shown comes from the components themselves."""

import re
from collections.abc import Sequence

from hydroabc.cli.tables import print_facts, print_table
from hydroabc.errors import InputError, unknown
from hydroabc.runs.spec import Spec
from hydroabc.runs.spec.catalogue import (
    PARAMETER_COLUMNS,
    TOPICS,
    citation_of,
    parameter_rows,
    summary_of,
    title_of,
)
from hydroabc.runs.spec.json_schema import json_schema
from hydroabc.runs.spec.option_tables import OPTION_COLUMNS, OptionTables, Table
from hydroabc.studies.starter.examples import example_summaries

_MARKDOWN_LINK = re.compile(r"\[([^\[\]]*)\]\([^()]*\)")


def print_list(wanted: str | None) -> None:
    """Print every component, one topic, the components of one name, or keys of the spec."""
    names = [name for registry in TOPICS.values() for name in registry]
    if wanted is None or wanted in TOPICS or wanted in names:
        for topic in TOPICS:
            _print_topic(topic, wanted)
    elif wanted == "examples":
        print_table(("Example", "What it is"), example_summaries().items(), text_columns=2)
    elif wanted == "keys":
        _print_options(OptionTables(json_schema()).of_spec())
    elif wanted in Spec.known_keys():
        _print_options(OptionTables(json_schema()).of_key(wanted))
        if f"{wanted}s" in TOPICS:  # Whoever asks for `model` wants to see the models.
            _print_topic(f"{wanted}s", None)
    else:
        known = [*TOPICS, "examples", "keys", *names, *Spec.known_keys()]
        raise InputError(unknown("topic or name", wanted, dict.fromkeys(known)))


def _print_topic(topic: str, wanted: str | None) -> None:
    """Print the wanted components of a topic. One that is asked for by name gets its options."""
    kinds = {
        name: kind for name, kind in TOPICS[topic].members.items() if wanted in (None, topic, name)
    }
    summaries = [(name, summary_of(kind)) for name, kind in kinds.items()]
    print_table((title_of(topic), "What it is"), summaries, text_columns=2)
    for name, kind in kinds.items():
        print_table((name, *PARAMETER_COLUMNS), parameter_rows(kind), text_columns=5)
        if name == wanted:
            _print_options(OptionTables(json_schema()).of_component(topic, name))
            if citation := citation_of(kind):
                print()
                print_facts({"Source:": citation})


def _print_options(tables: Sequence[Table]) -> None:
    for table in tables:
        rows = [[_without_markdown(cell) for cell in row] for row in table]
        print_table(OPTION_COLUMNS, rows, text_columns=len(OPTION_COLUMNS))


def _without_markdown(text: str) -> str:
    return " ".join(_MARKDOWN_LINK.sub(r"\1", text).replace("`", "").split())
