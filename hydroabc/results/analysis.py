"""From a posterior sample to everything that is reported about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from hydroabc.diagnostics.convergence import CONVERGED_BELOW
from hydroabc.diagnostics.marginals import parameter_table
from hydroabc.diagnostics.prediction import Prediction, predict
from hydroabc.driver import Outcome
from hydroabc.execution import Workers
from hydroabc.problem import Problem
from hydroabc.samplers import Sample
from hydroabc.spec import Spec

# With fewer, the ends of a 95% band rest on two or three members.
_SMALL_EFFECTIVE_SIZE = 100


@dataclass(frozen=True)
class Analysis:
    sample: Sample
    parameters: pd.DataFrame
    prediction: Prediction


def analyse(spec: Spec, problem: Problem, sample: Sample, workers: Workers) -> Analysis:
    level = spec.prediction.level
    prediction = predict(problem, sample.pooled_points, sample.pooled_weights, level, workers)
    return Analysis(sample, parameter_table(sample, problem.prior, spec.seed, level), prediction)


def doubts(outcome: Outcome, analysis: Analysis) -> Iterator[str]:
    """Reasons to distrust the result, each as a sentence."""
    table = analysis.parameters
    if outcome.failures:
        yield (
            f"{outcome.failures:,} of {outcome.evaluations:,} simulations failed or had no "
            "finite distance, and were rejected"
        )
    if analysis.prediction.dropped:
        yield (
            f"{analysis.prediction.dropped:,} posterior members failed after the calibration "
            "period, and are left out of the bands and scores"
        )
    apart = table.index[table["gelman_rubin"] >= CONVERGED_BELOW]
    if len(apart):
        yield f"the replicates disagree on {', '.join(apart)} (R is {CONVERGED_BELOW} or more)"
    if (smallest := table["ess"].min()) < _SMALL_EFFECTIVE_SIZE - 0.5:
        yield f"the effective sample size is only {smallest:.0f}; use more particles"
