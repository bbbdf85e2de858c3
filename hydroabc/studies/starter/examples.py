"""The specs that ship with hydroabc."""

from itertools import takewhile
from pathlib import Path

from hydroabc.core.examples import examples
from hydroabc.errors import InputError, spelled_as, unknown


def example_summaries() -> dict[str, str]:
    """Return the first sentence of each example's opening comment, by its name."""
    return {name: _first_sentence(path) for name, path in examples().items()}


def _first_sentence(path: Path) -> str:
    lines = path.read_text("utf-8").splitlines()
    comment_lines = takewhile(lambda line: line.startswith("#"), lines)
    comment = " ".join(line.lstrip("# ") for line in comment_lines)
    return comment.partition(". ")[0].rstrip(".")


def example_files(name: str, spec: Path) -> dict[Path, bytes]:
    """Return what a copy of an example holds, by path: `spec`, then the files that it names."""
    known = examples()
    name = spelled_as(name, known)
    if name not in known:
        raise InputError(unknown("example", name, known))
    source = known[name]
    text = source.read_text(encoding="utf-8")
    files = {spec: source.read_bytes()}
    for path in source.parent.glob("*/*.*"):
        relative = path.relative_to(source.parent).as_posix()
        if relative in text:
            files[spec.parent / relative] = path.read_bytes()
    return files
