"""Catching the mistakes in a new sampler where they are made, and saying what to write."""

import sys
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.execution.streams import member_indices
from hydroabc.errors import SLIPS, CodeError, InputError, in_one_line, last_line_in
from hydroabc.samplers.base import Ending, Sampler, Stage, Step, Target
from hydroabc.samplers.sample import Sample

# After this many steps in a row without an evaluation, a run is taken to be endless.
_MOST_IDLE_STEPS = 100
_WEIGHT_ROUNDING = 1e-6


class CheckedSampler:
    """A sampler on one target, which raises a CodeError if it breaks its contract."""

    def __init__(self, sampler: Sampler, target: Target) -> None:
        self._sampler = sampler
        self._evaluate = target.evaluate
        self._target = replace(target, evaluate=self._checked_evaluate)
        self._idle_steps = 0
        # The last error of the model or its scoring, which is not the sampler's fault.
        self._evaluation_error: Exception | None = None

    def init(self) -> Any:
        """Return the first state."""
        return self._call(self._sampler.init, self._target)

    def step(self, state: Any, budget: int) -> tuple[Any, Step]:
        """Take one step, and return the new state and what the step did."""
        method = self._sampler.step
        result = self._call(method, state, self._target, budget)
        if not (isinstance(result, tuple) and len(result) == 2 and isinstance(result[1], Step)):
            raise CodeError.about(method, "`step` must return `new_state, Step(…)`")
        state, step = result
        if advice := _mistake_in_step(step):
            raise CodeError.about(method, advice)
        # Chains end after their number of steps, even if the prior rules out every proposal.
        is_idle = not (len(step.scores) or step.ending or self._sampler.gives_chains)
        self._idle_steps = self._idle_steps + 1 if is_idle else 0
        if self._idle_steps >= _MOST_IDLE_STEPS:
            advice = (
                f"{_MOST_IDLE_STEPS} steps in a row used no evaluation; give `Step` the scores "
                "of the points used, or an `ending`"
            )
            raise CodeError.about(method, advice)
        return state, step

    def out_of_budget(self, state: Any) -> Ending:
        """Say how the run ends now that its budget is spent."""
        method = self._sampler.out_of_budget
        ending = self._call(method, state)
        if not isinstance(ending, Ending):
            raise CodeError.about(method, "`out_of_budget` must return `Ending(finished, reason)`")
        return ending

    def sample(self, state: Any) -> Sample | None:
        """Return the sample that the state holds, if it holds one."""
        method = self._sampler.sample
        sample: Sample | None = self._call(method, state)
        if sample is not None and (advice := _mistake_in_sample(sample, len(self._target.prior))):
            raise CodeError.about(method, advice)
        return sample

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        """Call a method of the sampler. Trace a slip back to its line in the sampler's file."""
        try:
            return method(*arguments)
        except SLIPS as error:
            if isinstance(error, InputError) or error is self._evaluation_error:
                raise
            path = _file_of(self._sampler)
            line = last_line_in(path, error)
            if line is None:
                raise
            raise CodeError.at(path, line, in_one_line(error)) from error

    def _checked_evaluate(self, points: Floats, stream: Stream, members: Indices) -> Floats:
        members = member_indices(members)
        wanted = (len(members), len(self._target.prior))
        if np.shape(points) != wanted or not isinstance(stream, Stream):
            raise TypeError(
                "`evaluate(points, stream, members)` takes a Stream, and a row of points for each "
                f"member; the points have the shape {np.shape(points)}, and need {wanted}"
            )
        try:
            return self._evaluate(np.asarray(points), stream, members)
        except SLIPS as error:
            self._evaluation_error = error
            raise


def _file_of(sampler: Sampler) -> str:
    return str(getattr(sys.modules.get(type(sampler).__module__), "__file__", ""))


def _mistake_in_step(step: Step) -> str | None:
    if np.ndim(step.scores) != 1:
        return "`Step` takes one score for each point; give it `scores[:, 0]`"
    if not (isinstance(step.label, str) and isinstance(step.fraction, Real)):
        return "write `Step(scores, label, fraction)`, with text for the label and then a number"
    if not isinstance(step.stage, Stage | None) or not isinstance(step.ending, Ending | None):
        return "give `Step` a stage as `stage=Stage(…)`, and an ending as `ending=Ending(…)`"
    return None


def _mistake_in_sample(sample: Sample, parameters: int) -> str | None:
    if not isinstance(sample, Sample):
        return "`sample` must return `Sample(points, weights, scores)`, or None"
    points = np.shape(sample.points)
    weights = np.shape(sample.weights)
    scores = np.shape(sample.scores)
    if len(weights) != 2 or points != (*weights, parameters) or scores[:-1] != weights:
        return (
            "a Sample's points, weights and scores need the shapes (rows, draws, parameters), "
            f"(rows, draws) and (rows, draws, criteria), not {points}, {weights} and {scores}; "
            "`points[None]` makes one row"
        )
    if not np.allclose(np.sum(sample.weights, axis=1), 1, rtol=0, atol=_WEIGHT_ROUNDING):
        return "each row of a Sample's weights must sum to 1; divide it by its sum"
    return None
