"""Where the example specs are, in a clone or in an installed package."""

from pathlib import Path

DEFAULT_EXAMPLE = "leaf_river_sacsma_abc"

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the examples inside the package, and a clone holds them beside it.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def examples() -> dict[str, Path]:
    """Return the path of each example's spec, by its name."""
    folders = (CONFIGS, CONFIGS / "models", CONFIGS / "samplers")
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}


def pointer_to_example(name: str) -> str | None:
    """Tell the user where the packaged spec of this name is, or return None if there is none."""
    if name in examples():
        return f"{examples()[name]}, which `hydroabc init --example {name}` copies"
    papers = {path.stem: str(path) for path in (CONFIGS / "papers").glob("*.yaml")}
    return papers.get(name)
