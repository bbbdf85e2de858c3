"""What a spec would run, as tables."""

from typing import TYPE_CHECKING

from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import figure

if TYPE_CHECKING:
    from hydroabc.runs.experiment import Experiment


def print_plan(experiment: "Experiment") -> None:
    from hydroabc.runs.spec.catalogue import describe_setting

    spec, problem = experiment.spec, experiment.problem
    facts = {"Spec": f"{spec.name} is valid", "Basin": problem.basin.title}
    if spec.basin.area_km2:
        facts["Area"] = f"{spec.basin.area_km2:g} km²"
    facts |= {f"  {name}": origin for name, origin in problem.basin.origins.items()}
    for name, rows in problem.basin.rows.items():
        parts = [" to ".join(problem.basin.span(name)), f"{rows.stop - rows.start:,} steps"]
        if observed := problem.basin.observations.get(name):
            parts += [f"{len(observed.events)} events"] if spec.basin.events else []
            parts.append(f"{observed.missing:,} missing")
        facts[name.capitalize()] = ", ".join(parts)
    components = {
        "Model": spec.model,
        "Distance": spec.used_distance,
        spec.residual_key.replace("_", " ").capitalize(): spec.residual_model,
        "Sampler": spec.sampler,
    }
    facts |= {label: str(component) for label, component in components.items() if component}
    print_facts(facts | {"Seed": str(spec.seed)})
    for notice in experiment.notices():
        print_facts({"Note:": notice})
    settings = problem.prior.marginals | problem.fixed
    print_table(
        ("Parameter", "Unit", "Prior", "Meaning"),
        (
            (row.name, row.unit, describe_setting(settings[row.name]), row.meaning)
            for row in problem.table
        ),
        text_columns=4,
    )
    print_table(
        ("Signature", "Unit", *(f"observed, {period}" for period in problem.signatures)),
        (
            (each.key, each.unit, *(figure(s.observed[i]) for s in problem.signatures.values()))
            for i, each in enumerate(spec.signatures)
        ),
        text_columns=2,
    )
