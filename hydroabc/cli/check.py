"""`hydroabc check`: validate a spec, and say what it would run."""

from typing import TYPE_CHECKING

from hydroabc.cli.app import Overrides, Seed, SpecPath, working
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import figure, listed

if TYPE_CHECKING:
    from hydroabc.runs.experiment import Experiment


def command(spec: SpecPath, overrides: Overrides = None, seed: Seed = None) -> None:
    """Validate a spec and its data, and say what would run."""
    with working() as display:
        from hydroabc.studies.batch.matrix import check_spec

        experiment, count = check_spec(spec, overrides or (), seed)
        for caution in experiment.cautions():
            display.warn(caution)
    print_facts(_basin_facts(experiment) | _method_facts(experiment))
    for notice in experiment.notices():
        print_facts({"Note:": notice})
    _print_parameters(experiment)
    _print_constraints(experiment)
    _print_signatures(experiment)
    if count > 1:
        print(f"\nThat is the first of {count:,} runs for `hydroabc batch`. All are valid.")


def _basin_facts(experiment: "Experiment") -> dict[str, str]:
    spec = experiment.spec
    basin = experiment.problem.basin
    facts = {"Spec": f"{spec.name} is valid", "Basin": basin.title}
    if spec.basin.area_km2:
        facts["Area"] = f"{spec.basin.area_km2:g} km²"
    for series, origin in basin.origins.items():
        facts[f"  {series}"] = origin
    steps_name = "scored steps" if basin.finer else "steps"
    for period in basin.rows:
        steps = sum(rows.stop - rows.start for rows in basin.spans(period))
        parts = [
            listed([" to ".join(ends) for ends in basin.dates(period)]),
            f"{steps:,} {steps_name}",
        ]
        if observations := basin.observations.get(period):
            if spec.basin.events:
                parts.append(f"{len(observations.events)} events")
            parts.append(f"{observations.missing:,} missing")
        facts[period.capitalize()] = ", ".join(parts)
    return facts


def _method_facts(experiment: "Experiment") -> dict[str, str]:
    spec = experiment.spec
    facts = {"Model": str(spec.model)}
    if spec.used_distance:
        facts["Distance"] = str(spec.used_distance)
    if spec.residual_model:
        facts[spec.residual_key.replace("_", " ").capitalize()] = str(spec.residual_model)
    return facts | {"Sampler": str(spec.sampler), "Seed": str(spec.seed)}


def _print_parameters(experiment: "Experiment") -> None:
    from hydroabc.runs.spec.catalogue import describe_setting

    problem = experiment.problem
    settings = problem.prior.marginals | problem.fixed
    rows = [
        (row.name, row.unit, describe_setting(settings[row.name]), row.meaning)
        for row in problem.table
    ]
    print_table(("Parameter", "Unit", "Prior", "Meaning"), rows, text_columns=4)


def _print_constraints(experiment: "Experiment") -> None:
    rows = [
        (", ".join(each.text for each in truncation.inequalities), f"{100 * truncation.share:.3g}%")
        for truncation in experiment.problem.prior.truncations
    ]
    if rows:
        print_table(("Constraints", "Share of the prior kept"), rows, text_columns=1)


def _print_signatures(experiment: "Experiment") -> None:
    by_period = experiment.problem.signatures
    rows = []
    for position, signature in enumerate(experiment.spec.signatures):
        observed = [figure(each.observed[position]) for each in by_period.values()]
        rows.append((signature.key, signature.unit, *observed))
    header = ("Signature", "Unit", *(f"observed, {period}" for period in by_period))
    print_table(header, rows, text_columns=2)
