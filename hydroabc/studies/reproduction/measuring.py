"""What the papers' modules have in common. Each has a function for each of its tables."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

from hydroabc.output import Run
from hydroabc.studies.reproduction.verdicts import Finding

# By row, in the order of the table's columns. A function takes one seed's runs of each study.
Values = Mapping[str, Sequence[float | None]]
# In the order of the table's rows.
Findings = Sequence[Finding]

_SIGNIFICANCE = 0.01


def score(run: Run, name: str, period: str = "calibration", band: str = "parameter") -> float:
    value = run.summary["scores"][period][band][name]
    return np.nan if value is None else value


def statistic(run: Run, parameter: str, name: str) -> float:
    return float(run.parameters.loc[parameter, name])


def acceptance(run: Run) -> float:
    """In percent."""
    return 100 * run.summary["acceptance_rate"]


def rising(labels: Sequence[str], values: Sequence[float], what: str) -> Finding:
    listed = ", ".join(f"{label} {value:,.3g}" for label, value in zip(labels, values, strict=True))
    return Finding(bool((np.diff(values) > 0).all()), f"{what}: {listed}")


def same_marginals(first: Run, second: Run) -> Finding:
    """Two-sample Kolmogorov-Smirnov tests at the effective sizes, with Bonferroni's correction."""
    names, gaps = list(first.parameters.index), []
    a, b = first.weighted_sample, second.weighted_sample
    for name in names:
        order = np.argsort(np.concatenate([a[name], b[name]]), kind="stable")
        gaps.append(np.abs(np.concatenate([a["weight"], -b["weight"]])[order].cumsum()).max())
    size = 1 / sum(1 / run.parameters["ess"].min() for run in (first, second))
    p = min(float(stats.kstwobign.sf(max(gaps) * np.sqrt(size))) * len(names), 1)
    return Finding(
        p > _SIGNIFICANCE, f"largest D {max(gaps):.3f} ({names[np.argmax(gaps)]}), p = {p:.2g}"
    )
