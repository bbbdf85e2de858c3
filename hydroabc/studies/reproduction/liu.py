"""Liu et al. (2022), who compare SABC with their modified mSABC."""

import numpy as np

from hydroabc.output import Run
from hydroabc.studies.reproduction.measuring import (
    Findings,
    Values,
    acceptance,
    resting_on,
    rising,
    row_of,
    score,
)
from hydroabc.studies.reproduction.studies import Runs

# The runs of liu.yaml have these labels in the tables. The first two are the paper's.
_LABELS = {
    "SABC": "SABC",
    "mSABC": "mSABC",
    "tuned_SABC": "SABC, tuned",
    "long_mSABC": "mSABC, equal budget",
    "folded_SABC": "SABC, tuned and folding",
    "folded_mSABC": "mSABC, folding",
}
_EVALUATION = 1  # This is the period's index in run.h5.


def _evaluation_score(run: Run, name: str) -> float:
    """Return a score of the total band in the evaluation period."""
    return score(run, name, "evaluation", "total")


def table_2(runs: Runs) -> Values:
    """Return each run's first and last ε, its shares of the proposals, and its evaluations."""
    rows = {}
    for name, label in _LABELS.items():
        run = runs[name]
        first, last = run.history["tolerance"].iloc[[0, -1]]
        outside = 100 * run.summary.get("share_outside_prior", 0.0)
        evaluations = run.summary["evaluations"]
        rows[label] = row_of(run, [first, last, acceptance(run), outside, evaluations])
    return rows


def table_3(runs: Runs) -> Values:
    """Return the scores of each run's total band, of its midpoint, and of the mean prediction."""
    rows = {}
    for name, label in _LABELS.items():
        run = runs[name]
        fit = ("midpoint_rmse", "midpoint_cc", "midpoint_pbias", "pbias")
        values = [_evaluation_score(run, each) for each in fit]
        values.append(score(run, "pbias", "evaluation", "parameter"))
        values += [_evaluation_score(run, each) for each in ("cr", "rb", "rd")]
        rows[label] = row_of(run, values)
    return rows


def _median_distance(run: Run) -> float:
    """Return the particles' median distance (the paper's Eq. 9) in the evaluation period."""
    group = run.group("signatures")
    errors = []
    for name in run.summary["signature_units"]:
        observed = np.asarray(group[f"observed_{name}"].values)[_EVALUATION]
        simulated = np.asarray(group[f"total_{name}"].values)[_EVALUATION]
        errors.append(simulated / observed - 1)
    return float(np.nanmedian(np.abs(errors).mean(axis=0)))


def findings(runs: Runs) -> Findings:
    """Test the paper's findings in its own set-up."""
    return _comparison(runs["SABC"], runs["mSABC"])


def findings_when_tuned(runs: Runs) -> Findings:
    """Test the paper's findings against a walk of the usual scale, at equal budgets."""
    return _comparison(runs["tuned_SABC"], runs["long_mSABC"])


def _comparison(original: Run, modified: Run) -> Findings:
    """Test that mSABC accepts more, cools further, has a narrower band and predicts better."""
    pair = [modified, original]
    labels = ["mSABC", "SABC"]
    results = [
        rising(["SABC", "mSABC"], [acceptance(original), acceptance(modified)], "% accepted"),
        rising(labels, [run.summary["tolerance"] for run in pair], "last ε"),
        rising(labels, [_evaluation_score(run, "rb") for run in pair], "RB"),
        rising(labels, [_median_distance(run) for run in pair], "median distance"),
    ]
    return [resting_on(finding, *pair) for finding in results]
