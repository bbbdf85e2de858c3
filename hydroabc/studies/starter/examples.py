"""The specs that ship with hydroabc."""

from pathlib import Path

from hydroabc.errors import InputError, spelled_as, unknown

DEFAULT_EXAMPLE = "leaf_river_sacsma_abc"

_PACKAGE = Path(__file__).parents[2]
# A wheel holds them inside the package, and a clone beside it.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def examples() -> dict[str, Path]:
    folders = (CONFIGS, CONFIGS / "models", CONFIGS / "samplers")
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}


def example_files(name: str, spec: Path) -> dict[Path, bytes]:
    """The content of the example as `spec`, and of the files that it refers to beside it."""
    known = examples()
    if (name := spelled_as(name, known)) not in known:
        raise InputError(unknown("example", name, known))
    source, text = known[name], known[name].read_text(encoding="utf-8")
    files = {spec: source.read_bytes()}
    for path in source.parent.glob("*/*.*"):
        if (relative := path.relative_to(source.parent).as_posix()) in text:
            files[spec.parent / relative] = path.read_bytes()
    return files
