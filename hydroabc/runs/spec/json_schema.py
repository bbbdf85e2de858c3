"""The JSON Schema of a spec as users write it, derived from the types of the options.

pydantic's own schema would describe a spec once it is parsed, which has no bare names, pairs or
`5e6`. Rules that join several entries, or need the data, are left to `hydroabc check`.
"""

import json
from collections.abc import Sequence
from datetime import date
from inspect import cleandoc
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from hydroabc.basin import BasinSpec
from hydroabc.basin.datasets import DATASETS
from hydroabc.basin.steps import StepName
from hydroabc.core.options import Component, Options
from hydroabc.core.user_code import NamedFunction
from hydroabc.models import Model
from hydroabc.models.factors import FACTORS
from hydroabc.runs.spec.catalogue import (
    TOPICS,
    default_text_of,
    meaning_of,
    options_of,
    parameters_of,
)
from hydroabc.runs.spec.schema import Spec

Schema = dict[str, Any]

# The schema of an addition that a model refuses. A run's spec.yaml lists even those, with no value.
REFUSED: Schema = {"type": "null"}

# A batch replaces a variable, so it may stand for any single value.
_VARIABLE = r"<\w+>"
# YAML 1.1 reads 5e6 as text.
_NUMBER = r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?"
# A quantile's short name, such as q10.
_QUANTILE = r"^q\d+(\.\d+)?$"
# JSON Schema's keyword for each of pydantic's bounds.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
# Every whole number has this bound, which would tell a reader nothing.
_LARGEST_COUNT = 2**63
# Editors show only the description, so a default in words is repeated there, after this.
_DEFAULT_LEAD = "\n\nDefault: "


def _scalar(title: str, pattern: str, *other_types: str) -> Schema:
    """Describe a value that has one of `other_types`, or is text that matches `pattern`."""
    return {
        "title": title,
        "type": [*other_types, "string"],
        "pattern": f"^({pattern}|{_VARIABLE})$",
    }


# A spec's scalars stay text, so a column may be called 2020 or true.
_TEXT = ["string", "number", "boolean"]
_SCALARS: dict[type, Schema] = {
    bool: _scalar("true or false", "yes|no|on|off|true|false", "boolean"),
    int: _scalar("whole number", _NUMBER, "integer"),
    float: _scalar("number", _NUMBER, "number"),
    str: {"title": "text", "type": _TEXT},
    Path: {"title": "path", "type": _TEXT},
    date: _scalar("date", r"\d{4}-\d\d?-\d\d?([T ]\d\d?:\d\d(:\d\d)?)?"),
    StepName: _scalar("time step", r"(\d+ *)?[a-z]+"),
    NamedFunction: _scalar("file.py:function", r".+:\S+"),
}
_MATRIX = {
    "title": "mapping",
    "description": "Makes the spec a batch: for each key, a list, a range or a pattern.",
    "type": ["object", "null"],
    "additionalProperties": {"type": ["array", "string", "object"]},
}


def json_schema() -> Schema:
    """Return the schema of a whole spec, in draft 7, which editors support best."""
    builder = _SchemaBuilder()
    spec = builder.mapping(Spec)
    spec["properties"]["matrix"] = _MATRIX
    sources = [
        {"required": [key], "properties": {key: {"not": {"enum": [None, []]}}}}
        for key in ("dataset", "files")
    ]
    complete = {"required": spec.pop("required"), "properties": {"basin": {"oneOf": sources}}}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "hydroabc spec",
        **spec,
        # A matrix may supply what is missing.
        "if": {"required": ["matrix"]},
        "else": complete,
        "definitions": builder.definitions,
    }


def schema_text(schema: Schema) -> str:
    """Return the schema as the text of a JSON file."""
    return json.dumps(schema, indent=1) + "\n"


def component_key(topic: str, name: str) -> str:
    """Return the key of a component among the schema's definitions."""
    return f"{topic}.{name}"


def plain_description(entry: Schema) -> str:
    """Return an entry's description, without the default that is added to it for editors."""
    return entry.get("description", "").partition(_DEFAULT_LEAD)[0]


