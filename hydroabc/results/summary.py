"""The content of summary.json."""

from typing import Any

from hydroabc.driver import Outcome
from hydroabc.problem import Problem
from hydroabc.results.analysis import Analysis
from hydroabc.spec import Spec
from hydroabc.store import FORMAT_VERSION


def summarise(
    spec: Spec, problem: Problem, outcome: Outcome, analysis: Analysis | None
) -> dict[str, Any]:
    """All but the time taken and the warnings. Without an analysis, its entries are empty."""
    periods = problem.basin.periods.model_dump(mode="json", exclude_none=True)
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": spec.name,
        "status": outcome.status,
        "message": outcome.reason,
        "model": spec.model.name,
        "sampler": spec.sampler.name,
        "seed": spec.seed,
        "level": spec.prediction.level,
        "evaluations": outcome.evaluations,
        "failed_evaluations": outcome.failures,
        "acceptance_rate": None,
        "tolerance": None,
        "closest_distance": outcome.closest,
        "periods": {name: {"start": start, "end": end} for name, (start, end) in periods.items()},
        "units": problem.units | {each.name: each.unit for each in spec.signatures},
        "fixed_parameters": problem.fixed,
        "parameters": {},
        "scores": {},
        "signatures": {},
    }
    for name, observed in problem.basin.observations.items():
        summary["periods"][name] |= {"observed": len(observed.steps), "missing": observed.missing}
    if analysis is None:
        return summary
    prediction = analysis.prediction
    return summary | {
        # As in Sadegh and Vrugt (2013), Table 3: the final sample over all evaluations.
        "acceptance_rate": analysis.sample.weights.size / outcome.evaluations,
        "tolerance": analysis.sample.tolerance,
        "parameters": analysis.parameters.to_dict("index"),
        "scores": prediction.scores,
        "signatures": {
            name: table.to_dict("index") for name, table in prediction.signatures.items()
        },
    }
