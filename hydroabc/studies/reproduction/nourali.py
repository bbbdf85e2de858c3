"""Nourali (2020). Every function serves both the synthetic and the real floods."""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from hydroabc.core.stats.convergence import CONVERGED_BELOW
from hydroabc.output import Run
from hydroabc.samplers.tempering.mode_check import CLEARLY_BETTER
from hydroabc.studies.reproduction.measuring import (
    Findings,
    Sourced,
    Values,
    acceptance,
    resting_on,
    row_of,
    same_marginals,
    score,
)
from hydroabc.studies.reproduction.nourali_validation import validation_scores
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

# A run is named <method>_<event>, or <method>_<event>_<variation>.
METHODS = {
    "abc1": "ABC-1",
    "abc2": "ABC-2",
    "abc3": "ABC-3",
    "zs_ar1": "ZS AR(1)",
    "zs_ar2": "ZS AR(2)",
}
_CALIBRATION_EVENTS = (1, 2, 3, 4)
VALIDATION_EVENT = 5
# A method that one of our variations leaves out takes the next in its list, or else the paper's.
_VARIATIONS = {
    "noiseless": ["noiseless"],
    "loose": ["loose", "noiseless"],
    "tight": ["tight", "noiseless"],
    "short": ["short", "noiseless"],
}
# The model's parameters are named <family>_<sub-basin or reach>.
_FAMILIES = ("cn", "a", "cs", "x", "multiplier", "tc")
# A measure takes one number from a run.
Measure = Callable[[Run], float]


def calibration_events(runs: Runs) -> list[int]:
    """Return the numbers of the calibration events that were run."""
    return [event for event in _CALIBRATION_EVENTS if f"abc1_{event}" in runs]


def _by_event(runs: Runs, *measures: Measure) -> Values:
    """Return a row for each event and method, with a column for each measure."""
    rows = {}
    for event, method in product(calibration_events(runs), METHODS):
        run = runs[f"{method}_{event}"]
        rows[f"Event {event}, {METHODS[method]}"] = row_of(run, [each(run) for each in measures])
    return rows


def _model_parameters(run: Run) -> list[str]:
    """Return the names of the model's own parameters, without those of the residual model."""
    return [name for name in run.parameters.index if name.partition("_")[0] in _FAMILIES]


def _mean_of(statistic: str) -> Measure:
    """Make a measure that averages a statistic, such as "ks", over the model's parameters."""
    return lambda run: run.parameters.loc[_model_parameters(run), statistic].mean()


def _scored(name: str) -> Measure:
    """Make a measure that takes a score of the parameter band, in calibration."""
    return lambda run: score(run, name)


def _tolerance(run: Run) -> float:
    """Return the tolerance that the run reached. That of a run with a likelihood is None."""
    return run.summary["tolerance"]


def _reviews_within_tolerance(run: Run) -> pd.DataFrame:
    """Return the rows of the history at which every chain met the tolerance, if there is one."""
    tolerance = run.spec["sampler"].get("tolerance")
    return run.history if tolerance is None else run.history[run.history["tolerance"] <= tolerance]


def evaluations_to_converge(run: Run) -> float:
    """Count the evaluations until every parameter first had R < 1.2. If never, it is infinite."""
    reviews = _reviews_within_tolerance(run)
    converged = reviews[reviews["gelman_rubin"] < CONVERGED_BELOW]
    return float(converged["evaluations"].iloc[0]) if len(converged) else math.inf


def _evaluations(run: Run) -> float:
    """Return the evaluations to converge, or all that were made if the chains never did."""
    return min(evaluations_to_converge(run), run.summary["evaluations"])


def _lowest_r(run: Run) -> float:
    """Return the lowest that the worst parameter's R fell. It is NaN outside the tolerance."""
    return float(_reviews_within_tolerance(run)["gelman_rubin"].min())


def table_4(runs: Runs) -> Values:
    """Return each run's tolerance, acceptance in percent, evaluations and lowest R."""
    return _by_event(runs, _tolerance, acceptance, _evaluations, _lowest_r)


def table_5(runs: Runs) -> Values:
    """Return each parameter's posterior mean by each method, for the first event."""
    first = [runs[f"{method}_1"] for method in METHODS]
    return {
        name: [resting_on(run.parameters.loc[name, "mean"], run) for run in first]
        for name in _model_parameters(first[0])
    }


_BAND_SCORES = ("p_factor", "r_factor", "nse")
_SPREAD = (_mean_of("ks"), _mean_of("cv"), *map(_scored, _BAND_SCORES))


def uncertainty(runs: Runs) -> Values:
    """Return each run's mean K-S distance and CV, and its band's scores."""
    return _by_event(runs, *_SPREAD)


