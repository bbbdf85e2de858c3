"""The content of summary.json."""

from typing import Any

from hydroabc.output import FORMAT_VERSION
from hydroabc.runs.results.analysis import Analysis
from hydroabc.runs.spec import Spec
from hydroabc.samplers.driver import Outcome
from hydroabc.scoring.problem import Problem


def best_value(problem: Problem, outcome: Outcome) -> tuple[str, float]:
    """The summary's key for the best that any candidate did, and that figure."""
    criterion = problem.criteria[0]
    key = "closest_distance" if criterion.name == "distance" else f"best_{criterion.name}"
    return key, criterion.sign * outcome.best_score


def summarise(
    spec: Spec, problem: Problem, outcome: Outcome, analysis: Analysis | None
) -> dict[str, Any]:
    """All but the time taken and the warnings. Without an analysis, its entries are empty."""
    periods = {name: problem.basin.span(name) for name in problem.basin.rows}
    residual_model = spec.residual_model
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": spec.name,
        "status": outcome.status,
        "message": outcome.reason,
        "model": spec.model.name,
        "sampler": spec.sampler.name,
        "residual_model": residual_model and residual_model.name,
        "offset": getattr(residual_model, "offset", None),
        "seed": spec.seed,
        "level": spec.prediction.level,
        "one_step": spec.prediction.one_step,
        "evaluations": outcome.evaluations,
        "failed_evaluations": outcome.failures,
        "acceptance_rate": None,
        "tolerance": None,
        "closest_distance": None,
        "periods": {name: {"start": start, "end": end} for name, (start, end) in periods.items()},
        "units": problem.units,
        "signature_units": {each.key: each.unit for each in spec.signatures},
        "fixed_parameters": problem.fixed,
        "parameters": {},
        "scores": {},
        "signatures": {},
        "residuals": {},
    }
    summary.update([best_value(problem, outcome)])
    for name, observed in problem.basin.observations.items():
        summary["periods"][name] |= {"observed": len(observed.steps), "missing": observed.missing}
    if analysis is None:
        return summary

    sample, kinds = analysis.sample, analysis.uncertainty
    # As in Sadegh and Vrugt (2013), Table 3, where the sampler has no rate of its own.
    kept = sample.weights.size / outcome.evaluations
    summary["acceptance_rate"] = kept if sample.acceptance is None else sample.acceptance
    summary |= {"tolerance": sample.tolerance, **sample.facts}
    summary["parameters"] = analysis.parameters.to_dict("index")
    for period, checks in analysis.residuals.items():
        table = kinds["parameter"].signatures[period]
        if "total" in kinds:
            table = table.join(kinds["total"].signatures[period].iloc[:, 1:].add_prefix("total_"))
        summary["signatures"][period] = table.to_dict("index")
        summary["scores"][period] = {name: kind.scores[period] for name, kind in kinds.items()}
        summary["residuals"][period] = checks.statistics
    return summary
