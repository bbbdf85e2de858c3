"""Simulated annealing ABC (Albert, Künsch and Scheidegger 2015), and mSABC (Liu et al. 2022).

Half of each replicate moves with proposals shaped by the other half, and then the halves swap.
That makes a batch of moves as valid as the same moves made one at a time.

The published schedule cools far faster than the particles can follow. They then move only
downhill, where the prior ratio has no say, and their distribution is biased however long they run.
So cooling stops while the budget still lets them settle into equilibrium at the last ε.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, NonNegative, Positive
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.errors import InputError
from hydroabc.samplers import crossover
from hydroabc.samplers.base import Ending, Sample, Stage, Step, Target
from hydroabc.samplers.crossover import Tuning
from hydroabc.samplers.mixture import cholesky
from hydroabc.samplers.option_changes import (
    ChangeRules,
    any_change,
)
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import PopulationSampler
from hydroabc.samplers.proposals import OPTIMAL_JUMP, random_walk
from hydroabc.samplers.walk import Walk

_RESAMPLE_AFTER = 2  # Acceptances for each particle.
_RESAMPLING_STRENGTH = 0.1
_STAGES = 100
# Some replicate's moving rows, and the points of its resting half.
Groups = Sequence[tuple[Indices, Floats]]


@dataclass(frozen=True)
class DistanceCdf:
    """The distance's CDF under the prior. It turns a distance into an energy, the papers' u."""

    levels: Floats
    shares: Floats
    # Below the first level the CDF is a fitted power law. The few closest draws are too irregular
    # to interpolate, and a straight line to 0 is so flat, in many dimensions, that cooling stalls.
    exponent: float

    @classmethod
    def of(cls, distances: Floats) -> Self:
        tail = np.sort(distances[distances > 0])[: math.isqrt(len(distances)) + 1]
        if not len(tail):
            return cls(np.array([1e-300]), np.ones(1), 1.0)
        depth = np.log(tail[-1] / tail).sum()
        exponent = max((len(tail) - 1) / depth, 1.0) if depth else 1.0  # Hill (1975)
        levels, counts = np.unique(distances, return_counts=True)
        above = levels >= tail[-1]
        return cls(levels[above], np.cumsum(counts)[above] / len(distances), exponent)

    def __call__(self, distances: Floats) -> Floats:
        below = np.minimum(distances, self.levels[0]) / self.levels[0]
        return np.interp(distances, self.levels, self.shares) * below**self.exponent


@dataclass(frozen=True)
class State:
    sweep: int
    # All the replicates, one after another.
    points: Floats
    distances: Floats
    prior_cdf: DistanceCdf
    tuning: Tuning
    epsilon: float
    # A running mean of the share of particles that move uphill, or level, in a sweep.
    uphill: float = 1.0
    since_resampling: int = 0
    # Accepted and proposed moves: in all, and at the history's last row.
    moves: tuple[int, int] = (0, 0)
    moves_at_stage: tuple[int, int] = (0, 0)

    def cooled(self, speed: float, lowest: float = 0.0) -> Self:
        published = temperature(float(self.prior_cdf(self.distances).mean()), speed)
        epsilon = max(published, lowest)
        # At worst, uphill moves grow rarer in proportion to ε.
        return replace(self, epsilon=epsilon, uphill=self.uphill * min(epsilon / self.epsilon, 1))


def temperature(mean_energy: float, speed: float) -> float:
    """The ε that solves ε² + speed · ε^1.5 = ū², by Newton's method for √ε from above."""
    root = min(math.sqrt(mean_energy), (mean_energy**2 / speed) ** (1 / 3))
    for _ in range(20 if root > 1e-60 else 0):
        root -= (root**4 + speed * root**3 - mean_energy**2) / (4 * root**3 + 3 * speed * root**2)
    return max(root**2, 1e-200)


