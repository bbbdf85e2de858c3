"""A spec as the user wrote it, which knows where each entry came from."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from hydroabc.core.encodings import decode
from hydroabc.core.limits import SPEC_BYTES
from hydroabc.core.options import describe, first_mistake, spec_folder
from hydroabc.errors import InputError, Key, spelled_as
from hydroabc.runs.spec.parsing import YamlError, parse_yaml

Source = str | os.PathLike[str] | Mapping[str, Any]


class Document:
    def __init__(
        self, label: str, data: Mapping[str, Any], places: dict[Key, str], folder: Path
    ) -> None:
        self.folder = folder
        self.label = label
        self.data = dict(data)
        self.cautions: list[str] = []
        self._places = places

    @classmethod
    def open(cls, source: Source) -> Self:
        """From the path of a YAML file, or from a mapping with the same content."""
        if isinstance(source, Mapping):
            return cls("spec", source, {}, Path())
        path = Path(source)
        text, code_page = _read_text(path)
        try:
            data, lines = parse_yaml(text)
        except YamlError as error:
            place = f"{path}, line {error.line}" if error.line else str(path)
            raise InputError(_sentence(place, error), *error.key) from None
        if not isinstance(data, dict):
            found = "it is empty" if data is None else "it holds no 'key: value' lines"
            raise InputError(f"{path} is not a spec: {found}")
        if data.get(name := spelled_as("name", data)) is None:
            data[name] = path.stem
        places = {_folded(key): f"{path}, line {line}" for key, line in lines.items()}
        document = cls(str(path), data, places, path.parent)
        if code_page and not repr(data).isascii():
            document.cautions.append(
                f"{path} is not UTF-8, and was read as {code_page}; if its names look wrong, save "
                "it as UTF-8"
            )
        return document

    def override(
        self, assignment: str, origin: str | None = None, defaults: Mapping[str, str] | None = None
    ) -> None:
        """Apply `a.b=value`, where the value is YAML. `defaults` names absent components."""
        place = f"{self.label}, {origin or f'--set {assignment}'}"
        path, equals, text = assignment.partition("=")
        key = tuple(part.strip() for part in path.split("."))
        if not equals or not all(key):
            raise InputError(f"{place}: expected key=value, as in sampler.particles=500")
        try:
            value, _ = parse_yaml(text)
        except YamlError as error:
            raise InputError(_sentence(place, error)) from None

        self.assign(key, value, place, defaults)

    def assign(
        self, key: Sequence[str], value: Any, place: str, defaults: Mapping[str, str] | None = None
    ) -> None:
        """A number in the key is a position in a list, counted from 0."""
        node: Any = self.data
        entry: Key = ()
        for depth, part in enumerate(key, start=1):
            name = _subscript(node, part, f"{place}: {'.'.join(key[: depth - 1])}")
            entry += _folded((name,))
            if depth == len(key):
                node[name] = value
                break
            child = node[name] if isinstance(node, list) else node.get(name)
            if child is None:
                self._places[entry] = place
                child = (defaults or {}).get(".".join(key[:depth]).lower())
            if isinstance(child, str) and entry[-2:-1] == ("files",):
                child = {"path": child}
            elif isinstance(child, str) and child.isidentifier():
                child = {"name": child}
            # Copies, so that a mapping passed in by the caller is never changed.
            if isinstance(child, list | tuple) and key[depth].isdecimal():
                node[name] = list(child)
            elif isinstance(child, Mapping | None):
                node[name] = dict(child or {})
            else:
                parent = ".".join(key[:depth])
                raise InputError(f"{place}: {parent} is {describe(child)}; set it as a whole")
            node = node[name]
        self._places = {k: v for k, v in self._places.items() if k[: len(entry)] != entry}
        self._places[entry] = place

    def copy(self) -> Self:
        other = type(self)(self.label, self.data, dict(self._places), self.folder)
        other.cautions = self.cautions
        return other

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Inside, paths are relative to this spec, and a mistake gets its file, line and key."""
        outer = spec_folder.set(self.folder)
        try:
            yield
        except (InputError, ValidationError) as failure:
            error = failure if isinstance(failure, InputError) else first_mistake(failure)
            known = (_folded(error.key[:depth]) for depth in range(len(error.key), 0, -1))
            place = next((self._places[key] for key in known if key in self._places), self.label)
            raise InputError(_sentence(place, error), *error.key) from None
        finally:
            spec_folder.reset(outer)


def _subscript(node: Any, part: str, place: str) -> Any:
    if not isinstance(node, list):
        return spelled_as(part, map(str, node))
    if len(part) > 6 or int(part) >= len(node):
        raise InputError(f"{place} has {len(node)} entries, counted from 0")
    return int(part)


def _folded(key: Key) -> Key:
    return tuple(part.casefold() if isinstance(part, str) else part for part in key)


def _sentence(place: str, error: InputError) -> str:
    key = ".".join(part for part in error.key if isinstance(part, str))
    return f"{place}: {key}: {error}" if key else f"{place}: {error}"


def _read_text(path: Path) -> tuple[str, str | None]:
    try:
        with path.open("rb") as file:
            raw = file.read(SPEC_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the spec {path}: {error.strerror}") from None
    if len(raw) > SPEC_BYTES:
        raise InputError(f"{path} is not a spec: it is larger than {SPEC_BYTES:,} bytes")
    return decode(raw)
