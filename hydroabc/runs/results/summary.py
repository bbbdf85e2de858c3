"""The content of summary.json."""

import math
from typing import Any

from hydroabc.basin import Basin
from hydroabc.basin.steps import step_name
from hydroabc.output import FORMAT_VERSION
from hydroabc.runs.results.analysis import Analysis
from hydroabc.runs.spec import Spec
from hydroabc.samplers.driver import Outcome
from hydroabc.scoring.problem import Problem
from hydroabc.scoring.residuals.base import WithOffset


def best_value(problem: Problem, outcome: Outcome) -> tuple[str, float]:
    """Return the summary's key for the best value that any candidate reached, and that value."""
    criterion = problem.criteria[0]
    key = "closest_distance" if criterion.name == "distance" else f"best_{criterion.name}"
    return key, criterion.sign * outcome.best_score


def summarise(
    spec: Spec, problem: Problem, outcome: Outcome, analysis: Analysis | None
) -> dict[str, Any]:
    """Return the summary, but for the time taken and the warnings.

    Without an analysis, the entries that would come from it are empty.
    """
    residual_model = spec.residual_model
    likelihood = residual_model if spec.residual_key == "likelihood" else None
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": spec.name,
        "status": outcome.status,
        "message": outcome.reason,
        "model": spec.model.name,
        "sampler": spec.sampler.name,
        "gives_posterior": spec.sampler.gives_posterior,
        "residual_model": residual_model.name if residual_model else None,
        "offset": residual_model.offset if isinstance(residual_model, WithOffset) else None,
        "power": (likelihood.power or 1.0) if likelihood else None,
        "seed": spec.seed,
        "level": spec.prediction.level,
        "one_step": spec.prediction.one_step,
        "errors": spec.prediction.errors,
        "evaluations": outcome.evaluations,
        "failed_evaluations": outcome.failures,
        "acceptance_rate": None,
        "tolerance": None,
        "closest_distance": None,
        "periods": _periods(problem.basin),
        "units": problem.units,
        "signature_units": {each.key: each.unit for each in spec.signatures},
        "fixed_parameters": problem.fixed,
        "parameters": {},
        "scores": {},
        "signatures": {},
        "residuals": {},
    }
    if finer := problem.basin.finer:
        summary["model_step"] = step_name(finer.step)
        summary["scored_step"] = step_name(problem.basin.step)
    if problem.criteria:  # An ensemble has none of its own.
        best_key, best = best_value(problem, outcome)
        summary[best_key] = best
    if analysis is None:
        return summary

    sample = analysis.sample
    kinds = analysis.uncertainty
    # Where the sampler has no rate of its own, use that of Sadegh and Vrugt (2013), Table 3.
    share_kept = sample.weights.size / outcome.evaluations
    summary["acceptance_rate"] = share_kept if sample.acceptance is None else sample.acceptance
    if not spec.sampler.gives_posterior:
        summary["acceptance_rate"] = None
    summary |= {"tolerance": sample.tolerance, **sample.facts}
    if "log_evidence" in summary:
        # The sampler rejected the impossible parameter sets, but they are no part of the prior.
        summary["log_evidence"] -= math.log(problem.possible_share())
        for truncation in problem.prior.truncations:
            errors = (summary["log_evidence_error"], truncation.log_share_error)
            summary["log_evidence_error"] = math.hypot(*errors)
    summary["parameters"] = analysis.parameters.to_dict("index")
    for period, checks in analysis.residuals.items():
        table = kinds["parameter"].signatures[period]
        if "total" in kinds:
            total = kinds["total"].signatures[period].drop(columns="observed")
            table = table.join(total.add_prefix("total_"))
        summary["signatures"][period] = table.to_dict("index")
        summary["scores"][period] = {name: kind.scores[period] for name, kind in kinds.items()}
        summary["residuals"][period] = checks.statistics
    return summary


def _periods(basin: Basin) -> dict[str, dict[str, Any]]:
    """Give each period's ends and, if it is scored, its numbers of observed and missing flows."""
    periods: dict[str, dict[str, Any]] = {}
    for name in basin.rows:
        start, end = basin.span(name)
        periods[name] = {"start": start, "end": end}
        if len(basin.spans(name)) > 1:
            periods[name]["spans"] = [list(ends) for ends in basin.dates(name)]
    for name, observations in basin.observations.items():
        periods[name] |= {"observed": len(observations.steps), "missing": observations.missing}
    return periods
