"""`hydroabc diagnose`: find which signatures conflict."""

from typing import TYPE_CHECKING, Annotated

import typer

from hydroabc.cli.app import NewFolder, Overrides, Quiet, Seed, SpecPath, Threads, working
from hydroabc.cli.tables import print_conclusions, print_facts, print_table
from hydroabc.core.text import figure

if TYPE_CHECKING:
    from hydroabc.studies.diagnosis import Diagnosis


def command(
    spec: SpecPath,
    tolerances: Annotated[
        list[str] | None,
        typer.Option(
            "--tolerance", metavar="[NAME=]VALUE", help="Such as 10%, or q90=0.02. By default, 5%."
        ),
    ] = None,
    budget: Annotated[
        float, typer.Option(metavar="N", max=1e12, help="The most simulations to make.")
    ] = 1e6,
    out: NewFolder = None,
    overrides: Overrides = None,
    seed: Seed = None,
    workers: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Find which signatures the model cannot meet together."""
    with working(quiet) as display:
        from hydroabc.studies.destination import check_destination
        from hydroabc.studies.diagnosis import diagnose_experiment, prepare_diagnosis

        experiment = prepare_diagnosis(spec, overrides or (), seed)
        check_destination(out)
        diagnosis = diagnose_experiment(experiment, tolerances or (), budget, workers, display)
    folder = diagnosis.write(out)

    print_facts({"Diagnosis": f"{diagnosis.name}, from {diagnosis.evaluations:,} simulations"})
    _print_alone(diagnosis)
    _print_together(diagnosis)
    print_conclusions(diagnosis.sentences, folder)


def _print_alone(diagnosis: "Diagnosis") -> None:
    rows = [
        (name, row["process"], row["outcome"], figure(row["observed"]), figure(row["tolerance"]))
        for name, row in diagnosis.signatures.iterrows()
    ]
    print_table(("Signature", "Process", "Alone", "Observed", "Tolerance"), rows, text_columns=3)


def _print_together(diagnosis: "Diagnosis") -> None:
    """Pairs that are met, or that hold a signature which is not, would only be in the way."""
    alone = diagnosis.signatures.index
    everything = ", ".join(alone)
    rows = []
    for name in dict.fromkeys([*diagnosis.conflicts.index, *diagnosis.undecided.index, everything]):
        if name not in alone:
            row = diagnosis.sets.loc[name]
            label = "all" if name == everything else name
            rows.append((label, row["outcome"], f"{row['worst_miss']:.3g}"))
    print_table(("Together", "Outcome", "Worst miss, in tolerances"), rows, text_columns=2)
