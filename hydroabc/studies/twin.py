"""`hydroabc twin`: simulation-based calibration (Talts et al. 2018) of the user's own set-up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from hydroabc.core.execution import Stream, Workers
from hydroabc.core.observer import Observer
from hydroabc.core.stats import weighted
from hydroabc.core.stats.convergence import bulk_ess
from hydroabc.core.text import listed
from hydroabc.errors import InputError, RunError
from hydroabc.runs.diagnostics.prediction import noise_of
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.runner import Engine
from hydroabc.samplers.driver import drive
from hydroabc.scoring.problem import Problem

FEWEST_TWINS = 5
# The chance of flagging a correct set-up, shared out over the parameters and the tests.
_FALSE_ALARMS = 0.01
# No sample tells a rank more finely than this.
_FINEST_RANK = 0.001
_MOST_DRAWS_PER_TWIN = 5


@dataclass(frozen=True)
class Twins:
    name: str
    level: float
    is_formal: bool
    # A row for each twin and parameter: truth, posterior median, rank, and the twin's status.
    trials: pd.DataFrame
    unusable: int

    @property
    def count(self) -> int:
        return int(self.trials["twin"].nunique())

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """If the set-up is right, ranks are uniform, and so their normal scores standard normal."""
        rows, groups = {}, self.trials.groupby("parameter", sort=False)["rank"]
        limit = _FALSE_ALARMS / (3 * len(groups))
        for name, ranks in groups:
            scores = special.ndtri(ranks.clip(_FINEST_RANK, 1 - _FINEST_RANK).to_numpy())
            squares, spread = np.square(scores).sum(), np.square(scores - scores.mean()).sum()
            drift = abs(scores.mean()) * math.sqrt(len(scores)) / max(scores.std(ddof=1), 1)
            faults = {
                "biased": 2 * stats.norm.sf(drift) < limit,
                "too narrow": stats.chi2.sf(spread, len(scores) - 1) < limit,
                "too wide": stats.chi2.cdf(squares, len(scores)) < limit,
            }
            rows[name] = {
                "coverage_50": ((ranks - 0.5).abs() <= 0.25).mean(),
                "coverage": ((ranks - 0.5).abs() <= self.level / 2).mean(),
                "mean_rank": ranks.mean(),
                "verdict": next((fault for fault, found in faults.items() if found), "calibrated"),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _with(self, verdict: str) -> list[str]:
        return list(self.parameters.query("verdict == @verdict").index)

    @property
    def passed(self) -> bool:
        """ABC and GLUE are wider than the exact posterior by design, which is no fault."""
        faults = ["biased", "too narrow", *(["too wide"] if self.is_formal else [])]
        return not self.parameters["verdict"].isin(faults).any()

    def sentences(self) -> Iterator[str]:
        if self.passed:
            yield (
                f"Passed: over {self.count} twins, no parameter's intervals miss the truth "
                "too often."
            )
        else:
            yield (
                f"Flagged: over {self.count} twins, this set-up does not recover the truth "
                "as it claims."
            )
        if names := self._with("too narrow"):
            yield (
                f"The intervals of {listed(names)} are too narrow. The errors may be larger than "
                "the set-up assumes, or the sampler may stop too soon."
            )
        if names := self._with("biased"):
            yield f"The posterior of {listed(names)} lies mostly on one side of the truth."
        if names := self._with("too wide"):
            cause = (
                "The likelihood may assume larger errors than there are."
                if self.is_formal
                else "A tolerance or threshold does that, and it is safe."
            )
            yield f"The intervals of {listed(names)} are wider than they need be. {cause}"
        if short := self.trials.query("status != 'finished'")["twin"].nunique():
            yield f"{short} calibrations stopped short, and count as they stood."
        if self.unusable:
            yield (
                f"{self.unusable} draws gave flows that could not be calibrated, and were replaced."
            )

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "twins": self.count,
            "level": self.level,
            "passed": self.passed,
            "parameters": self.parameters.to_dict("index"),
            "sentences": list(self.sentences()),
        }


def _world(truth: Experiment) -> Problem:
    """What makes the twins' flows. Its noise is the `error_model`, or else the likelihood's."""
    spec, basin = truth.spec, truth.problem.basin
    key = "error_model" if spec.error_model else "likelihood"
    noise = spec.error_model or spec.residual_model
    noise = noise and noise.for_gauge(basin.observations["calibration"])
    return Problem(basin, spec.model, (), None, noise, key, lambda _: ())


def _made_up(
    world: Problem, seed: int, draw: int, workers: Workers
) -> tuple[dict[str, float], pd.Series]:
    """True parameters from the prior, and their flows."""
    stream, record = Stream(seed, replicate=draw), world.basin.record
    points = world.prior.quantile(stream.uniform("truth", range(1), len(world.prior)))
    values = world.values(points)
    noise = noise_of(world, stream, None)
    flow = world.simulator.flows(values, slice(0, len(record)), workers, noise)[0]
    if not (np.isfinite(flow).all() and np.isfinite(world.prior.log_density(points)).all()):
        raise InputError("the true parameters cannot be simulated")
    return dict(zip(world.units, values[0], strict=True)), pd.Series(flow, record.index)


def _calibrated(
    experiment: Experiment, world: Problem, draw: int, engine: Engine
) -> list[dict[str, Any]]:
    spec, basin = experiment.spec, experiment.problem.basin
    truth, flow = _made_up(world, spec.seed, draw, engine.workers)
    flow = flow.reindex(basin.record.index).where(basin.record["discharge"].notna())
    basin = replace(basin, record=basin.record.assign(discharge=flow))
    twin = Experiment.assemble(spec.model_copy(update={"seed": spec.seed + 1 + draw}), basin)
    outcome, prior = drive(twin.spec.sampler, engine.target(twin), Observer()), twin.problem.prior
    if outcome.interruption:
        raise outcome.interruption
    if (sample := outcome.sample) is None:
        raise InputError(outcome.reason)
    ranked = weighted.Ranked(prior.to_values(sample.pooled_points).T, sample.pooled_weights)
    true = np.array([truth.get(name, np.nan) for name in prior.names])
    # The truth is one more draw among n, which makes its rank uniform however small n is.
    size = (
        np.nan_to_num(bulk_ess(sample.points), nan=1) if sample.is_chains else sample.effective_size
    )
    jitter = Stream(spec.seed, replicate=draw).uniform("rank", range(1), len(prior))[0]
    ranks = (size * ranked.probability_below(true, 0.5) + jitter) / (size + 1)
    columns = prior.names, true, ranked.quantile(0.5), ranks
    return [
        {
            "twin": draw,
            "parameter": name,
            "truth": value,
            "median": median,
            "rank": rank,
            "status": outcome.status,
        }
        for name, value, median, rank in zip(*columns, strict=True)
        # A parameter that is fixed in truth has no rank to speak of.
        if name in world.prior.names
    ]


def run_twins(
    experiment: Experiment, truth: Experiment, count: int, engine: Engine, observer: Observer
) -> Twins:
    if count < FEWEST_TWINS:
        raise InputError(f"--twins must be at least {FEWEST_TWINS}")
    spec, world = experiment.spec, _world(truth)
    if not set(world.prior.names) & set(experiment.problem.prior.names):
        raise InputError("the truth and the spec have no inferred parameter in common")
    if not experiment.problem.basin.record.index.isin(world.basin.record.index).all():
        raise InputError("the truth's record must cover that of the spec")
    rows, done, mistakes = [], 0, list[InputError]()
    while done < count:
        observer.advance(f"twin {done + 1} of {count}", done / count, 0)
        try:
            rows += _calibrated(experiment, world, done + len(mistakes), engine)
        except InputError as error:
            mistakes.append(error)
            if len(mistakes) > _MOST_DRAWS_PER_TWIN * (done + 1):
                raise RunError(f"most twins cannot be calibrated: {mistakes[0]}") from None
            continue
        done += 1
    is_formal = spec.sampler.judges_by == "likelihood"
    return Twins(spec.name, spec.prediction.level, is_formal, pd.DataFrame(rows), len(mistakes))
