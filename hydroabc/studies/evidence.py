"""Model probabilities, and ABC's evidence: a prior's chance of coming within the tolerance."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.options import without_empty
from hydroabc.core.priors import JointPrior
from hydroabc.core.text import listed
from hydroabc.models import MODELS
from hydroabc.models.user import UserModel
from hydroabc.output import Run
from hydroabc.runs.experiment import restore_experiment
from hydroabc.samplers import SAMPLERS, Sampler
from hydroabc.scoring.problem import Problem
from hydroabc.scoring.signatures import DISTANCES, SIGNATURES, PythonSignature
from hydroabc.scoring.signatures.distances import SignatureDistance
from hydroabc.studies.likelihood_evidence import likelihood_obstacle, likelihood_probabilities

# Importance sampling makes this many simulations, around this many members of the posterior.
_DRAWS = 40_000
_CENTRES = 300
# This share of the draws comes from the prior, which bounds the weights (Hesterberg 1995).
_SHARE_FROM_PRIOR = 0.1
# A jitter of this sd keeps the kernels of a sample of few distinct points from being singular.
_JITTER = 1e-3
# Above this, exp would overflow.
_LARGEST_EXPONENT = 700
# No run has a replicate of this number, so the new simulations get noise of their own.
_SPARE_REPLICATE = 2**20


class Evidence(NamedTuple):
    """The share of a model's prior that comes within the tolerance, and its standard error."""

    evidence: float
    standard_error: float


def model_probabilities(
    runs: Mapping[str, Run], may_run_code: bool, workers: Workers
) -> tuple[pd.DataFrame | None, str]:
    """Return each model's evidence and probability by run, and a remark on them.

    The models have equal prior probabilities, and several runs of one model count once. If the
    runs' evidence cannot be compared, the table is None and the remark says why.
    """
    by_likelihood = any(run.summary.get("log_evidence") is not None for run in runs.values())
    if by_likelihood:
        obstacle = _different_flows(runs) or likelihood_obstacle(runs)
    else:
        obstacle = _obstacle(runs, may_run_code)
    if obstacle:
        return None, f"There are no model probabilities, since {obstacle}."
    first_labels: dict[str, str] = {}
    for label, run in runs.items():
        first_labels.setdefault(_model_identity(run), label)
    labels = list(first_labels.values())
    if len(labels) < 2:
        return None, "There are no model probabilities, since the runs are of one model."

    if by_likelihood:
        table = likelihood_probabilities({label: runs[label] for label in labels})
    else:
        rows = [_evidence(runs[label], workers) for label in labels]
        table = pd.DataFrame(rows, pd.Index(labels, name="run"))
        table["probability"] = table["evidence"] / table["evidence"].sum()
    basis = "these likelihoods" if by_likelihood else "this distance and tolerance"
    remark = (
        f"These probabilities hold for {basis}, and for the models' priors: a wider prior lowers "
        "a model's evidence."
    )
    repeats = [label for label in runs if label not in labels]
    if repeats:
        remark += f" Left out, as repeats of a model above: {listed(repeats)}."
    return table, remark


# What a run is. Only its sampler is parsed, since parsing the rest would import any code it names.


def _sampler_of(run: Run) -> Sampler:
    return SAMPLERS.parse(run.spec_of_results["sampler"])


def _has_own_code(run: Run) -> bool:
    spec = run.spec_of_results
    model = MODELS.members[spec["model"]["name"]]
    signatures = [SIGNATURES.members[each["name"]] for each in spec["signatures"]]
    return any(issubclass(kind, UserModel | PythonSignature) for kind in (model, *signatures))


def _may_be_constrained(run: Run) -> bool:
    """Say whether part of the prior may be impossible, as for a non-stationary AR(2) error."""
    spec = run.spec_of_results
    lags = (spec["error_model"] or {}).get("order", 0)
    return bool(MODELS.members[spec["model"]["name"]].constraints) or lags > 1


def _needs_its_model(run: Run) -> bool:
    """Say whether the run's summary is not enough to give its evidence."""
    return not _sampler_of(run).acceptance_estimates_evidence or _may_be_constrained(run)


def _model_identity(run: Run) -> str:
    """Return text that is equal for runs of the same model, step, priors, noise and forcing."""
    spec = run.spec_of_results
    end = np.flatnonzero(run.record["period"] == "calibration")[-1] + 1
    forcing = run.record.drop(columns=["discharge", "period"]).iloc[:end]
    errors = spec["likelihood" if "log_evidence" in run.summary else "error_model"]
    totals = forcing.sum().round(6).to_dict()
    step = run.summary.get("model_step")
    return repr((without_empty(spec["model"]), step, without_empty(errors), totals))


# Whether the runs' evidence can be compared.


def _different_flows(runs: Mapping[str, Run]) -> str | None:
    """Say so if the runs were not fitted to the same observed flows."""
    fitted = []
    for run in runs.values():
        observed = run.record.query("period == 'calibration'").dropna(subset="discharge")
        fitted.append((observed.index.astype(str).tolist(), _comparable(observed, "discharge")))
    if any(each != fitted[0] for each in fitted):
        return "the runs differ in their data"
    return None


