"""The one loop that runs every sampler. It owns the budget, the history and the progress."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from hydroabc.core.observer import Observer
from hydroabc.errors import InputError, ResumableError, RunError
from hydroabc.samplers.base import Ending, Sampler, Stage, Step, Target
from hydroabc.samplers.mistakes import CheckedSampler
from hydroabc.samplers.sample import Sample

Status = Literal["finished", "stopped_short", "interrupted", "failed"]

_SECONDS_BETWEEN_LINES = 2


@dataclass(frozen=True)
class Progress:
    """A run between two steps. It is replaced whole, so a signal never finds it half changed."""

    # The sampler's own state.
    state: Any
    # Each stage, with the number of evaluations made by its end.
    history: tuple[tuple[Stage, int], ...] = ()
    evaluations: int = 0
    # How many of the evaluations gave no score.
    failures: int = 0
    # The lowest score of any candidate so far.
    best_score: float = math.inf
    ending: Ending | None = None

    def after(self, state: Any, step: Step) -> "Progress":
        """Return the progress after one more step, which has led to `state`."""
        evaluations = self.evaluations + len(step.scores)
        history = self.history
        if step.stage:
            # An extended run may reach its last stage again, and the new row replaces the old.
            others = [(stage, spent) for stage, spent in history if stage.step != step.stage.step]
            history = (*others, (step.stage, evaluations))
        failures = self.failures + int(np.isnan(step.scores).sum())
        best_score = float(np.fmin.reduce(step.scores, initial=self.best_score))
        return Progress(state, history, evaluations, failures, best_score, step.ending)

    def extended(self, sampler: Sampler, earlier: Sampler, target: Target) -> "Progress | None":
        """Adapt the progress to a sampler with changed options, or return None to start again."""
        budget = sampler.max_evaluations - self.evaluations
        if budget < 0:
            raise InputError(f"the run has made {self.evaluations:,} evaluations already")
        adapted = sampler.extended(earlier, self.state, self.ending, target, budget)
        if adapted is None:
            return None
        state, ending = adapted
        return replace(self, state=state, ending=ending)


@dataclass
class Outcome:
    """How a run of a sampler ended, and what it found."""

    progress: Progress
    status: Status = "interrupted"
    reason: str = "the run was interrupted"
    sample: Sample | None = None
    # The caller raises this again once the results are safe.
    interruption: KeyboardInterrupt | None = None
    # Whether the cause of a failure lies outside the run, and may pass.
    is_resumable: bool = False

    @property
    def history(self) -> tuple[tuple[Stage, int], ...]:
        """Each stage, with the number of evaluations made by its end."""
        return self.progress.history

    @property
    def evaluations(self) -> int:
        """The number of simulations charged to the budget, earlier resumes included."""
        return self.progress.evaluations

    @property
    def failures(self) -> int:
        """The number of simulations that failed or could not be scored."""
        return self.progress.failures

    @property
    def best_score(self) -> float:
        """The lowest score of any candidate."""
        return self.progress.best_score

    def fail(self, reason: str) -> None:
        """Record that the run failed."""
        self.status = "failed"
        self.reason = reason

    def end(self, ending: Ending) -> None:
        """Record that the run finished or stopped short."""
        self.status = "finished" if ending.finished else "stopped_short"
        self.reason = ending.reason


def drive(
    sampler: Sampler,
    target: Target,
    observer: Observer,
    start: Progress | None = None,
    after_step: Callable[[Progress], None] = lambda progress: None,
) -> Outcome:
    """Step a sampler until it ends, spends its budget, fails or is interrupted.

    It goes on from `start`, if that is given. `after_step` is the chance to save a checkpoint.
    An interruption or a `RunError` is recorded in the outcome, and is not raised.
    """
    checked = CheckedSampler(sampler, target)
    outcome = Outcome(start or Progress(checked.init()))
    last_logged = time.monotonic()
    try:
        while not outcome.progress.ending and outcome.evaluations < sampler.max_evaluations:
            budget = sampler.max_evaluations - outcome.evaluations
            state, step = checked.step(outcome.progress.state, budget)
            outcome.progress = outcome.progress.after(state, step)
            after_step(outcome.progress)
            observer.advance(step.label, step.fraction, outcome.evaluations)
            line_is_due = time.monotonic() - last_logged > _SECONDS_BETWEEN_LINES
            if step.stage and (line_is_due or step.ending or not sampler.has_many_stages):
                observer.note(
                    f"{step.label}: {step.stage}, {outcome.evaluations:,} evaluations so far"
                )
                last_logged = time.monotonic()
        outcome.end(outcome.progress.ending or checked.out_of_budget(outcome.progress.state))
    except KeyboardInterrupt as interruption:
        outcome.interruption = interruption
    except RunError as error:
        outcome.fail(str(error))
        outcome.is_resumable = isinstance(error, ResumableError)
        return outcome
    outcome.sample = checked.sample(outcome.progress.state)
    if outcome.sample is None and not outcome.interruption:
        outcome.fail(
            f"no posterior: {outcome.failures:,} of {outcome.evaluations:,} simulations failed or "
            "could not be scored"
        )
    return outcome
