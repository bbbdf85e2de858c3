"""The manual's reference page, from the JSON Schema and the components' parameter tables."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from hydroabc.cli.listing import PARAMETER_COLUMNS, parameter_rows
from hydroabc.runs.spec.catalogue import TOPICS, title_of
from hydroabc.runs.spec.json_schema import Schema, component_key

_INTRODUCTION = """\
<!-- Generated from the code by `hydroabc schema --out docs`. Do not edit it. -->
# Spec reference

Every key, component, option and parameter. [The spec](spec.md) explains how to write them.
A dash marks an entry that is absent by default, or whose default depends on other entries;
a run's `spec.yaml` shows what was used."""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_PAGES = {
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


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (header, *rows)]
    lines.insert(1, " | ".join("---" for _ in header))
    return "\n".join(f"| {line} |" for line in lines) if len(lines) > 2 else ""


def _default(schema: Schema) -> str:
    if "default" not in schema:
        return "–"
    value = schema["default"]
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value)}`".replace('"', "")


class _Page:
    def __init__(self, definitions: Mapping[str, Schema]) -> None:
        self._definitions = definitions
        # The nested mappings that have been mentioned, but not yet given a table.
        self._pending: list[tuple[str, str]] = []

    def _takes(self, schema: Schema, key: str) -> str:
        """What may be written there, in words."""
        if "anyOf" in schema:
            forms = dict.fromkeys(self._takes(each, key) for each in schema["anyOf"])
            return " or ".join(filter(None, forms))
        if "enum" in schema:
            return ", ".join(f"`{name}`" for name in schema["enum"])
        if "title" in schema:
            bounds = [
                f"{sign} {schema[word]:,}" for word, sign in _BOUNDS.items() if word in schema
            ]
            return f"{schema['title']} {' and '.join(bounds)}".strip()
        if "items" in schema:
            item = self._takes(schema["items"], f"{key}[]")
            return f"[{item}, {item if 'maxItems' in schema else '…'}]"
        if "additionalProperties" in schema:
            return f"{{name: {self._takes(schema['additionalProperties'], f'{key}.*')}, …}}"
        name = schema.get("$ref", "variable").rpartition("/")[2]
        if name in TOPICS:
            return f"[{TOPICS[name].kind}](#{name.replace('_', '-')})"
        if name == "variable":
            return ""
        self._pending.append((key, name))
        return "mapping, below"

    def options(
        self, entries: Mapping[str, Schema], required: Sequence[str], prefix: str = ""
    ) -> Iterator[str]:
        """Their table, then those of the mappings among them."""
        is_described = any("description" in entry for entry in entries.values())
        rows = [
            (
                f"`{prefix}{key}`",
                self._takes(entry, prefix + key),
                "required" if key in required else _default(entry),
                *[entry.get("description", "")] * is_described,
            )
            for key, entry in entries.items()
        ]
        yield _table(("Key", "Takes", "Default", *["Meaning"] * is_described), rows)
        nested, self._pending = self._pending, []
        for key, name in nested:
            group = self._definitions[name]
            yield from self.options(group["properties"], group["required"], f"{key}.")

    def topic(self, topic: str) -> Iterator[str]:
        kinds: dict[str, Any] = TOPICS[topic].members
        groups = {name: self._definitions[component_key(topic, name)] for name in kinds}
        first, *others = (group["properties"] for group in groups.values())
        shared = {
            key: entry
            for key, entry in first.items()
            if others and all(each.get(key) == entry for each in others)
        }
        yield f"## {title_of(topic)}"
        yield f"See [the explanations]({_PAGES[topic]})." + " Shared options:" * bool(shared)
        yield from self.options(shared, ())
        for name, group in groups.items():
            yield f"### {name}"
            yield group.get("description", "")
            own = {
                key: entry
                for key, entry in group["properties"].items()
                if key not in (*shared, "name") and entry != {"type": "null"}
            }
            yield from self.options(own, group["required"])
            yield _table(("Parameter", *PARAMETER_COLUMNS), parameter_rows(kinds[name]))
            if (unit := getattr(kinds[name], "unit", "1")) != "1":
                yield f"Unit: {unit}."
            if citation := getattr(kinds[name], "citation", ""):
                yield f"Source: {citation}."


def reference_page(schema: Schema) -> str:
    page = _Page(schema["definitions"])
    parts = [
        _INTRODUCTION,
        " · ".join(f"[{title_of(topic)}](#{topic.replace('_', '-')})" for topic in TOPICS),
        "## Keys",
        *page.options(schema["properties"], schema["else"]["required"]),
        *(part for topic in TOPICS for part in page.topic(topic)),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
