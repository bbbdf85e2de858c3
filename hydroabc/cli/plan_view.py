"""What a spec would run, as tables."""

from typing import TYPE_CHECKING

from hydroabc.cli.tables import figure, print_facts, print_table

if TYPE_CHECKING:
    from hydroabc.experiment import Experiment


def print_plan(experiment: "Experiment") -> None:
    spec, problem = experiment.spec, experiment.problem
    facts = {"Spec": f"{spec.name} is valid", "Basin": problem.basin.title}
    for name, period in spec.basin.periods:
        if period is not None:
            rows, observed = problem.basin.rows[name], problem.basin.observations.get(name)
            text = f"{period[0]} to {period[1]}, {rows.stop - rows.start:,} steps"
            facts[name.capitalize()] = text + (
                f", {observed.missing:,} missing" if observed else ""
            )
    print_facts(
        facts
        | {
            "Model": str(spec.model),
            "Distance": str(spec.distance),
            "Sampler": str(spec.sampler),
            "Seed": str(spec.seed),
        }
    )
    settings = {name: str(prior) for name, prior in problem.prior.marginals.items()}
    settings |= {name: f"fixed at {value:g}" for name, value in problem.fixed.items()}
    print_table(
        ("Parameter", "Unit", "Prior", "Meaning"),
        ((row.name, row.unit, settings[row.name], row.meaning) for row in spec.model.table),
        text_columns=4,
    )
    print_table(
        ("Signature", "Unit", *(f"observed, {period}" for period in problem.signatures)),
        (
            (each.name, each.unit, *(figure(s.observed[i]) for s in problem.signatures.values()))
            for i, each in enumerate(spec.signatures)
        ),
        text_columns=2,
    )
