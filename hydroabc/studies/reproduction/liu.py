"""Liu et al. (2022)."""

import numpy as np

from hydroabc.output import Run
from hydroabc.studies.reproduction.measuring import Findings, Values, acceptance, rising, score
from hydroabc.studies.reproduction.studies import Runs

_NAMES = {"sabc": "SABC", "msabc": "mSABC"}


def _evaluated(run: Run, name: str) -> float:
    return score(run, name, "evaluation", "total")


def table_2(runs: Runs) -> Values:
    return {
        _NAMES[name]: [
            *run.history["tolerance"].iloc[[0, -1]],
            acceptance(run),
            run.summary["evaluations"],
        ]
        for name, run in runs.items()
    }


def table_3(runs: Runs) -> Values:
    names = ("midpoint_rmse", "midpoint_cc", "midpoint_pbias", "cr", "rb", "rd")
    return {_NAMES[each]: [_evaluated(run, name) for name in names] for each, run in runs.items()}


def _median_distance(run: Run) -> float:
    """Eq. 9, in the evaluation period."""
    group, names = run.group("signatures"), run.summary["signature_units"]
    observed = {name: np.asarray(group[f"observed_{name}"].values)[1] for name in names}
    errors = [np.asarray(group[f"total_{name}"].values)[1] / observed[name] - 1 for name in names]
    return float(np.nanmedian(np.abs(errors).mean(axis=0)))


def findings(runs: Runs) -> Findings:
    pair, labels = [runs["msabc"], runs["sabc"]], ["mSABC", "SABC"]
    return [
        rising(labels[::-1], [acceptance(run) for run in pair[::-1]], "% accepted"),
        rising(labels, [run.summary["tolerance"] for run in pair], "last ε"),
        rising(labels, [_evaluated(run, "rb") for run in pair], "RB"),
        rising(labels, [_median_distance(run) for run in pair], "median distance"),
    ]
