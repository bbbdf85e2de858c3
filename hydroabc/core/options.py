"""The base of everything that a spec can configure, and the registries that name them."""

import math
import os
from collections.abc import Collection, Iterator, Mapping
from contextvars import ContextVar
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo

from hydroabc.errors import CodeError, InputError, spelled_as, unknown


def describe(value: object) -> str:
    """Put a value into words for an error message."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    return "nothing" if value is None else repr(value)


def to_number(value: Any) -> float:
    """Read a finite number, which may be given as text."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"expected a number, not {describe(value)}")
    return number


def _to_whole_number(value: Any) -> int:
    """Read a whole number. This accepts 2e6, and keeps every digit of a long seed."""
    to_number(value)
    try:
        exact = Decimal(str(value))
        if exact == exact.to_integral_value():
            return int(exact)
    except InvalidOperation:
        pass
    raise InputError(f"expected a whole number, not {describe(value)}")


# These are the types of numeric options.
Number = Annotated[float, BeforeValidator(to_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(gt=0, lt=1)]
WholeNumber = Annotated[int, Field(ge=0, lt=2**63), BeforeValidator(_to_whole_number)]
Count = Annotated[int, Field(ge=1, lt=2**63), BeforeValidator(_to_whole_number)]


# The folder of the spec being read. Paths in a spec are relative to it.
spec_folder: ContextVar[Path] = ContextVar("spec_folder")


def to_path(value: Any) -> Path:
    """Read a path, and make it absolute from the folder of the spec."""
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise InputError(f"expected a path, not {describe(value)}")
    return (spec_folder.get(Path()) / os.path.expanduser(value)).resolve()  # noqa: PTH111


FilePath = Annotated[Path, BeforeValidator(to_path)]


def without_empty(given: Any) -> Any:
    """Drop a mapping's empty entries, so that they take their defaults."""
    if not isinstance(given, Mapping):
        return given
    return {key: value for key, value in given.items() if value is not None}


def respelled(given: Mapping[Any, Any], known: Collection[str]) -> dict[Any, Any]:
    """Return the mapping with each key in the letter case of the known one."""
    entries = {}
    for key, value in given.items():
        name = spelled_as(key, known) if isinstance(key, str) else key
        if name in entries:
            raise InputError("is given twice, in different letter case", key)
        entries[name] = value
    return entries


def _choices(annotation: Any) -> list[str]:
    """List the names that an option of this type may be set to."""
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    return [choice for each in get_args(annotation) for choice in _choices(each)]


class Options(BaseModel):
    """An immutable group of spec entries. Unknown keys are refused; empty ones take the default."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        return cls.checked_keys(given)

    @classmethod
    def checked_keys(cls, given: Any) -> Any:
        """Refuse unknown keys, drop empty entries, and mend the letter case of keys and choices."""
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            keys = ", ".join(cls.known_keys())
            raise InputError(f"expected a mapping with the keys {keys}, not {describe(given)}")
        fields = cls.fields_by_key()
        entries = respelled(given, fields)
        for key, value in entries.items():
            if key not in fields:
                raise InputError(unknown("key", key, fields), str(key))
            if isinstance(value, str):
                entries[key] = spelled_as(value, _choices(fields[key].annotation))
        return without_empty(entries)

    @classmethod
    def fields_by_key(cls) -> dict[str, FieldInfo]:
        """Return each option's field, under the key that a spec uses for it."""
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @classmethod
    def known_keys(cls) -> list[str]:
        """List the keys that a spec may use in this group."""
        return list(cls.fields_by_key())

    def _fill(self, **values: Any) -> None:
        """Set defaults that depend on other entries. Call this during validation only."""
        self.__dict__.update(values)


class Component(Options):
    """A component is one of several alternatives, which the spec picks by `name`."""

    name: str

    def __str__(self) -> str:
        return self.described(without=set())

    def described(self, without: set[str]) -> str:
        """Return the name and the options in words, leaving out the fields in `without`."""
        options = self.model_dump(mode="json", exclude={"name", *without}, exclude_none=True)
        listed = ", ".join(f"{key} {value}" for key, value in options.items())
        return f"{self.name} ({listed})" if listed else self.name


Member = TypeVar("Member", bound=Component)


class Registry(Generic[Member]):
    """A registry holds the alternatives for one entry of the spec. Errors call them `kind`."""

    def __init__(self, kind: str, *members: type[Member]) -> None:
        self.kind = kind
        self.members: dict[str, type[Member]] = {}
        for member in members:
            name = member.model_fields["name"].default
            if not isinstance(name, str) or name in self.members:
                advice = f'the {kind} needs a name of its own; write `name: str = "…"` in its class'
                raise CodeError.about(member, advice)
            if missing := sorted(member.__abstractmethods__):
                raise CodeError.about(member, f"the {kind} must define `{'` and `'.join(missing)}`")
            self.members[name] = member

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)

    def parse(self, given: Any) -> Member:
        """Read a bare name, or `{name: …, option: …}`."""
        if type(given) in self.members.values():
            return given
        options = {"name": given} if isinstance(given, str) else given
        if not isinstance(options, Mapping):
            raise InputError(f"expected a name or {{name: …, option: …}}, not {describe(given)}")
        options = respelled(options, ["name"])
        name = options.get("name")
        if name is None:
            raise InputError(f"'name' is missing; choose from {', '.join(self)}")
        if isinstance(name, str):
            name = spelled_as(name, self)
        if not isinstance(name, str) or name not in self.members:
            key = () if isinstance(given, str) else ("name",)
            raise InputError(unknown(self.kind, name, self), *key)
        self._refuse_options_of_others(name, options)
        return self.members[name].model_validate(options | {"name": name})

    def _refuse_options_of_others(self, name: str, given: Collection[str]) -> None:
        """Tell an option that belongs to another alternative from a misspelling."""
        own_keys = self.members[name].known_keys()
        for key in given:
            if key in own_keys:
                continue
            if any(key in member.known_keys() for member in self.members.values()):
                takes = ", ".join(each for each in own_keys if each != "name") or "none"
                raise InputError(f"is not an option of {name}, which takes {takes}", key)


def first_mistake(failure: ValidationError) -> InputError:
    """Turn pydantic's report into one plain sentence about one key."""
    error = failure.errors()[0]
    key = error["loc"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return InputError(str(cause), *key, *cause.key)
    if error["type"] == "missing":
        return InputError(f"{key[-1]!r} is missing", *key[:-1])
    kinds = {"tuple_type": "a list", "dict_type": "a mapping", "string_type": "text"}
    if error["type"] in kinds:
        wanted = f"expected {kinds[error['type']]}"
    else:
        wanted = error["msg"].replace("Input should", "must")
    return InputError(f"{wanted}, not {describe(error['input'])}", *key)
