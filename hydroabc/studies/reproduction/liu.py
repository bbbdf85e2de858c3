"""Liu et al. (2022), who compare SABC with their modified mSABC."""

import numpy as np

from hydroabc.output import Run
from hydroabc.studies.reproduction.measuring import Findings, Values, acceptance, rising, score
from hydroabc.studies.reproduction.studies import Runs

# The runs of liu.yaml have these labels in the paper's tables.
_LABELS = {"sabc": "SABC", "msabc": "mSABC"}
_EVALUATION = 1  # This is the period's index in run.h5.


def _evaluation_score(run: Run, name: str) -> float:
    """Return a score of the total band in the evaluation period."""
    return score(run, name, "evaluation", "total")


def table_2(runs: Runs) -> Values:
    """Return each run's first and last tolerance, acceptance in percent, and evaluations."""
    rows = {}
    for name, run in runs.items():
        first, last = run.history["tolerance"].iloc[[0, -1]]
        rows[_LABELS[name]] = [first, last, acceptance(run), run.summary["evaluations"]]
    return rows


def table_3(runs: Runs) -> Values:
    """Return the scores of each run's total band, and of its midpoint."""
    scores = ("midpoint_rmse", "midpoint_cc", "midpoint_pbias", "cr", "rb", "rd")
    return {
        _LABELS[name]: [_evaluation_score(run, each) for each in scores]
        for name, run in runs.items()
    }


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
    """Test that mSABC accepts more, cools further, has a narrower band and predicts better."""
    original = runs["sabc"]
    modified = runs["msabc"]
    pair = [modified, original]
    labels = ["mSABC", "SABC"]
    return [
        rising(["SABC", "mSABC"], [acceptance(original), acceptance(modified)], "% accepted"),
        rising(labels, [run.summary["tolerance"] for run in pair], "last ε"),
        rising(labels, [_evaluation_score(run, "rb") for run in pair], "RB"),
        rising(labels, [_median_distance(run) for run in pair], "median distance"),
    ]
