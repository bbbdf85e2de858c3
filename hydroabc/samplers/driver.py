"""The one loop that runs every sampler. It owns the budget, the history and the progress."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from hydroabc.core.observer import Observer
from hydroabc.errors import InputError, ResumableError, RunError
from hydroabc.samplers import Ending, Sample, Sampler, Stage, Step, Target

Status = Literal["finished", "stopped_short", "interrupted", "failed"]

_SECONDS_BETWEEN_LINES = 2


@dataclass(frozen=True)
class Progress:
    """A run between two steps. It is replaced whole, so a signal never finds it half changed."""

    state: Any
    # Each stage, with the evaluations made by its end.
    history: tuple[tuple[Stage, int], ...] = ()
    evaluations: int = 0
    failures: int = 0
    best_score: float = math.inf
    ending: Ending | None = None

    def after(self, state: Any, step: Step) -> "Progress":
        evaluations, history = self.evaluations + len(step.scores), self.history
        if stage := step.stage:
            # An extended run may reach its last stage again.
            history = (*(row for row in history if row[0].step != stage.step), (stage, evaluations))
        failures = self.failures + int(np.isnan(step.scores).sum())
        best = float(np.fmin.reduce(step.scores, initial=self.best_score))
        return Progress(state, history, evaluations, failures, best, step.ending)

    def extended(self, sampler: Sampler, earlier: Sampler, target: Target) -> "Progress | None":
        """For a sampler that goes further than the earlier one. None if it must start again."""
        budget = sampler.max_evaluations - self.evaluations
        if budget < 0:
            raise InputError(f"the run has made {self.evaluations:,} evaluations already")
        further = sampler.extended(earlier, self.state, self.ending, target, budget)
        return further and replace(self, state=further[0], ending=further[1])


@dataclass
class Outcome:
    progress: Progress
    status: Status = "interrupted"
    reason: str = "the run was interrupted"
    sample: Sample | None = None
    # To be raised again once the results are safe.
    interruption: KeyboardInterrupt | None = None
    # Of a failure: whether its cause lies outside the run, and may pass.
    is_resumable: bool = False

    @property
    def history(self) -> tuple[tuple[Stage, int], ...]:
        return self.progress.history

    @property
    def evaluations(self) -> int:
        return self.progress.evaluations

    @property
    def failures(self) -> int:
        return self.progress.failures

    @property
    def best_score(self) -> float:
        return self.progress.best_score

    def fail(self, reason: str) -> None:
        self.status, self.reason = "failed", reason

    def end(self, ending: Ending) -> None:
        self.status, self.reason = "finished" if ending.finished else "stopped_short", ending.reason


def drive(
    sampler: Sampler,
    target: Target,
    observer: Observer,
    start: Progress | None = None,
    after_step: Callable[[Progress], None] = lambda progress: None,
) -> Outcome:
    outcome, last_line = Outcome(start or Progress(sampler.init(target))), time.monotonic()
    try:
        while not outcome.progress.ending and outcome.evaluations < sampler.max_evaluations:
            budget = sampler.max_evaluations - outcome.evaluations
            state, step = sampler.step(outcome.progress.state, target, budget)
            outcome.progress = outcome.progress.after(state, step)
            after_step(outcome.progress)
            observer.advance(step.label, step.fraction, outcome.evaluations)
            due = time.monotonic() - last_line > _SECONDS_BETWEEN_LINES
            if step.stage and (due or step.ending or not sampler.has_many_stages):
                observer.note(
                    f"{step.label}: {step.stage}, {outcome.evaluations:,} evaluations so far"
                )
                last_line = time.monotonic()
        outcome.end(outcome.progress.ending or sampler.out_of_budget(outcome.progress.state))
    except KeyboardInterrupt as interruption:
        outcome.interruption = interruption
    except RunError as error:
        outcome.fail(str(error))
        outcome.is_resumable = isinstance(error, ResumableError)
        return outcome
    outcome.sample = sampler.sample(outcome.progress.state)
    if outcome.sample is None and not outcome.interruption:
        outcome.fail(
            f"no posterior: {outcome.failures:,} of {outcome.evaluations:,} simulations failed or "
            "could not be scored"
        )
    return outcome
