"""ABC model probabilities: each model's chance, under its prior, of coming within the tolerance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from hydroabc.core.execution import Stream, Workers
from hydroabc.core.text import listed
from hydroabc.models import MODELS
from hydroabc.output import Run
from hydroabc.runs.experiment import restore_experiment
from hydroabc.samplers import SAMPLERS
from hydroabc.scoring.problem import Problem

_DRAWS = 40_000
_CENTRES = 300
# This share of the draws comes from the prior, which bounds the weights (Hesterberg 1995).
_FROM_PRIOR = 0.1


@dataclass(frozen=True)
class Weighing:
    # By run: evidence, its standard error, and probability. None if the runs cannot be weighed.
    table: pd.DataFrame | None
    remark: str


def _signatures(spec: Mapping[str, Any]) -> list[str]:
    """Their order matters only to weights or tolerances that are given as a list."""
    listings = spec["distance"]["weights"], spec["sampler"]["tolerance"]
    texts = list(map(repr, spec["signatures"]))
    return texts if any(isinstance(each, list) for each in listings) else sorted(texts)


def _question(run: Run) -> dict[str, Any]:
    """What a run asks of its model. Evidence can be compared only if all of it is the same."""
    spec, rows = run.spec_of_results, run.record.query("period == 'calibration'")
    uses_signatures = spec["distance"]["name"] != "limits"
    return {
        "data": [
            rows.index.astype(str).tolist(),
            rows.filter(["discharge", "limit"]).round(10).fillna(-1).to_dict("list"),
        ],
        "precipitation": rows.filter(["precipitation"]).round(10).fillna(-1).to_dict("list")
        if uses_signatures
        else None,
        "distance": spec["distance"],
        "signatures": _signatures(spec) if uses_signatures else None,
        "tolerance": run.summary.get("tolerances") or run.summary["tolerance"],
    }


def _runs_own_code(run: Run) -> bool:
    spec = run.spec_of_results
    return bool(
        {each["name"] for each in (spec["model"], *spec["signatures"])} & {"python", "external"}
    )


def _is_counted(run: Run) -> bool:
    """Whether it drew from the prior until it had enough, so that its own counts will do."""
    return run.summary["sampler"] in ("abc_rejection", "glue")


def _may_be_constrained(run: Run) -> bool:
    """From the spec's text, since parsing it would import any code that it names."""
    spec = run.spec_of_results
    lags = (spec["error_model"] or {}).get("order", 0)
    return bool(MODELS.members[spec["model"]["name"]].constraints) or lags > 1


def _needs_problem(run: Run) -> bool:
    return not _is_counted(run) or _may_be_constrained(run)


def _obstacle(runs: Mapping[str, Run], may_run_code: bool) -> str | None:
    for label, run in runs.items():
        spec, name = run.spec_of_results, run.summary["sampler"]
        if SAMPLERS.parse(spec["sampler"]).judges_by != "distance":
            return f"{label} is not an ABC run: {name} judges by a likelihood or a measure"
        if "sweeps" in run.summary:
            return f"{label} has no tolerance: {name} anneals"
        if spec["distance"].get("scale"):
            return f"the distance of {label} is scaled by its own model's prior"
        if run.status != "finished" and "steps" in run.summary:
            return f"the chains of {label} did not finish"
        if _runs_own_code(run) and _needs_problem(run) and not may_run_code:
            return f"weighing {label} means running its own code; allow that with --run-code"
    questions = [_question(run) for run in runs.values()]
    if differing := [
        key for key in questions[0] if any(q[key] != questions[0][key] for q in questions)
    ]:
        return f"the runs differ in their {listed(differing)}"
    return None


def _counted(run: Run) -> tuple[float, float]:
    share, tried = run.summary["acceptance_rate"], run.summary["evaluations"]
    return share, math.sqrt(share * (1 - share) / tried)


def _sampled(run: Run, problem: Problem, workers: Workers) -> tuple[float, float]:
    """By importance sampling, in coordinates where the prior is standard normal."""
    prior, sample, seed = problem.prior, run.weighted_sample, run.summary["seed"]
    random = np.random.default_rng(seed)
    points = np.column_stack(
        [each.to_coordinate(sample[name].to_numpy()) for name, each in prior.marginals.items()]
    )
    centres = special.ndtri(
        prior.cdf(random.choice(points, _CENTRES, p=sample["weight"])).clip(1e-9, 1 - 1e-9)
    )
    # The jitter keeps a sample of few distinct points from being singular.
    kernels = stats.gaussian_kde((centres + 1e-3 * random.normal(size=centres.shape)).T, "scott")
    plain = round(_FROM_PRIOR * _DRAWS)
    tried = np.vstack(
        [random.normal(size=(plain, len(prior))), kernels.resample(_DRAWS - plain, random).T]
    )
    log_ratio = kernels.logpdf(tried.T) - stats.norm.logpdf(tried).sum(axis=1)
    weights = 1 / (_FROM_PRIOR + (1 - _FROM_PRIOR) * np.exp(np.minimum(log_ratio, 700)))
    candidates = prior.quantile(special.ndtr(tried).clip(1e-12, 1 - 1e-12))
    scores = problem.scores(candidates, Stream(seed, replicate=2**20), np.arange(_DRAWS), workers)
    terms = weights * (scores[:, 0] <= (run.summary["tolerance"] or 0.0))
    return float(terms.mean()), float(terms.std() / math.sqrt(_DRAWS))


def _evidence(run: Run, workers: Workers) -> tuple[float, float]:
    if not _needs_problem(run):
        return _counted(run)
    problem = restore_experiment(run).problem
    share, error = _counted(run) if _is_counted(run) else _sampled(run, problem, workers)
    # Impossible draws were counted as rejected, though they are no part of the prior.
    possible = problem.possible_share() if _may_be_constrained(run) else 1
    return share / possible, error / possible


def weigh(runs: Mapping[str, Run], may_run_code: bool, workers: Workers) -> Weighing:
    """With equal prior probabilities. Several runs of one model count once."""
    if obstacle := _obstacle(runs, may_run_code):
        return Weighing(None, f"There are no model probabilities, since {obstacle}.")
    distinct: dict[str, str] = {}
    for label, run in runs.items():
        spec, forcing = run.spec_of_results, run.record.drop(columns=["discharge", "period"])
        fitted = forcing[: np.flatnonzero(run.record["period"] == "calibration")[-1] + 1]
        distinct.setdefault(
            repr((spec["model"], spec["error_model"], fitted.sum().round(6).to_dict())), label
        )
    if len(distinct) < 2:
        return Weighing(None, "There are no model probabilities, since the runs are of one model.")
    rows = {label: _evidence(runs[label], workers) for label in distinct.values()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["evidence", "standard_error"])
    table["probability"] = table["evidence"] / table["evidence"].sum()
    remark = (
        "These probabilities hold for this distance and tolerance, and for the models' priors: a "
        "wider prior lowers a model's evidence."
    )
    if repeats := [label for label in runs if label not in rows]:
        remark += f" Left out, as repeats of a model above: {listed(repeats)}."
    return Weighing(table, remark)