def _obstacle(runs: Mapping[str, Run], may_run_code: bool) -> str | None:
    """Say why the runs' evidence cannot be compared, or return None if it can."""
    for label, run in runs.items():
        if run.is_ensemble:
            return f"{label} is an ensemble, though the runs in its folder `members` may have some"
        sampler = _sampler_of(run)
        if sampler.score_kind == "likelihood" and sampler.gives_posterior:
            return f"{label} is not an ABC run, and only `sampler: tempering` gives a log evidence"
        if sampler.score_kind != "distance":
            return f"{label} is not an ABC run: {sampler.name} judges by a likelihood or a measure"
        if sampler.anneals:
            return f"{label} has no tolerance: {sampler.name} anneals"
        if run.spec_of_results["distance"].get("scale"):
            return f"the distance of {label} is scaled by its own model's prior"
        if sampler.gives_chains and run.status != "finished":
            return f"the chains of {label} did not finish"
        if _has_own_code(run) and _needs_its_model(run) and not may_run_code:
            return f"weighing {label} means running its own code; allow that with --run-code"
    first, *others = [_acceptance_rule(run) for run in runs.values()]
    differing = [key for key in first if any(other[key] != first[key] for other in others)]
    if differing:
        return f"the runs differ in their {listed(differing)}"
    return None


def _acceptance_rule(run: Run) -> dict[str, Any]:
    """Gather all that decides whether a simulation is accepted, which the runs must share."""
    spec = run.spec_of_results
    calibration = run.record.query("period == 'calibration'")
    uses_signatures = issubclass(DISTANCES.members[spec["distance"]["name"]], SignatureDistance)
    times = calibration.index.astype(str).tolist()
    return {
        "data": [times, _comparable(calibration, "discharge", "limit")],
        # Some signatures, such as the runoff ratio, involve the precipitation.
        "precipitation": _comparable(calibration, "precipitation") if uses_signatures else None,
        "distance": spec["distance"],
        "signatures": _comparable_signatures(spec) if uses_signatures else None,
        "tolerance": run.summary.get("tolerances") or run.summary["tolerance"],
    }


def _comparable(record: pd.DataFrame, *columns: str) -> dict[str, list[float]]:
    """Return those columns as lists that `==` can compare, despite rounding errors and gaps."""
    return record.filter(columns).round(10).fillna(-1).to_dict("list")


def _comparable_signatures(spec: Mapping[str, Any]) -> list[str]:
    """The signatures' order matters only to weights or tolerances that are given as a list."""
    signatures = [repr(without_empty(each)) for each in spec["signatures"]]
    by_position = (spec["distance"].get("weights"), spec["sampler"].get("tolerance"))
    if any(isinstance(each, list) for each in by_position):
        return signatures
    return sorted(signatures)


# One run's evidence.


def _evidence(run: Run, workers: Workers) -> Evidence:
    if not _needs_its_model(run):
        return _from_acceptance_rate(run)
    problem = restore_experiment(run).problem
    if _sampler_of(run).acceptance_estimates_evidence:
        share, error = _from_acceptance_rate(run)
    else:
        share, error = _by_importance_sampling(run, problem, workers)
    # Impossible draws were counted as rejected, though they are no part of the prior.
    possible = problem.possible_share_of_draws() if _may_be_constrained(run) else 1
    return Evidence(share / possible, error / possible)


def _from_acceptance_rate(run: Run) -> Evidence:
    share = run.summary["acceptance_rate"]
    return Evidence(share, math.sqrt(share * (1 - share) / run.summary["evaluations"]))


def _by_importance_sampling(run: Run, problem: Problem, workers: Workers) -> Evidence:
    seed = run.summary["seed"]
    candidates, weights = _importance_draws(problem.prior, run.weighted_sample, seed)
    stream = Stream(seed, replicate=_SPARE_REPLICATE)
    distances = problem.scores(candidates, stream, np.arange(_DRAWS), workers)[:, 0]
    # A run with a tolerance for each signature scores the excess over them, and accepts 0.
    terms = weights * (distances <= (run.summary["tolerance"] or 0.0))
    # These draws know nothing of the spec's constraints, unlike a sampler's.
    terms /= problem.prior.kept_share
    return Evidence(float(terms.mean()), float(terms.std() / math.sqrt(_DRAWS)))


def _importance_draws(
    prior: JointPrior, posterior: pd.DataFrame, seed: int
) -> tuple[Floats, Floats]:
    """Draw points around the posterior, and return them with their importance weights.

    The proposal mixes the prior with a kernel density of the posterior, in coordinates where the
    prior is standard normal.
    """
    random = np.random.default_rng(seed)
    points = np.column_stack(
        [each.to_coordinate(posterior[name].to_numpy()) for name, each in prior.marginals.items()]
    )
    chosen = random.choice(points, _CENTRES, p=posterior["weight"])
    # A whole number stands for all the coordinates that round to it.
    whole = prior.whole_columns
    chosen[:, whole] += random.uniform(-0.5, 0.5, (_CENTRES, len(whole)))
    centres = special.ndtri(prior.cdf(chosen).clip(1e-9, 1 - 1e-9))
    centres += _JITTER * random.normal(size=centres.shape)
    kernels = stats.gaussian_kde(centres.T, "scott")

    count_from_prior = round(_SHARE_FROM_PRIOR * _DRAWS)
    from_prior = random.normal(size=(count_from_prior, len(prior)))
    from_kernels = kernels.resample(_DRAWS - count_from_prior, random).T
    draws = np.vstack([from_prior, from_kernels])

    log_ratio = kernels.logpdf(draws.T) - stats.norm.logpdf(draws).sum(axis=1)
    kernels_over_prior = np.exp(np.minimum(log_ratio, _LARGEST_EXPONENT))
    weights = 1 / (_SHARE_FROM_PRIOR + (1 - _SHARE_FROM_PRIOR) * kernels_over_prior)
    return prior.quantile(special.ndtr(draws).clip(1e-12, 1 - 1e-12)), weights
