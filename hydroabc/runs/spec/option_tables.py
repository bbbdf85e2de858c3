"""Tables of options in words, read from the JSON Schema, for `hydroabc list` and the reference.

Their cells are Markdown, in which backticks mark what a spec would hold.
"""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hydroabc.runs.spec.catalogue import TOPICS
from hydroabc.runs.spec.json_schema import REFUSED, Schema, component_key, plain_description

OPTION_COLUMNS = ("Key", "Takes", "Default", "Meaning")

_BOUND_SIGNS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


class OptionRow(NamedTuple):
    """One option, as the cells under OPTION_COLUMNS. A nested key is given in full."""

    key: str
    takes: str
    default: str
    meaning: str


Table = list[OptionRow]


def anchor_of(topic: str) -> str:
    """Return the link to a topic's section of the reference page."""
    return "#" + topic.replace("_", "-")


class OptionTables:
    """The options of a spec and of its components.

    Each method returns a list of tables: that of the options asked for, and then one for each
    mapping that is nested in them.
    """

    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._definitions: Mapping[str, Schema] = schema["definitions"]

    def of_spec(self) -> list[Table]:
        """Describe the keys at the top of a spec."""
        return self._tables(self._schema["properties"], self._schema["else"]["required"])

    def of_key(self, key: str) -> list[Table]:
        """Describe one key at the top of a spec, such as `basin`."""
        entries = {key: self._schema["properties"][key]}
        return self._tables(entries, self._schema["else"]["required"])

    def of_component(self, topic: str, name: str, with_shared: bool = True) -> list[Table]:
        """Describe a component's options, with or without those that its whole topic shares."""
        entries = self._entries(topic, name)
        if not with_shared:
            shared = self._shared_entries(topic)
            entries = {key: entry for key, entry in entries.items() if key not in shared}
        return self._tables(entries, self._definitions[component_key(topic, name)]["required"])

    def shared_by(self, topic: str) -> list[Table]:
        """Describe the options that are the same for every component of a topic."""
        return self._tables(self._shared_entries(topic), required=())

    def _entries(self, topic: str, name: str) -> dict[str, Schema]:
        entries = self._definitions[component_key(topic, name)]["properties"]
        return {key: entry for key, entry in entries.items() if key != "name" and entry != REFUSED}

    def _shared_entries(self, topic: str) -> dict[str, Schema]:
        first, *others = (self._entries(topic, name) for name in TOPICS[topic])
        if not others:
            return {}
        return {
            key: entry
            for key, entry in first.items()
            if all(other.get(key) == entry for other in others)
        }

    def _tables(
        self, entries: Mapping[str, Schema], required: Sequence[str], prefix: str = ""
    ) -> list[Table]:
        rows = []
        nested: dict[str, str] = {}
        for key, entry in entries.items():
            takes = _takes(entry, prefix + key, nested)
            default = "required" if key in required else _default(entry)
            rows.append(OptionRow(f"`{prefix}{key}`", takes, default, plain_description(entry)))
        tables = [rows] if rows else []
        for key, name in nested.items():
            group = self._definitions[name]
            tables += self._tables(group["properties"], group["required"], f"{key}.")
        return tables


def _takes(schema: Schema, key: str, nested: dict[str, str]) -> str:
    """Say what may be written at `key`. Mappings are noted in `nested`, by key, for later."""
    if "anyOf" in schema:
        forms = [_takes(each, key, nested) for each in schema["anyOf"]]
        return " or ".join(form for form in dict.fromkeys(forms) if form)
    if "enum" in schema:
        return ", ".join(f"`{name}`" for name in schema["enum"])
    if "title" in schema:
        bounds = [
            f"{sign} {schema[word]:,}" for word, sign in _BOUND_SIGNS.items() if word in schema
        ]
        return f"{schema['title']} {' and '.join(bounds)}".strip()
    if "items" in schema:
        item = _takes(schema["items"], f"{key}[]", nested)
        is_pair = "maxItems" in schema
        return f"[{item}, {item}]" if is_pair else f"[{item}, …]"
    if "additionalProperties" in schema:
        value = _takes(schema["additionalProperties"], f"{key}.*", nested)
        return f"{{name: {value}, …}}"
    name = schema.get("$ref", "").rpartition("/")[2]
    if name in TOPICS:
        return f"[{TOPICS[name].kind}]({anchor_of(name)})"
    if name in ("", "variable"):  # An empty entry and a batch's variable may stand anywhere.
        return ""
    nested[key] = name
    return "mapping, below"


def _default(schema: Schema) -> str:
    if "default_text" in schema:
        return schema["default_text"]
    if "default" not in schema:
        return "–"
    value = schema["default"]
    text = f"{value:g}" if isinstance(value, float) else json.dumps(value).replace('"', "")
    return f"`{text}`" if text else "–"
