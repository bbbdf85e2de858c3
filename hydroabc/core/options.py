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

from hydroabc.errors import InputError, spelled_as, unknown


def describe(value: object) -> str:
    """A value as an error message quotes it."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    return "nothing" if value is None else repr(value)


def to_number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"expected a number, not {describe(value)}")
    return number


def _to_whole_number(value: Any) -> int:
    """Accepts 2e6, and keeps every digit of a long seed."""
    to_number(value)
    try:
        exact = Decimal(str(value))
        if exact == exact.to_integral_value():
            return int(exact)
    except InvalidOperation:
        pass
    raise InputError(f"expected a whole number, not {describe(value)}")


Number = Annotated[float, BeforeValidator(to_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(gt=0, lt=1)]
WholeNumber = Annotated[int, Field(ge=0, lt=2**63), BeforeValidator(_to_whole_number)]
Count = Annotated[int, Field(ge=1, lt=2**63), BeforeValidator(_to_whole_number)]


# The folder of the spec being read. Paths in a spec are relative to it.
spec_folder: ContextVar[Path] = ContextVar("spec_folder")


def to_path(value: Any) -> Path:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise InputError(f"expected a path, not {describe(value)}")
    return (spec_folder.get(Path()) / os.path.expanduser(value)).resolve()  # noqa: PTH111


FilePath = Annotated[Path, BeforeValidator(to_path)]


def without_empty(given: Any) -> Any:
    """An entry that is left empty takes its default."""
    if not isinstance(given, Mapping):
        return given
    return {key: value for key, value in given.items() if value is not None}


def respelled(given: Mapping[Any, Any], known: Collection[str]) -> dict[Any, Any]:
    """With each key in the letter case of the known one."""
    entries = {}
    for key, value in given.items():
        name = spelled_as(key, known) if isinstance(key, str) else key
        if name in entries:
            raise InputError("is given twice, in different letter case", key)
        entries[name] = value
    return entries


def _choices(annotation: Any) -> list[str]:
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
        """With the keys, and values that are one of a few names, in their proper letter case."""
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
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @classmethod
    def known_keys(cls) -> list[str]:
        return list(cls.fields_by_key())

    def _fill(self, **values: Any) -> None:
        """Set defaults that depend on other entries. For use during validation only."""
        self.__dict__.update(values)


class Component(Options):
    """One of several alternatives, which the spec picks by `name`."""

    name: str

    def __str__(self) -> str:
        return self.described(without=set())

    def described(self, without: set[str]) -> str:
        options = self.model_dump(mode="json", exclude={"name", *without}, exclude_none=True)
        listed = ", ".join(f"{key} {value}" for key, value in options.items())
        return f"{self.name} ({listed})" if listed else self.name


Member = TypeVar("Member", bound=Component)


class Registry(Generic[Member]):
    """The alternatives for one slot of the spec."""

    def __init__(self, kind: str, *members: type[Member]) -> None:
        self.kind = kind
        self.members = {member.model_fields["name"].default: member for member in members}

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
            options["name"] = name = spelled_as(name, self)
        if not isinstance(name, str) or name not in self.members:
            place = () if isinstance(given, str) else ("name",)
            raise InputError(unknown(self.kind, name, self), *place)
        keys = self.members[name].known_keys()
        for key in options:
            if key not in keys and any(key in each.known_keys() for each in self.members.values()):
                others = ", ".join(each for each in keys if each != "name") or "none"
                raise InputError(f"is not an option of {name}, which takes {others}", key)
        return self.members[name].model_validate(options)


def first_mistake(failure: ValidationError) -> InputError:
    """pydantic's report as one plain sentence about one key."""
    error = failure.errors()[0]
    key, cause = error["loc"], error.get("ctx", {}).get("error")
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
