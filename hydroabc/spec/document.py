"""A spec as the user wrote it, which knows where each entry came from."""

import codecs
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from hydroabc.errors import InputError, Key
from hydroabc.options import describe, first_mistake, spec_folder
from hydroabc.spec.parsing import YamlError, parse_yaml

Source = str | os.PathLike[str] | Mapping[str, Any]

_LARGEST_FILE = 1_000_000  # bytes


class Document:
    def __init__(
        self, label: str, data: Mapping[str, Any], places: dict[Key, str], folder: Path
    ) -> None:
        self.folder = folder
        self.label = label
        self.data = dict(data)
        self._places = places

    @classmethod
    def open(cls, source: Source) -> Self:
        """From the path of a YAML file, or from a mapping with the same content."""
        if isinstance(source, Mapping):
            return cls("spec", source, {}, Path())
        path = Path(source)
        try:
            data, lines = parse_yaml(_read_text(path))
        except YamlError as error:
            place = f"{path}, line {error.line}" if error.line else str(path)
            raise InputError(_sentence(place, error), *error.key) from None
        if not isinstance(data, dict):
            found = "it is empty" if data is None else "it holds no 'key: value' lines"
            raise InputError(f"{path} is not a spec: {found}")
        if data.get("name") is None:
            data["name"] = path.stem
        places = {key: f"{path}, line {line}" for key, line in lines.items()}
        return cls(str(path), data, places, path.parent)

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

        node = self.data
        for depth, name in enumerate(key[:-1], start=1):
            child = node.get(name)
            if child is None:
                self._places[key[:depth]] = place
                child = (defaults or {}).get(".".join(key[:depth]))
            if isinstance(child, str) and child.isidentifier():
                child = {"name": child}
            elif not isinstance(child, Mapping | None):
                parent = ".".join(key[:depth])
                raise InputError(f"{place}: {parent} is {describe(child)}; set it as a whole")
            # A copy, so that a mapping passed in by the caller is never changed.
            node[name] = dict(child or {})
            node = node[name]
        node[key[-1]] = value
        self._places = {k: v for k, v in self._places.items() if k[: len(key)] != key}
        self._places[key] = place

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Inside, paths are relative to this spec, and a mistake gets its file, line and key."""
        outer = spec_folder.set(self.folder)
        try:
            yield
        except (InputError, ValidationError) as failure:
            error = failure if isinstance(failure, InputError) else first_mistake(failure)
            known = (error.key[:depth] for depth in range(len(error.key), 0, -1))
            place = next((self._places[key] for key in known if key in self._places), self.label)
            raise InputError(_sentence(place, error), *error.key) from None
        finally:
            spec_folder.reset(outer)


def _sentence(place: str, error: InputError) -> str:
    key = ".".join(part for part in error.key if isinstance(part, str))
    return f"{place}: {key}: {error}" if key else f"{place}: {error}"


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read the spec {path}: {error.strerror}") from None
    if len(raw) > _LARGEST_FILE:
        raise InputError(f"{path} is not a spec: it is larger than {_LARGEST_FILE:,} bytes")
    try:
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        # A legacy code page. Keys and numbers are ASCII in all of them, and comments do not
        # matter. parse_yaml refuses any other text that this leaves undecoded.
        return raw.removeprefix(codecs.BOM_UTF8).decode("utf-8", errors="replace")
