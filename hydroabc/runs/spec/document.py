"""A spec as the user wrote it, which knows where each entry came from."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from hydroabc.core.encodings import decode
from hydroabc.core.examples import pointer_to_example
from hydroabc.core.limits import SPEC_BYTES
from hydroabc.core.options import describe, first_mistake, spec_folder
from hydroabc.errors import InputError, Key, spelled_as
from hydroabc.runs.spec.parsing import YamlError, parse_yaml

# A spec is given as the path of a YAML file, or as a mapping with the same content.
Source = str | os.PathLike[str] | Mapping[str, Any]

# No list in a spec is long enough for more, and Python refuses to convert thousands of digits.
_MOST_INDEX_DIGITS = 6


class Document:
    """A document is a spec's plain `data`, before validation.

    `label` names the spec in messages, and its paths are relative to `folder`. `places` says where
    each entry was written, as in "my.yaml, line 3". `cautions` are doubts about the file itself.
    """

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
        """Read the YAML file at a path, or take a mapping with the same content."""
        if isinstance(source, Mapping):
            return cls("spec", source, {}, Path())
        path = Path(source)
        text, code_page = _read_text(path)
        try:
            data, lines = parse_yaml(text)
        except YamlError as error:
            place = f"{path}, line {error.line}" if error.line else str(path)
            raise InputError(_located(place, error), *error.key) from None
        if not isinstance(data, dict):
            found = "it is empty" if data is None else "it holds no 'key: value' lines"
            raise InputError(f"{path} is not a spec: {found}")
        name_key = spelled_as("name", data)
        if data.get(name_key) is None:
            data[name_key] = path.stem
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
        """Apply `a.b=value`, where the value is YAML.

        A mistake is blamed on `origin`, by default the flag `--set`. `defaults` is as for `assign`.
        """
        origin = origin or f"--set {assignment}"
        place = f"{self.label}, {origin}"
        path, equals, text = assignment.partition("=")
        key = tuple(part.strip() for part in path.split("."))
        if not equals or not all(key):
            raise InputError(f"{place}: expected key=value, as in sampler.particles=500")
        try:
            value, _ = parse_yaml(text)
        except YamlError as error:
            raise InputError(_located(place, error)) from None
        self.assign(key, value, place, defaults)

    def assign(
        self, key: Sequence[str], value: Any, place: str, defaults: Mapping[str, str] | None = None
    ) -> None:
        """Set the entry at `key`, and record that it was written at `place`.

        A number in the key is a position in a list, counted from 0. Entries on the way that are
        absent are created; `defaults` gives the names of components that are.
        """
        node: Any = self.data
        entry: Key = ()
        for depth, part in enumerate(key, start=1):
            name = _subscript(node, part, f"{place}: {'.'.join(key[: depth - 1])}")
            entry += _folded((name,))
            if depth == len(key):
                node[name] = value
                break
            path = ".".join(key[:depth])
            child = node[name] if isinstance(node, list) else node.get(name)
            if child is None:
                self._places[entry] = place
                child = (defaults or {}).get(path.lower())
            child = _written_out(child, entry)
            # Each level is copied, so that a mapping passed in by the caller is never changed.
            if isinstance(child, list | tuple) and key[depth].isdecimal():
                node[name] = list(child)
            elif isinstance(child, Mapping | None):
                node[name] = dict(child or {})
            else:
                raise InputError(f"{place}: {path} is {describe(child)}; set it as a whole")
            node = node[name]
        # What stood below the entry is gone, and so are its places.
        self._places = {
            other: where for other, where in self._places.items() if other[: len(entry)] != entry
        }
        self._places[entry] = place

    def copy(self) -> Self:
        """Return a document that can be changed without changing this one."""
        other = type(self)(self.label, self.data, dict(self._places), self.folder)
        other.cautions = self.cautions
        return other

    @contextmanager
    def locating(self) -> Iterator[None]:
        """In a `with` block, resolve paths from this spec, and give mistakes their place."""
        outer = spec_folder.set(self.folder)
        try:
            yield
        except (InputError, ValidationError) as failure:
            error = failure if isinstance(failure, InputError) else first_mistake(failure)
            raise InputError(_located(self._place_of(error.key), error), *error.key) from None
        finally:
            spec_folder.reset(outer)

    def _place_of(self, key: Key) -> str:
        """Say where an entry was written, or else the nearest entry that holds it."""
        for depth in range(len(key), 0, -1):
            entry = _folded(key[:depth])
            if entry in self._places:
                return self._places[entry]
        return self.label


def _written_out(value: Any, entry: Key) -> Any:
    """Expand a file's bare path, or a component's bare name, to the mapping that it stands for."""
    if not isinstance(value, str):
        return value
    if entry[-2:-1] == ("files",):
        return {"path": value}
    return {"name": value} if value.isidentifier() else value


def _subscript(node: Any, part: str, place: str) -> Any:
    """Turn one part of a dotted key into a list's index, or a mapping's key as it is spelled."""
    if not isinstance(node, list):
        return spelled_as(part, map(str, node))
    if len(part) > _MOST_INDEX_DIGITS or int(part) >= len(node):
        raise InputError(f"{place} has {len(node)} entries, counted from 0")
    return int(part)


def _folded(key: Key) -> Key:
    """Put a key in lower case, since a spec's keys may be in any."""
    return tuple(part.casefold() if isinstance(part, str) else part for part in key)


def _located(place: str, error: InputError) -> str:
    """Put the place and the dotted key before an error's message."""
    key = ".".join(part for part in error.key if isinstance(part, str))
    return f"{place}: {key}: {error}" if key else f"{place}: {error}"


def _read_text(path: Path) -> tuple[str, str | None]:
    """Return a spec's text, and the legacy code page that had to be assumed for it, if any."""
    try:
        with path.open("rb") as file:
            raw = file.read(SPEC_BYTES + 1)
    except OSError as error:
        message = f"cannot read the spec {path}: {error.strerror}"
        if isinstance(error, FileNotFoundError) and (example := pointer_to_example(path.stem)):
            message += f". The packaged example of that name is {example}"
        raise InputError(message) from None
    if len(raw) > SPEC_BYTES:
        raise InputError(f"{path} is not a spec: it is larger than {SPEC_BYTES:,} bytes")
    return decode(raw)