class _Annealing(PopulationSampler):
    max_evaluations: Count = 1_000_000
    speed: Positive = 1.0  # v in the papers.
    # The accepted moves for each particle that are set aside for settling. The papers have none.
    settling_moves: NonNegative | None = None

    anneals: ClassVar[bool] = True
    has_many_stages: ClassVar[bool] = True
    state_types: ClassVar[Mapping[str, type]] = {
        "pool": Pool,
        "annealing": State,
        "distance_cdf": DistanceCdf,
    }
    changeable_options: ClassVar[ChangeRules] = {
        **PopulationSampler.changeable_options,
        "settling_moves": any_change,
    }
    dependent_defaults: ClassVar[tuple[str, ...]] = ("settling_moves",)

    @model_validator(mode="after")
    def _settle_moves(self) -> Self:
        # As the budget grows, both the cooling and the settling then go on without limit.
        if self.settling_moves is None:
            self._fill(settling_moves=self._usual_settling)
        return self

    @property
    def _usual_settling(self) -> float:
        return round(math.sqrt(self.max_evaluations / self.size) / 2, 1)

    @abstractmethod
    def _move(self, walk: Walk, sweep: int, groups: Groups, tuning: Tuning) -> None: ...

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(self, state: State | Pool, target: Target, budget: int) -> tuple[State | Pool, Step]:
        if isinstance(state, Pool):
            state, scores = state.extended(
                Search.of_prior(target, self.size, math.inf), target, budget
            )
            if len(state) < self.size:
                return state, Step(scores, "starting", 0)
            state = _started(state, target, self.speed)
        else:
            state, scores = self._sweep(state, target, budget)
        left, stage = budget - len(scores), None
        ending = self.out_of_budget(state) if left < self.size else None
        spacing = max(self.max_evaluations // (self.size * _STAGES), 1)
        if ending or state.sweep % spacing == 0:
            accepted, proposed = np.subtract(state.moves, state.moves_at_stage)
            acceptance = accepted / proposed if proposed else 1.0
            stage = Stage.of_population(state.sweep, self._sample(state), acceptance, target)
            state = replace(state, moves_at_stage=state.moves)
        fraction = 1 - left / self.max_evaluations
        return state, Step(scores, f"sweep {state.sweep:,}", fraction, stage, ending)

    def _sweep(self, state: State, target: Target, budget: int) -> tuple[State, Floats]:
        epsilon, sweep = state.epsilon, state.sweep + 1

        def log_ratio(new: Floats, old: Floats, log_prior_ratio: Floats) -> Floats:
            return log_prior_ratio - (state.prior_cdf(new) - state.prior_cdf(old)) / epsilon

        walk, tuning = Walk(target, state.points, state.distances, log_ratio), dict(state.tuning)
        rows = np.arange(self.size).reshape(self.replicates, -1)
        # Contiguous halves: copies of a particle lie side by side, and should not be its donors.
        first, second = np.array_split(rows, 2, axis=1)
        for moving, resting in ((first, second), (second, first)):
            self._move(walk, sweep, list(zip(moving, walk.points[resting], strict=True)), tuning)
        uphill = (walk.scores >= state.distances) & (walk.points != state.points).any(axis=1)
        moved = replace(
            state,
            sweep=sweep,
            points=walk.points,
            distances=walk.scores,
            tuning=crossover.retuned(tuning, walk.points),
            uphill=state.uphill + (uphill.mean() - state.uphill) / (1 + sweep / 10),
            since_resampling=state.since_resampling + walk.accepted,
            moves=(state.moves[0] + walk.accepted, state.moves[1] + walk.proposed),
        )
        # In equilibrium, as many moves go down as up.
        moves_left = 2 * moved.uphill * max(budget // self.size - 1, 0)
        if moves_left < (self.settling_moves or 0):
            return moved, walk.evaluated
        if moved.since_resampling >= _RESAMPLE_AFTER * self.size:
            moved = _resampled(moved, rows, Stream(target.seed, step=sweep))
        lowest = epsilon * self.settling_moves / moves_left if self.settling_moves else 0.0
        return moved.cooled(self.speed, lowest), walk.evaluated

    def extended(
        self, earlier: Self, state: State | Pool, ending: Ending | None, target: Target, budget: int
    ) -> tuple[State | Pool, Ending | None]:
        # Otherwise the particles would not get the settling that the spec says they had.
        if self.max_evaluations <= earlier.max_evaluations:
            raise InputError("annealing can only be given a larger max_evaluations")
        are_usual = all(each.settling_moves == each._usual_settling for each in (self, earlier))
        if self.settling_moves != earlier.settling_moves and not are_usual:
            raise InputError(
                "settling_moves cannot change, except as its default follows the budget"
            )
        return state, None if budget >= self.size or isinstance(
            state, Pool
        ) else self.out_of_budget(state)

    def out_of_budget(self, state: State | Pool) -> Ending:
        if isinstance(state, Pool) or state.sweep == 0:
            return Ending(False, f"{super().out_of_budget(state).reason} before annealing began")
        return Ending(True, f"the budget allowed {state.sweep:,} sweeps")

    def _sample(self, state: State) -> Sample:
        return replace(
            self.dealt(Pool(state.points, state.distances[:, None], 0)),
            tolerance=state.epsilon,
            acceptance=state.moves[0] / max(state.moves[1], 1),
            facts={"sweeps": state.sweep, "mean_distance": float(state.distances.mean())},
        )

    def sample(self, state: State | Pool) -> Sample | None:
        return None if isinstance(state, Pool) else self._sample(state)


def _started(pool: Pool, target: Target, speed: float) -> State:
    distances, tuning = pool.scores[:, 0], crossover.first_tuning(target.prior)
    state = State(0, pool.points, distances, DistanceCdf.of(distances), tuning, epsilon=1.0)
    return state.cooled(speed)


def _resampled(state: State, rows: Indices, stream: Stream) -> State:
    energy = state.prior_cdf(state.distances)
    weights = np.exp(-_RESAMPLING_STRENGTH * energy / max(energy.mean(), 1e-300))
    offsets = stream.uniform("resample", range(len(rows)), 1)[:, 0]
    pairs = zip(rows, offsets, strict=True)
    kept = np.concatenate(
        [each[weighted.systematic_resample(weights[each], u)] for each, u in pairs]
    )
    return replace(
        state, points=state.points[kept], distances=state.distances[kept], since_resampling=0
    )


class Sabc(_Annealing):
    """Simulated annealing ABC, with a random walk.

    Proposes by a random walk whose covariance is `kernel_scale` times the particles'.
    """

    name: str = "sabc"
    kernel_scale: Positive | None = None

    citation: ClassVar[str] = "Albert, Künsch and Scheidegger (2015), doi:10.1007/s11222-014-9507-8"

    def for_prior(self, prior: JointPrior) -> Self:
        self.require_particles(2 * len(prior) + 2, f"the covariance of {len(prior)} parameters")
        scale = self.kernel_scale or min(OPTIMAL_JUMP**2 / len(prior), 1.0)
        return self.model_copy(update={"kernel_scale": scale})

    def _move(self, walk: Walk, sweep: int, groups: Groups, tuning: Tuning) -> None:
        prior, parts = walk.target.prior, []
        for rows, donors in groups:
            covariance = weighted.covariance(donors, np.full(len(donors), 1 / len(donors)))
            factor = cholesky((self.kernel_scale or 1) * covariance, donors.mean(axis=0))
            addresses, points = walk.addresses(sweep, rows), walk.points[rows]
            move = random_walk(walk.key, addresses, points, factor, prior.lower, prior.upper)
            parts.append((rows, *move))
        walk.attempt(sweep, *map(np.concatenate, zip(*parts, strict=True)))


class Msabc(_Annealing):
    """Simulated annealing ABC, with differential evolution.

    Proposes by DREAM's differential evolution, with adaptive crossover (Liu's Eq. 2).
    """

    name: str = "msabc"

    citation: ClassVar[str] = f"Liu, She, Zhang and Xia (2022); {Sabc.citation}"

    def for_prior(self, prior: JointPrior) -> Self:
        self.require_particles(4, "differential evolution")
        return self

    def _move(self, walk: Walk, sweep: int, groups: Groups, tuning: Tuning) -> None:
        crossover.evolve(walk, sweep, groups, tuning, learning=True)
