"""YAML text to plain data, with the line of every entry.

Scalars stay text, and the schema converts each to the type that its key needs. So `1e-3` and
`2e6` are numbers, `010` is ten, and `name: no` is a name, whatever YAML 1.1 makes of them.
"""

import re
from typing import Any

import yaml

from hydroabc.core.limits import SPEC_ENTRIES, SPEC_LEVELS
from hydroabc.errors import InputError, Key

_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
# Web pages and word processors turn indentation, and the space after a colon, into no-break spaces.
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)


class YamlError(InputError):
    """The text is not YAML that a spec may hold. `line` counts from 1, and may be unknown."""

    def __init__(self, message: str, line: int | None, *key: str | int) -> None:
        super().__init__(message, *key)
        self.line = line


def parse_yaml(text: str) -> tuple[Any, dict[Key, int]]:
    """Return the data, and the line on which each key or list item stands."""
    text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise YamlError("not valid YAML: it holds a control character", line) from None
    except RecursionError:
        raise YamlError(f"nested more than {SPEC_LEVELS} levels deep", None) from None
    builder = _Builder()
    data = None if root is None else builder.build(root, (), 0)
    return data, builder.lines


def _syntax_error(error: yaml.MarkedYAMLError) -> YamlError:
    problem = error.problem or ""
    if "'\\t'" in problem:
        problem = "it has a tab; indent with spaces"
    elif error.context and error.context_mark:
        problem = f"{error.context} from line {error.context_mark.line + 1}, {problem}"
    line = error.problem_mark.line + 1 if error.problem_mark else None
    return YamlError(f"not valid YAML: {problem}", line)


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


class _Builder:
    """This turns YAML's nodes into plain data within the limits, and notes their lines."""

    def __init__(self) -> None:
        self.lines: dict[Key, int] = {}
        self._entries = 0

    def build(self, node: yaml.Node, key: Key, depth: int) -> Any:
        """Return the data of the node that stands at `key`, `depth` levels down."""
        self._entries += 1
        if depth > SPEC_LEVELS:
            raise YamlError(f"nested more than {SPEC_LEVELS} levels deep", _line(node))
        if self._entries > SPEC_ENTRIES:
            raise YamlError(f"has more than {SPEC_ENTRIES:,} entries, aliases expanded", None)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth)
        if isinstance(node, yaml.SequenceNode):
            self.lines.update({(*key, i): _line(item) for i, item in enumerate(node.value)})
            return [self.build(item, (*key, i), depth + 1) for i, item in enumerate(node.value)]
        if "\ufffd" in node.value:
            message = "has characters in an unknown encoding; save the file as UTF-8"
            raise YamlError(message, _line(node), *key)
        return None if node.tag == _NULL else node.value

    def _mapping(self, node: yaml.Node, key: Key, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        # Merges go first, so that the lines of this mapping's own keys replace theirs.
        for label, value in sorted(node.value, key=lambda pair: pair[0].tag != _MERGE):
            if label.tag == _MERGE:
                sources = value.value if isinstance(value, yaml.SequenceNode) else [value]
                for source in sources:
                    if not isinstance(source, yaml.MappingNode):
                        raise YamlError("'<<' needs a mapping to merge", _line(label), *key)
                    merged = self.build(source, key, depth + 1) | merged
                continue
            if not isinstance(label, yaml.ScalarNode):
                raise YamlError("a key must be plain text", _line(label), *key)
            entry = (*key, label.value)
            if label.value in own:
                message = f"is given twice, first on line {self.lines[entry]}"
                raise YamlError(message, _line(label), *entry)
            self.lines[entry] = _line(label)
            own[label.value] = self.build(value, entry, depth + 1)
        return merged | own
