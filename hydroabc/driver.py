"""The one loop that runs every sampler. It owns the budget, the history and the progress."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from hydroabc import weighted
from hydroabc.arrays import Floats
from hydroabc.diagnostics.convergence import gelman_rubin
from hydroabc.observer import Observer
from hydroabc.samplers import Ending, Sample, Sampler, Step, Target

Status = Literal["finished", "stopped_short", "interrupted"]


@dataclass(frozen=True)
class Stage:
    """A row of the history. `evaluations` counts from the start of the run."""

    tolerance: float
    acceptance: float
    evaluations: int
    ess: float
    gelman_rubin: Floats

    def __str__(self) -> str:
        largest = np.max(self.gelman_rubin)
        return (
            f"tolerance {self.tolerance:.4g}, acceptance {100 * self.acceptance:.3g}%, "
            f"effective size {self.ess:,.0f}, "
            + ("" if np.isnan(largest) else f"R {largest:.3f}, ")
            + f"{self.evaluations:,} evaluations so far"
        )


@dataclass
class Outcome:
    status: Status = "interrupted"
    reason: str = "the run was interrupted"
    sample: Sample | None = None
    history: list[Stage] = field(default_factory=list)
    evaluations: int = 0
    failures: int = 0
    closest: float = math.inf
    # To be raised again once the results are safe.
    interruption: KeyboardInterrupt | None = None

    def count(self, step: Step) -> None:
        self.evaluations += len(step.distances)
        self.failures += int(np.isnan(step.distances).sum())
        self.closest = float(np.fmin.reduce(step.distances, initial=self.closest))


def drive(sampler: Sampler, target: Target, observer: Observer) -> Outcome:
    outcome = Outcome()
    state: Any = sampler.init(target)
    ending: Ending | None = None
    try:
        while ending is None and outcome.evaluations < sampler.max_evaluations:
            state, step = sampler.step(state, target, sampler.max_evaluations - outcome.evaluations)
            outcome.count(step)
            observer.advance(step.stage, step.fraction, outcome.evaluations)
            if step.acceptance is not None and (sample := sampler.sample(state)):
                outcome.history.append(_stage(sample, step.acceptance, outcome.evaluations, target))
                observer.note(f"{step.stage}: {outcome.history[-1]}")
            ending = step.ending
    except KeyboardInterrupt as interruption:
        outcome.interruption = interruption
    else:
        ending = ending or sampler.out_of_budget(state)
        outcome.status = "finished" if ending.finished else "stopped_short"
        outcome.reason = ending.reason
    outcome.sample = sampler.sample(state)
    return outcome


def _stage(sample: Sample, acceptance: float, evaluations: int, target: Target) -> Stage:
    values = target.prior.to_values(sample.draws(sample.points, target.seed))
    ess = weighted.effective_size(sample.weights)
    return Stage(sample.tolerance, acceptance, evaluations, ess, gelman_rubin(values))
