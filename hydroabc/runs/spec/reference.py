"""The manual's reference page, from the JSON Schema and the components' parameter tables."""

import re
from collections.abc import Iterator, Sequence
from inspect import cleandoc
from pathlib import Path

from hydroabc.output.folder import write_text
from hydroabc.runs.spec.catalogue import (
    PARAMETER_COLUMNS,
    TOPICS,
    citation_of,
    parameter_rows,
    title_of,
    unit_of,
)
from hydroabc.runs.spec.json_schema import Schema, json_schema, schema_text
from hydroabc.runs.spec.option_tables import OPTION_COLUMNS, OptionTables, Table, anchor_of

_INTRODUCTION = """\
<!-- Generated from the code by `hydroabc schema --out docs`. Do not edit it. -->
# Spec reference

Every key, component, option and parameter. [The spec](spec.md) explains how to write them, and
`hydroabc list NAME` prints the same for one component or key. A dash marks an entry that is empty
by default. A run's `spec.yaml` shows the values that it used."""

# The page of the manual that explains each topic.
_EXPLANATIONS = {
    "models": "models.md",
    "routing": "models.md#additions",
    "snow": "models.md#additions",
    "rainfall_multipliers": "models.md#additions",
    "samplers": "samplers.md",
    "signatures": "signatures.md",
    "distances": "signatures.md#distances",
    "likelihoods": "residuals.md",
    "priors": "spec.md#parameters",
}


def write_reference(folder: Path) -> list[Path]:
    """Write or replace spec.schema.json and reference.md in `folder`, and return their paths."""
    schema = json_schema()
    files = {
        folder / "spec.schema.json": schema_text(schema),
        folder / "reference.md": reference_page(schema),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        write_text(path, text)
    return list(files)


def reference_page(schema: Schema) -> str:
    """Return the page as Markdown."""
    options = OptionTables(schema)
    contents = " · ".join(f"[{title_of(topic)}]({anchor_of(topic)})" for topic in TOPICS)
    blocks = [_INTRODUCTION, contents, "## Keys", *_option_blocks(options.of_spec())]
    for topic in TOPICS:
        blocks += _topic_blocks(topic, options)
    return "\n\n".join(blocks) + "\n"


def _topic_blocks(topic: str, options: OptionTables) -> Iterator[str]:
    yield f"## {title_of(topic)}"
    link = f"See [the explanations]({_EXPLANATIONS[topic]})."
    shared = options.shared_by(topic)
    yield f"{link} Shared options:" if shared else link
    yield from _option_blocks(shared)
    for name, kind in TOPICS[topic].members.items():
        yield f"### {name}"
        if kind.__doc__:
            yield cleandoc(kind.__doc__)
        yield from _option_blocks(options.of_component(topic, name, with_shared=False))
        if parameters := parameter_rows(kind):
            yield _markdown_table(("Parameter", *PARAMETER_COLUMNS), parameters)
        if unit := unit_of(kind):
            yield f"Unit: {unit}."
        if citation := citation_of(kind):
            yield f"Source: {citation}."


def _option_blocks(tables: Sequence[Table]) -> list[str]:
    return [_markdown_table(OPTION_COLUMNS, table) for table in tables]


def _markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---"] * len(header)
    lines = [" | ".join(map(_markdown_cell, row)) for row in (header, rule, *rows)]
    return "\n".join(f"| {line} |" for line in lines)


def _markdown_cell(text: str) -> str:
    """A bar would end the cell, and a line break the table."""
    return re.sub(r"\s+", " ", text).replace("|", r"\|")
