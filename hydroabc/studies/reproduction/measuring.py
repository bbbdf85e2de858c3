"""What the papers' modules have in common.

Each module has a function for each of its paper's tables in published/. The function takes one
seed's runs of each study that the table needs, and returns `Values` or `Findings`.

A row of the page says so if it rests on a run that stopped short. A result is taken to rest on all
the runs that its function was given, unless `resting_on` or `row_of` names fewer.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from hydroabc.output import Run
from hydroabc.studies.reproduction.verdicts import Finding


class Sourced(NamedTuple):
    """A number or a finding, with the runs that it comes from."""

    result: float | Finding | None
    runs: Sequence[Run]


# Each row's label maps to its numbers, in the order of the table's columns.
Values = Mapping[str, Sequence[float | Sourced | None]]
# Findings come in the order of the table's rows. One is None if its runs are not in this form.
Findings = Sequence[Finding | Sourced | None]

_SIGNIFICANCE = 0.01


def resting_on(result: float | Finding | None, *runs: Run) -> Sourced:
    """Mark a number or a finding as coming from these runs alone."""
    return Sourced(result, runs)


def row_of(run: Run, values: Sequence[float | None]) -> list[Sourced]:
    """Mark each of a row's numbers as coming from this run alone."""
    return [resting_on(value, run) for value in values]


def score(run: Run, name: str, period: str = "calibration", band: str = "parameter") -> float:
    """Return one of the run's scores, or NaN where it is undefined."""
    value = run.summary["scores"][period][band][name]
    return np.nan if value is None else value


def statistic(run: Run, parameter: str, name: str) -> float:
    """Return a statistic of a parameter's posterior, such as its "sd"."""
    return float(run.parameters.loc[parameter, name])


def acceptance(run: Run) -> float:
    """Return the run's acceptance rate, in percent."""
    return 100 * run.summary["acceptance_rate"]


def rising(labels: Sequence[str], values: Sequence[float], what: str) -> Finding:
    """Test whether each value is above the one before. `what` names them in the evidence."""
    listed = ", ".join(f"{label} {value:,.3g}" for label, value in zip(labels, values, strict=True))
    return Finding(bool((np.diff(values) > 0).all()), f"{what}: {listed}")


def same_marginals(first: Run, second: Run) -> Finding:
    """Test whether two runs agree on every parameter's marginal posterior.

    These are two-sample Kolmogorov-Smirnov tests at the effective sample sizes, with Bonferroni's
    correction for the number of parameters.
    """
    names = list(first.parameters.index)
    distances = [ks_distance(first, second, name) for name in names]
    largest = max(distances)
    size = 1 / sum(1 / run.parameters["ess"].min() for run in (first, second))
    p = min(float(stats.kstwobign.sf(largest * np.sqrt(size))) * len(names), 1)
    evidence = f"largest D {largest:.3f} ({names[np.argmax(distances)]}), p = {p:.2g}"
    return Finding(p > _SIGNIFICANCE, evidence)


def ks_distance(first: Run, second: Run, parameter: str) -> float:
    """Return the largest gap between the two runs' weighted distribution functions."""
    values = np.concatenate([first.weighted_sample[parameter], second.weighted_sample[parameter]])
    # With one sample's weights negative, their running sum is the gap.
    weights = np.concatenate([first.weighted_sample["weight"], -second.weighted_sample["weight"]])
    return float(np.abs(weights[np.argsort(values, kind="stable")].cumsum()).max())
