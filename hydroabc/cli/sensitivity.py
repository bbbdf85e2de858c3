"""`hydroabc sensitivity`: find which parameters move each signature and score."""

from typing import Annotated

import typer

from hydroabc.cli.app import NewFolder, Overrides, Quiet, Seed, SpecPath, Threads, working
from hydroabc.cli.tables import print_conclusions, print_facts, print_table


def command(
    spec: SpecPath,
    samples: Annotated[
        int,
        typer.Option(
            metavar="N", help="The base sample. It takes N × (parameters + 2) simulations."
        ),
    ] = 4096,
    out: NewFolder = None,
    overrides: Overrides = None,
    seed: Seed = None,
    workers: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Find which parameters matter, by Sobol indices."""
    with working(quiet) as display:
        from hydroabc.studies.destination import check_destination
        from hydroabc.studies.sensitivity import Setup, sensitivity_of

        setup = Setup.prepare(spec, overrides or (), seed)
        check_destination(out)
        result = sensitivity_of(setup, samples, workers, display)
    folder = result.write(out)

    print_facts({"Sensitivity": f"{result.name}, from {result.evaluations:,} simulations"})
    rows = [
        (name, row["verdict"], row["signature"], f"{row['largest_total']:.3f}".replace("nan", "-"))
        for name, row in result.parameters.iterrows()
    ]
    print_table(("Parameter", "Verdict", "Moves most", "Total index"), rows, text_columns=3)
    print_conclusions(result.sentences, folder)
