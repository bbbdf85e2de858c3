"""What an ensemble found, from its members' runs, and its form in summary.json and run.h5."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT
from hydroabc.core.execution import Workers
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.models.ensemble import qualified
from hydroabc.output import Group, Run, Variable
from hydroabc.runs import results
from hydroabc.runs.diagnostics.prediction import predict, residual_checks
from hydroabc.runs.ensemble.spread import split_spread
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.results.best_set import without_parameter_band
from hydroabc.samplers import Sample
from hydroabc.samplers.driver import Outcome

# The ensemble's summary repeats each member's, but for these entries.
_NOT_REPEATED = (
    "format_version",
    "periods",
    "signature_units",
    "signatures",
    "residuals",
    "warnings",
    "complete",
)


@dataclass(frozen=True)
class Combination:
    """The members' runs, and all that is computed from them together."""

    experiment: Experiment
    runs: Mapping[str, Run]
    # These are equally weighted draws. A row has one of each member's, with its score.
    draws: pd.DataFrame
    analysis: results.Analysis

    @cached_property
    def member_means(self) -> Floats:
        """The mean hydrograph of each member's posterior, as (members, time) in mm per step."""
        return np.array([run.prediction["mean"] for run in self.runs.values()])

    def spread(self) -> dict[str, dict[str, dict[str, float]]]:
        """Return the sources of the total band's spread, by period."""
        pooled_sd = self.analysis.uncertainty["parameter"].band["sd"].to_numpy()
        total_sd = self.analysis.uncertainty["total"].band["sd"].to_numpy()
        by_period = {}
        for period, observations in self.experiment.problem.basin.observations.items():
            rows = observations.rows
            means = self.member_means[:, rows]
            by_period[period] = split_spread(means, pooled_sd[rows], total_sd[rows])
            if not self.experiment.spec.sampler.gives_posterior:
                # The parameters' part is not zero but unknown, and lies in the remaining error.
                by_period[period]["parameters"] = {"variance": np.nan, "share": np.nan}
        return by_period

    def file_content(self, outcome: Outcome) -> tuple[dict[str, Any], dict[str, Group]]:
        """Return the root attributes and the groups of run.h5."""
        spec = self.experiment.spec
        problem = self.experiment.problem
        attributes = results.provenance(spec, problem.basin, outcome)
        cited = "\n".join(run.attributes["references"] for run in self.runs.values())
        attributes["references"] = "\n".join(dict.fromkeys(cited.splitlines()))

        groups = results.groups(spec, problem, outcome, self.analysis)
        for name in self.draws.columns.drop(list(problem.prior.names)):
            scores = self.draws[name].to_numpy()[None]
            groups["sample_stats"][name] = Variable(("chain", "draw"), scores)
        groups["members"] = {
            "member": Variable(("member",), np.array(list(self.runs))),
            "time": groups["prediction"]["time"],
            "mean": Variable(("member", "time"), self.member_means, FLOW_UNIT),
        }
        return attributes, groups


def combine(experiment: Experiment, runs: Mapping[str, Run], workers: Workers) -> Combination:
    """Pool the members' particles, simulate them over the record, and fit the errors of their mean.

    Each member has the same weight.
    """
    spec = experiment.spec
    problem = experiment.problem
    tables = list(_particles(experiment, runs))

    # A row has the parameters of one member, and NaN for the others'.
    particles = pd.concat(tables)
    weights = particles["weight"].to_numpy() / particles["weight"].sum()
    pooled = _as_sample(particles, weights, problem.prior)
    predictions = predict(problem, pooled, spec.prediction, spec.seed, workers)
    if not spec.sampler.gives_posterior:
        predictions = without_parameter_band(predictions)

    # The members were calibrated apart, so any pairing of their draws is a draw of them all.
    count = max(map(len, tables))
    draws = pd.concat([_resampled(table, count) for table in tables], axis=1)
    sample = _as_sample(draws, np.full(count, 1 / count), problem.prior)

    # The ensemble's best point joins the particle of each member that has the lowest RMSE.
    rmse = predictions.uncertainty["parameter"].members["calibration"].rmse
    points = pd.DataFrame(pooled.pooled_points).iloc[np.argsort(rmse, kind="stable")]
    best = points.bfill().iloc[0].to_numpy()

    statistics = [run.parameters.rename(partial(qualified, label)) for label, run in runs.items()]
    analysis = results.Analysis(
        sample=sample,
        ensemble=pooled,
        parameters=pd.concat(statistics).loc[list(problem.prior.names)],
        predictions=predictions,
        residuals=residual_checks(problem, best, workers),
    )
    return Combination(experiment, runs, draws, analysis)


def _particles(experiment: Experiment, runs: Mapping[str, Run]) -> Iterator[pd.DataFrame]:
    """Yield each member's particles: the model's parameters and the scores, and a `weight`."""
    for label, run in runs.items():
        residual_model = experiment.members[label].spec.residual_model
        unused = ["weight", "number", *(residual_model.settings if residual_model else ())]
        table = run.particles.drop(columns=unused, errors="ignore")
        weights = run.particles["weight"] / run.particles["weight"].sum()
        yield table.rename(columns=partial(qualified, label)).assign(weight=weights)


def _resampled(particles: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return `count` equally weighted rows of the particles."""
    chosen = weighted.systematic_resample(particles["weight"].to_numpy(), 0.5, count)
    return particles.iloc[chosen].drop(columns="weight").reset_index(drop=True)


def _as_sample(table: pd.DataFrame, weights: Floats, prior: JointPrior) -> Sample:
    """Make one population, which has no scores, from a table of the parameters' values."""
    points = np.column_stack(
        [each.to_coordinate(table[name].to_numpy()) for name, each in prior.marginals.items()]
    )
    return Sample(points[None], weights[None], scores=np.empty((1, len(points), 0)))


def summary_of(
    experiment: Experiment,
    runs: Mapping[str, Run],
    outcome: Outcome,
    combination: Combination | None,
) -> dict[str, Any]:
    """Return the summary, but for the time taken and the warnings.

    `runs` are those of the members that have ended. Without a combination, the entries that would
    come from it are empty.
    """
    analysis = combination.analysis if combination else None
    summary = results.summarise(experiment.spec, experiment.problem, outcome, analysis)
    # These belong to the members. The ensemble's residuals are plain differences.
    summary |= {"residual_model": None, "offset": None, "power": None, "acceptance_rate": None}
    summary["members"] = {
        label: {
            **{key: value for key, value in run.summary.items() if key not in _NOT_REPEATED},
            "weight": 1 / len(experiment.members),
        }
        for label, run in runs.items()
    }
    summary["spread"] = combination.spread() if combination else {}
    return summary
