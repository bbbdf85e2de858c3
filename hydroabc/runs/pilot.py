"""The pilot fit, whose residuals give the number for a likelihood's `power: auto`."""

from dataclasses import replace

from hydroabc.arrays import Floats
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.errors import RunError
from hydroabc.runs.experiment import Experiment
from hydroabc.samplers import Target
from hydroabc.samplers.driver import drive
from hydroabc.samplers.optimiser import Optimiser
from hydroabc.scoring.problem import Problem
from hydroabc.scoring.residuals.effective_size import independent_share
from hydroabc.simd import repeated_block

# The pilot has a seed of its own, so that runs with different seeds aim at the same posterior.
_SEED = 0
_POPULATION = 32
_EVALUATIONS_PER_PARAMETER = 400
_FEWEST_EVALUATIONS = 2000
_MOST_EVALUATIONS = 6000


def needs_pilot(experiment: Experiment) -> bool:
    """Say whether the experiment's likelihood has a `power` that is still to be fitted."""
    residual_model = experiment.spec.residual_model
    return residual_model is not None and residual_model.power == "auto"


def with_power(experiment: Experiment, power: float) -> Experiment:
    """Return the experiment with this number as its likelihood's `power`."""
    spec = experiment.spec
    assert spec.likelihood
    likelihood = spec.likelihood.model_copy(update={"power": power})
    spec = spec.model_copy(update={"likelihood": likelihood})
    powered = Experiment.assemble(spec, experiment.problem.basin)
    return replace(powered, file_cautions=experiment.file_cautions)


def fit_power(experiment: Experiment, target: Target, observer: Observer) -> Experiment:
    """Return the experiment with a number in place of its likelihood's `power: auto`.

    `target` scores the experiment as it is, which is by the likelihood to the power 1.
    """
    problem = experiment.problem
    wanted = _EVALUATIONS_PER_PARAMETER * len(problem.prior)
    budget = min(max(wanted, _FEWEST_EVALUATIONS), _MOST_EVALUATIONS)
    search = Optimiser(
        measure="likelihood", restarts=1, population=_POPULATION, max_evaluations=budget
    )
    outcome = drive(search, replace(target, seed=_SEED), _PilotObserver(observer, budget))
    if outcome.interruption:
        raise outcome.interruption
    if outcome.sample is None:
        causes = [cause for cause in problem.causes_of_failure() if cause not in outcome.reason]
        raise RunError(
            ". ".join(["the pilot fit for 'power: auto' failed", outcome.reason, *causes])
        )

    share = _independent_share(problem, outcome.sample.pooled_points, target.workers)
    # More digits would mean nothing, and these read well in spec.yaml.
    power = float(f"{share:.3g}")
    count = len(problem.basin.observations["calibration"].rows)
    observer.note(
        f"the likelihood's power is {power:g}: in a pilot fit of {outcome.evaluations:,} "
        f"evaluations, the {count:,} residuals were worth {power * count:,.0f} independent ones"
    )
    return with_power(experiment, power)


def _independent_share(problem: Problem, points: Floats, workers: Workers) -> float:
    """Simulate the one point in `points`, and return n_eff / n of its calibration residuals."""
    assert problem.residuals
    observations = problem.basin.observations["calibration"]
    values = problem.values(points)
    window = slice(0, int(observations.rows[-1]) + 1)
    flow = observations.select(problem.simulator.flows(values, window, workers)[0])
    innovations, _ = problem.residuals.innovations(
        repeated_block(flow), repeated_block(values[0]), observations
    )
    return independent_share(innovations[:, 0], observations.discharge, flow)


class _PilotObserver(Observer):
    """This shows the pilot's progress under its own name."""

    def __init__(self, observer: Observer, budget: int) -> None:
        self._observer = observer
        self._budget = budget

    def advance(self, stage: str, fraction: float, evaluations: int) -> None:
        self._observer.advance("pilot fit", evaluations / self._budget, evaluations)
