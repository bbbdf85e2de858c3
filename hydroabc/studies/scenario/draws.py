"""Equally likely values of the river's statistics, in the baseline and in the scenario.

A draw has one member, one trace of errors and one resample of the years. The baseline's level is
that of the river: the gauge, with the trace wherever the gauge has nothing. The change is the
member's own, and is carried over to that level.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.stats import weighted
from hydroabc.errors import InputError
from hydroabc.models.simulator import Simulator
from hydroabc.output import Run
from hydroabc.runs.diagnostics.empirical import (
    FEWEST_OBSERVATIONS,
    Centre,
    EmpiricalErrors,
    Outlook,
    fit_errors,
)
from hydroabc.runs.experiment import Experiment, values_of
from hydroabc.simd import WIDTH
from hydroabc.studies.scenario.floods import possible_floods
from hydroabc.studies.scenario.statistics import Measurer

MEMBERS = 256
RESAMPLES_PER_MEMBER = 4
# About so many flows of each side are held at once.
_MOST_FLOWS = 3_000_000


@dataclass(frozen=True)
class Draws:
    """The first three are (draws, statistics), in mm per step."""

    baseline: Floats
    scenario: Floats
    # This is the baseline as the members simulate it, without errors or observations.
    model: Floats
    # So many members failed, and have no draws.
    failed: int
    # This is false if gaps in the gauge had to be filled by the members alone.
    has_errors: bool


class Members:
    """These are equally likely members of a run, which can be driven by any forcing."""

    def __init__(self, run: Run, experiment: Experiment, workers: Workers) -> None:
        self._run = run
        self._experiment = experiment
        self._workers = workers
        self._stream = Stream(experiment.spec.seed)
        self._values = values_of(run.particles, experiment.problem)
        self._chosen = weighted.systematic_resample(
            run.particles["weight"].to_numpy(), 0.5, MEMBERS
        )

    def draws(
        self, simulators: list[Simulator], baseline: Measurer, scenario: Measurer, gauge: Floats
    ) -> Draws:
        """Measure each member on both sides. `gauge` has the baseline's observed flows, or NaN."""
        is_missing = np.isnan(gauge)
        spans = (baseline.water_years.rows, baseline.low_flow_years.rows)
        has_gaps = any(is_missing[rows].any() for rows in spans)
        outlook = self._outlook(simulators[0]) if has_gaps else None

        count = MEMBERS * RESAMPLES_PER_MEMBER
        years_before = baseline.resamples(count, self._stream)
        years_after = scenario.resamples(count, self._stream)
        river, before, after = np.full((3, count, len(baseline.names)), np.nan)
        floods = np.full((count, len(baseline.return_periods)), np.nan)
        uniforms = self._stream.uniform("floods", range(count), len(baseline.water_years))

        # Threads would gain nothing here, as measuring a member is mostly Python.
        for number, (flow_before, flow_after) in self._flows(simulators):
            rows = slice(number * RESAMPLES_PER_MEMBER, (number + 1) * RESAMPLES_PER_MEMBER)
            trace = outlook.traces(np.array([number]), self._stream)[0] if outlook else flow_before
            flow = np.where(is_missing, trace, gauge)
            river[rows] = baseline(flow, years_before[rows])
            before[rows] = baseline(flow_before, years_before[rows])
            after[rows] = scenario(flow_after, years_after[rows])
            if floods.size:
                maxima = baseline.maxima(flow)
                floods[rows] = possible_floods(maxima, uniforms[rows], baseline.return_periods)

        kept = np.isfinite(before).all(axis=1)
        river = river[kept]
        if floods.size:
            resampled = river[:, -floods.shape[1] :]
            resampled[:] = _in_the_order_of(resampled, floods[kept])
        return Draws(
            baseline=river,
            scenario=carried_over(river, before[kept], after[kept]),
            model=before[kept],
            failed=int((~kept).sum()) // RESAMPLES_PER_MEMBER,
            has_errors=outlook is not None or not has_gaps,
        )

    def _flows(self, simulators: list[Simulator]) -> Iterator[tuple[int, list[Floats]]]:
        """Yield each member's number and its hydrograph from each simulator, unless it fails."""
        steps = max(each.forcing.steps for each in simulators)
        size = max(_MOST_FLOWS // steps // WIDTH, 1) * WIDTH
        any_finite = False
        for start in range(0, MEMBERS, size):
            # A member with much weight is chosen several times, but simulated once.
            distinct, places = np.unique(self._chosen[start : start + size], return_inverse=True)
            flows = [self._simulate(each, distinct) for each in simulators]
            for number, place in enumerate(places, start):
                if all(np.isfinite(each[place]).all() for each in flows):
                    any_finite = True
                    yield number, [each[place] for each in flows]
        if not any_finite:
            raise InputError("every member fails on the new forcing; check its units")

    def _simulate(self, simulator: Simulator, particles: Indices) -> Floats:
        whole = slice(0, simulator.scored_forcing.steps)
        return simulator.flows(self._values[particles], whole, self._workers)

    def _centre(self, simulator: Simulator) -> Centre:
        count = 0
        total, squares = np.zeros((2, simulator.scored_forcing.steps))
        for _, (flow,) in self._flows([simulator]):
            count += 1
            total += flow
            squares += np.square(flow)
        mean = total / count
        sd = np.sqrt(np.maximum(squares / count - np.square(mean), 0))
        return Centre(mean, sd, simulator.scored_forcing)

    def _outlook(self, simulator: Simulator) -> Outlook | None:
        """Return the river's distribution about the members' mean, if errors can be had.

        A run without empirical errors has them fitted now. Its residual model would not serve,
        since noise that forgets itself within days makes far too ragged a low flow.
        """
        problem = self._experiment.problem
        calibration = problem.basin.observations["calibration"]
        if simulator.scored_forcing.step_days != calibration.step_days:
            return None
        if self._experiment.spec.prediction.errors:
            errors = EmpiricalErrors.from_group(self._run.group("errors"))
        elif len(calibration.rows) >= FEWEST_OBSERVATIONS:
            errors = fit_errors(self._centre(problem.simulator), calibration, signed=False)
        else:
            return None
        return errors.outlook(self._centre(simulator))


def carried_over(river: Floats, before: Floats, after: Floats) -> Floats:
    """Change the river's flows by the same factor as the model's, from `before` to `after`.

    What the model gains beyond a doubling is added as it is. A nearly dry model would otherwise
    multiply the river's flow without limit, and a dry river could never flow.
    """
    doubled = 2 * before
    factor = np.divide(np.minimum(after, doubled), before, np.ones_like(river), where=before > 0)
    return river * factor + np.maximum(after - doubled, 0)


def _in_the_order_of(resampled: Floats, possible: Floats) -> Floats:
    """Rearrange each column of `possible` to rank as `resampled` does.

    The larger floods then go with the draws that have the wetter years.
    """
    ranks = resampled.argsort(axis=0, kind="stable").argsort(axis=0, kind="stable")
    return np.take_along_axis(np.sort(possible, axis=0), ranks, axis=0)