def validation(runs: Runs) -> Values:
    """Score each run on the validation flood, with that flood's multipliers and with its own."""
    rows = {}
    for event, method in product(calibration_events(runs), METHODS):
        run = runs[f"{method}_{event}"]
        recalibration = runs.get(f"{method}_{VALIDATION_EVENT}")
        recalibrated: Sequence[Sourced | None] = [None] * len(_BAND_SCORES)
        if recalibration:
            scores = validation_scores(run, recalibration)
            recalibrated = [resting_on(scores[name], run, recalibration) for name in _BAND_SCORES]
        own = row_of(run, [score(run, name, "evaluation") for name in _BAND_SCORES])
        rows[f"Event {event}, {METHODS[method]}"] = [*recalibrated, *own]
    return rows


def variations(runs: Runs) -> Values:
    """Return the means over the events, for each method as the paper has it and as we vary it."""
    measures = (acceptance, _evaluations, *_SPREAD)
    rows = {}
    for method, variation in product(METHODS, ["", *_VARIATIONS]):
        names = [f"{method}_{event}_{variation}".rstrip("_") for event in calibration_events(runs)]
        if names[0] in runs:
            varied = [runs[name] for name in names]
            means = [float(np.mean([each(run) for run in varied])) for each in measures]
            label = f"{METHODS[method]}, {variation}" if variation else METHODS[method]
            rows[label] = [resting_on(mean, *varied) for mean in means]
    return rows


def _run_of(runs: Runs, method: str, event: int, variation: str) -> Run:
    """Return a method's run in a variation, or the run that the variation leaves as it is."""
    names = [f"{method}_{event}_{each}" for each in _VARIATIONS.get(variation, [])]
    return runs[next((name for name in names if name in runs), f"{method}_{event}")]


def _mostly_above(runs: Runs, measure: Measure, higher: list[str], lower: list[str]) -> Sourced:
    """Test a claim that holds, as the paper puts it, "for most of the flood events"."""

    def pairs(variation: str = "") -> list[tuple[Run, Run]]:
        return [
            (_run_of(runs, first, event, variation), _run_of(runs, second, event, variation))
            for event, first, second in product(calibration_events(runs), higher, lower)
        ]

    def wins(variation: str = "") -> int:
        return sum(measure(first) > measure(second) for first, second in pairs(variation))

    evidence = f"in {wins()} of {len(pairs())} comparisons"
    ties = sum(measure(first) == measure(second) for first, second in pairs())
    if ties:
        evidence += f", with {ties} tied"
    varied = [f"{name} {wins(name)}" for name in _VARIATIONS if f"abc2_1_{name}" in runs]
    if varied:
        evidence += f" ({', '.join(varied)})"
    finding = Finding(wins() > len(pairs()) / 2, evidence)
    return resting_on(finding, *(run for pair in pairs() for run in pair))


def findings(runs: Runs) -> Findings:
    """Test the paper's claims. Each is that a measure is higher by some methods than others."""
    by_signatures = ["abc1", "abc2"]
    by_limits = ["abc3"]
    by_likelihood = ["zs_ar1", "zs_ar2"]
    claims = [
        (evaluations_to_converge, by_limits, by_signatures),
        (acceptance, by_signatures, by_limits),
        (evaluations_to_converge, by_likelihood, by_signatures),
        (acceptance, by_signatures, by_likelihood),
        (_mean_of("ks"), by_signatures, by_limits + by_likelihood),
        (_mean_of("cv"), by_limits + by_likelihood, by_signatures),
        (_scored("p_factor"), by_limits, by_signatures),
        (_scored("r_factor"), by_limits, by_signatures),
        (_scored("r_factor"), ["abc1"], ["abc2"]),
        (_scored("r_factor"), by_likelihood, ["abc2"]),
        (_scored("p_factor"), by_likelihood, ["abc2"]),
    ]
    return [_mostly_above(runs, *claim) for claim in claims]


def _found_best_mode(chains: Run, tempered: Run) -> Finding:
    """Test whether the chains fit about as well as a tempered run of the same posterior."""
    ours, theirs = (run.sample_stats["total_log_likelihood"].median() for run in (chains, tempered))
    evidence = f"median log-likelihood {ours:.1f}, and {theirs:.1f} by tempering"
    marginals = same_marginals(chains, tempered).evidence
    return Finding(bool(theirs - ours < CLEARLY_BETTER), f"{evidence}; {marginals}")


def modes(runs: Runs) -> Findings:
    """Hold DREAM(ZS) with AR(1) against tempering, event by event."""
    results = []
    for event in (*_CALIBRATION_EVENTS, VALIDATION_EVENT):
        tempered = runs.get(f"zs_ar1_{event}_tempered")
        if tempered:
            chains = runs[f"zs_ar1_{event}"]
            results.append(resting_on(_found_best_mode(chains, tempered), chains, tempered))
        else:
            results.append(resting_on(None))
    return results


# The tables of the Wye's floods are computed in the same way.
wye_table_4 = table_4
wye_table_5 = table_5
wye_uncertainty = uncertainty
wye_validation = validation
wye_variations = variations
wye_findings = findings
wye_modes = modes
