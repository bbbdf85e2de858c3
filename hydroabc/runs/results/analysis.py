"""From a posterior sample to everything that is reported about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from hydroabc.core.execution import Workers
from hydroabc.core.stats.convergence import CONVERGED_BELOW, SMALL_EFFECTIVE_SIZE, worst_reduction
from hydroabc.runs.diagnostics.marginals import parameter_table
from hydroabc.runs.diagnostics.prediction import Predictions, Uncertainty, predict, residual_checks
from hydroabc.runs.diagnostics.residual_checks import ResidualChecks
from hydroabc.runs.results import best_set
from hydroabc.runs.spec import Spec
from hydroabc.samplers import Sample
from hydroabc.samplers.driver import Outcome
from hydroabc.scoring.problem import Problem

_FEW_SWEEPS = 50
_MOST_NAMES_LISTED = 5


@dataclass(frozen=True)
class Analysis:
    """An analysis holds a posterior sample, and all that is computed from it."""

    sample: Sample
    # This is the part of the sample that the predictions come from.
    ensemble: Sample
    # This has a row of statistics for each inferred parameter.
    parameters: pd.DataFrame
    predictions: Predictions
    # These check the residuals of the member with the best score, by period.
    residuals: dict[str, ResidualChecks]

    @property
    def uncertainty(self) -> dict[str, Uncertainty]:
        """The bands by kind: "parameter" and, if errors are added to it, "total"."""
        return self.predictions.uncertainty

    @property
    def disagreement(self) -> str | None:
        """Which parameters the chains or replicates disagree on, in words, if there are any."""
        worst = worst_reduction(self.parameters, self.sample.is_chains).sort_values(ascending=False)
        names = list(worst.index[worst >= CONVERGED_BELOW])
        if not names:
            return None
        listed = ", ".join(names[:_MOST_NAMES_LISTED])
        if len(names) > _MOST_NAMES_LISTED:
            listed += f" and {len(names) - _MOST_NAMES_LISTED} more"
        return f"R is {CONVERGED_BELOW} or more for {listed} (up to {worst.iloc[0]:.3g})"


def analyse(spec: Spec, problem: Problem, sample: Sample, workers: Workers) -> Analysis:
    """Summarise each parameter, simulate the posterior over the record, and check the residuals."""
    level = spec.prediction.level
    if spec.sampler.gives_posterior:
        ensemble = sample.ensemble(spec.prediction.draws)
    else:
        ensemble = best_set.members_of(sample, spec)
    best = sample.pooled_points[sample.scores[..., 0].argmin()]
    parameters = parameter_table(sample, problem.prior, spec.seed, level, workers)
    predictions = predict(problem, ensemble, spec.prediction, spec.seed, workers)
    if not spec.sampler.gives_posterior:
        parameters = best_set.without_spread(parameters)
        predictions = best_set.without_parameter_band(predictions)
    checks = residual_checks(problem, best, workers)
    return Analysis(sample, ensemble, parameters, predictions, checks)


def doubts(problem: Problem, outcome: Outcome, analysis: Analysis) -> Iterator[str]:
    """Yield each reason to distrust the result, as a sentence."""
    sample = analysis.sample
    if outcome.failures:
        yield (
            f"{outcome.failures:,} of {outcome.evaluations:,} simulations failed or could not be "
            "scored, and were rejected"
        )
    yield from problem.causes_of_failure()
    if "threshold" in sample.facts and sample.facts["threshold"] <= 0:
        yield "some behavioural sets have a measure of 0 or less, so the model fits poorly"
    if "sweeps" in sample.facts and sample.facts["sweeps"] < _FEW_SWEEPS:
        yield f"fewer than {_FEW_SWEEPS} sweeps leave the particles near the prior"
    if sample.facts.get("restarts_agreeing") == 1 and sample.facts["restarts"] > 1:
        yield (
            f"only one of {sample.facts['restarts']} restarts reached the best fit, so a better "
            "one may exist; raise the sampler's population or restarts"
        )
    dropped = max(uncertainty.dropped for uncertainty in analysis.uncertainty.values())
    if dropped:
        yield (
            f"{dropped:,} posterior members failed after the calibration period, and are left "
            "out of the bands and scores"
        )
    kept_every_draw = sample.weights.size == outcome.evaluations - outcome.failures
    if kept_every_draw and sample.tolerance is not None:
        yield "no draw was rejected, so this posterior is just the prior; tighten the tolerance"
    if analysis.disagreement and not sample.is_chains:
        yield f"the replicates disagree: {analysis.disagreement}"
    smallest = analysis.parameters["ess"].min()
    if smallest < SMALL_EFFECTIVE_SIZE:
        remedy = "run the chains for longer" if sample.is_chains else "draw a larger sample"
        yield f"the effective sample size is only {smallest:.0f}; {remedy}"
