"""The one loop that runs every sampler. It owns the budget, the history and the progress."""

import math
import time
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from hydroabc.errors import RunError
from hydroabc.observer import Observer
from hydroabc.samplers import Ending, Sample, Sampler, Stage, Step, Target

Status = Literal["finished", "stopped_short", "interrupted", "failed"]

_SECONDS_BETWEEN_LINES = 2


@dataclass
class Outcome:
    status: Status = "interrupted"
    reason: str = "the run was interrupted"
    sample: Sample | None = None
    # Each stage, with the evaluations made by its end.
    history: list[tuple[Stage, int]] = field(default_factory=list)
    evaluations: int = 0
    failures: int = 0
    best_score: float = math.inf
    # To be raised again once the results are safe.
    interruption: KeyboardInterrupt | None = None

    def record(self, step: Step) -> None:
        self.evaluations += len(step.scores)
        self.failures += int(np.isnan(step.scores).sum())
        self.best_score = float(np.fmin.reduce(step.scores, initial=self.best_score))
        if step.stage:
            self.history.append((step.stage, self.evaluations))

    def fail(self, reason: str) -> None:
        self.status, self.reason = "failed", reason

    def end(self, ending: Ending) -> None:
        self.status, self.reason = "finished" if ending.finished else "stopped_short", ending.reason


def drive(sampler: Sampler, target: Target, observer: Observer) -> Outcome:
    outcome, last_line = Outcome(), time.monotonic()
    state: Any = sampler.init(target)
    ending: Ending | None = None
    try:
        while ending is None and outcome.evaluations < sampler.max_evaluations:
            state, step = sampler.step(state, target, sampler.max_evaluations - outcome.evaluations)
            outcome.record(step)
            ending = step.ending
            observer.advance(step.label, step.fraction, outcome.evaluations)
            due = time.monotonic() - last_line > _SECONDS_BETWEEN_LINES
            if step.stage and (due or ending or not sampler.has_many_stages):
                observer.note(
                    f"{step.label}: {step.stage}, {outcome.evaluations:,} evaluations so far"
                )
                last_line = time.monotonic()
        outcome.end(ending or sampler.out_of_budget(state))
    except KeyboardInterrupt as interruption:
        outcome.interruption = interruption
    except RunError as error:
        outcome.fail(str(error))
        return outcome
    outcome.sample = sampler.sample(state)
    if outcome.sample is None and not outcome.interruption:
        outcome.fail(
            f"no posterior: {outcome.failures:,} of {outcome.evaluations:,} simulations failed or "
            "could not be scored"
        )
    return outcome
