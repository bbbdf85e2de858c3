"""The names of a batch's run folders. A batch finds its earlier runs by them, so they must stay."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydroabc.output.folder import file_name
from hydroabc.studies.batch.axes import as_text, is_variable

# A value that can stand in a folder's name as it is.
_PLAIN = re.compile(r"[A-Za-z0-9]\w{0,29}")
_NUMBER = re.compile(r"[-+.\de]+")
_PATH = re.compile(r"\.[A-Za-z]\w*$|/")
_LONGEST_NAME = 80
# A name that had to be shortened keeps this many characters, and gets a hash of its values.
_KEPT_CHARACTERS = 72
_HASH_DIGITS = 6


def run_name(stem: str, choice: Mapping[str, Any]) -> str:
    """Name the run that has these values, by axis, as in `study-gr4j-seed2`."""
    words = [stem]
    for axis, value in choice.items():
        word = _in_a_word(value)
        if _NUMBER.fullmatch(str(value)) and not is_variable(axis):
            word = axis.rpartition(".")[2] + word
        words.append(word)
    name = "-".join(file_name(word) for word in words)
    is_whole = all(_PLAIN.fullmatch(as_text(value)) for value in choice.values())
    if is_whole and len(name) <= _LONGEST_NAME:
        return name
    digest = hashlib.sha256(json.dumps([stem, choice], sort_keys=True, default=str).encode())
    return f"{name[:_KEPT_CHARACTERS]}-{digest.hexdigest()[:_HASH_DIGITS]}"


def _in_a_word(value: Any) -> str:
    """Return a word or two that tell the value from its neighbours."""
    if isinstance(value, Mapping):
        first_entry = next(iter(value.values()), "")
        return _in_a_word(value.get("name", first_entry))
    if isinstance(value, list):
        return "_".join(_in_a_word(each) for each in value[:2])
    text = str(value)
    return Path(text).stem if _PATH.search(text) else text