class _SchemaBuilder:
    """Turns types into schemas, and collects the definitions that those refer to."""

    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {
            "variable": {"type": "string", "pattern": _VARIABLE},
        }
        for topic in TOPICS:
            self.definitions[topic] = self._alternatives(topic)

    def _alternatives(self, topic: str) -> Schema:
        """Describe the ways to write any component of a topic."""
        members = TOPICS[topic].members
        cases = []
        bare_names = []
        for name, kind in members.items():
            key = component_key(topic, name)
            self.definitions[key] = self.mapping(kind)
            is_named = {"properties": {"name": {"const": name}}, "required": ["name"]}
            cases.append({"if": is_named, "then": _reference(key)})
            if not self.definitions[key]["required"]:
                bare_names.append(name)
        mapping = {
            "type": "object",
            "properties": {"name": _choice(list(members))},
            "required": ["name"],
            "allOf": cases,
        }
        if topic == "priors":
            return {"anyOf": [_pair(_SCALARS[float]), mapping]}
        forms = _choice(bare_names)["anyOf"]
        if topic == "signatures":
            forms.append({"type": "string", "pattern": _QUANTILE})
        return {"anyOf": [*forms, mapping]}

    def mapping(self, kind: type[Options]) -> Schema:
        """Describe a group of options."""
        options = options_of(kind)
        properties = {
            key: self._entry(kind, key, options[key]) if key in options else REFUSED
            for key in kind.known_keys()
        }
        schema = {
            "type": "object",
            "properties": properties,
            "required": [key for key, field in options.items() if field.is_required()],
            "additionalProperties": False,
        }
        return _described(schema, kind.__doc__)

    def _entry(self, kind: type[Options], key: str, field: FieldInfo) -> Schema:
        """Describe one option: its values, its default and its meaning."""
        if issubclass(kind, Component) and key == "name":
            return {"const": field.default}
        if kind is BasinSpec and key == "dataset":
            schema = _choice(list(DATASETS))
        else:
            schema = self._value(field.annotation, field.metadata)
        if issubclass(kind, Model) and key == "parameters":
            schema |= {"additionalProperties": _or_empty(schema["additionalProperties"])}
            schema |= _parameter_names(kind)
        if not field.is_required():
            schema = _or_empty(schema) | _default(field)
        schema = _described(schema, meaning_of(kind, key))
        if "default_text" in schema:
            meaning = schema.get("description", "")
            schema["description"] = f"{meaning}{_DEFAULT_LEAD}{schema['default_text']}"
        return schema

    def _value(self, annotation: Any, metadata: Sequence[Any] = ()) -> Schema:
        """Describe the values of a type. `metadata` holds its bounds and validators."""
        origin = get_origin(annotation)
        arguments = get_args(annotation)
        if origin is Annotated:
            return self._value(arguments[0], [*arguments[1:], *metadata])
        if origin in (Union, UnionType):
            forms = [self._value(each, metadata) for each in arguments if each is not NoneType]
            flat = [form for each in forms for form in each.get("anyOf", [each])]
            return forms[0] if len(forms) == 1 else {"anyOf": flat}
        if origin is Literal:
            return _choice(arguments)
        if origin is dict:
            return {"type": ["object"], "additionalProperties": self._value(arguments[1])}
        if origin is tuple and arguments[1] is not Ellipsis:
            return _pair(self._value(arguments[0]))
        if origin in (tuple, list):
            items = self._value(arguments[0])
            schema = {"type": ["array"], "items": items}
            if metadata and _takes_bare_text(Annotated[annotation, *metadata]):
                return {"anyOf": [items, schema]}
            return schema
        if annotation in _SCALARS:
            return _SCALARS[annotation] | _bounds(metadata)
        return self._group(annotation)

    def _group(self, kind: type[Options]) -> Schema:
        """Refer to a topic or to a nested group of options, which is defined at its first use."""
        for topic, registry in TOPICS.items():
            if any(issubclass(member, kind) for member in registry.members.values()):
                return _reference(topic)
        if kind.__name__ not in self.definitions:
            self.definitions[kind.__name__] = self.mapping(kind)
        reference = _reference(kind.__name__)
        return {"anyOf": [_SCALARS[Path], reference]} if _takes_bare_text(kind) else reference


def _parameter_names(kind: type[Model]) -> Schema:
    """Restrict the keys of a model's `parameters`, unless they depend on its other options."""
    if kind.own_rows is not Model.own_rows:
        return {}
    topics = [TOPICS[key] for key in kind.additions if key in TOPICS]
    additions = [each for topic in topics for each in topic.members.values()]
    names = [row.name for each in (kind, *additions) for row in parameters_of(each)]
    if "factors" in kind.additions:
        names += [row.name for row in FACTORS.values()]
    forms: list[Schema] = [{"enum": list(dict.fromkeys(names))}]
    if "multiplier" in names:  # Each storm has one of its own, and so has each ordinate.
        forms.append({"pattern": r"^(multiplier|arrival)_\d+$"})
    return {"propertyNames": {"anyOf": forms}}


def _default(field: FieldInfo) -> Schema:
    """Give a default in words if it depends on other entries, and otherwise as a plain value."""
    if text := default_text_of(field):
        return {"default_text": text}
    if isinstance(field.default, str | int | float | tuple) and field.default != ():
        return {"default": to_jsonable_python(field.default)}
    return {}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _choice(names: Sequence[str]) -> Schema:
    return {"anyOf": [{"enum": list(names)}, _reference("variable")]}


def _pair(item: Schema) -> Schema:
    return {"type": ["array"], "items": item, "minItems": 2, "maxItems": 2}


def _or_empty(schema: Schema) -> Schema:
    """Allow the entry to be left empty, which gives it its default."""
    if "type" in schema:
        return schema | {"type": [*schema["type"], "null"]}
    return {"anyOf": [*schema.get("anyOf", [schema]), {"type": "null"}]}


def _bounds(metadata: Sequence[Any]) -> Schema:
    bounds: Schema = {}
    for item in metadata:
        if isinstance(item, FieldInfo):
            bounds |= _bounds(item.metadata)
        for name, keyword in _BOUNDS.items():
            if hasattr(item, name) and getattr(item, name) != _LARGEST_COUNT:
                bounds[keyword] = getattr(item, name)
    return bounds


def _takes_bare_text(annotation: Any) -> bool:
    """Ask the parser whether text may stand for a list of one, or for a whole mapping."""
    try:
        TypeAdapter(annotation).validate_python("text")
    except ValueError:
        return False
    return True


def _described(schema: Schema, text: str | None) -> Schema:
    if not text:
        return schema
    return {"description": cleandoc(text)} | schema
