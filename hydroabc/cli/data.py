"""`hydroabc data`: list the named data sets, or fetch some."""

from typing import TYPE_CHECKING, Annotated

import typer

from hydroabc.cli.tables import print_facts
from hydroabc.errors import InputError

if TYPE_CHECKING:
    from hydroabc.basin.datasets import Dataset


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Data sets to fetch.")
    ] = None,
) -> None:
    """List the named data sets, or fetch some for use offline."""
    from hydroabc.basin.datasets import DATASETS, dataset_named

    if names:
        # Every name is checked before anything is fetched.
        wanted = {name: dataset_named(name) for name in names}
        for name, dataset in wanted.items():
            print_facts({name: str(dataset.source.fetch())})
        return
    for name, dataset in DATASETS.items():
        where = _whereabouts(name, dataset)
        print_facts({name: dataset.title, "  file": where, "  credit": dataset.credit})


def _whereabouts(name: str, dataset: "Dataset") -> str:
    if not dataset.source.base_url:
        return "bundled"
    try:
        path = dataset.source.find()
    except InputError as error:
        return str(error)
    return str(path) if path else f"not here yet; run: hydroabc data {name}"
