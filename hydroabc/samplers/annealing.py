"""What SABC and mSABC share: sweeps of Metropolis moves at a falling temperature.

Half of each replicate moves with proposals shaped by the other half, and then the halves swap.
That makes a batch of moves as valid as the same moves made one at a time.

The published schedule cools far faster than the particles can follow. They then move only
downhill, where the prior ratio has no say, and their distribution is biased however long they run.
So cooling stops while the budget still lets them settle into equilibrium at the last ε.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, NonNegative, Positive
from hydroabc.core.stats import weighted
from hydroabc.errors import InputError
from hydroabc.samplers import crossover
from hydroabc.samplers.base import Ending, Stage, Step, Target
from hydroabc.samplers.cooling import DistanceCdf, temperature
from hydroabc.samplers.crossover import Groups
from hydroabc.samplers.option_changes import ChangeRules, any_change
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import PopulationSampler
from hydroabc.samplers.sample import Sample
from hydroabc.samplers.walkers import Tuning, Walkers

# The particles are resampled after this many accepted moves each, with weights of this strength.
_MOVES_BETWEEN_RESAMPLING = 2
_RESAMPLING_STRENGTH = 0.1
# The running mean of uphill moves remembers about one in this many of the sweeps so far.
_UPHILL_MEMORY = 10
# A run's history has about this many rows.
_HISTORY_ROWS = 100


@dataclass(frozen=True)
class AnnealingState:
    """The particles after a sweep, in which each of them has had one proposal."""

    sweep: int
    # The points, shaped (particles, parameters), and their distances hold all the replicates, one
    # after another.
    points: Floats
    distances: Floats
    prior_cdf: DistanceCdf
    tuning: Tuning
    # The temperature, which is on the scale of the energy.
    epsilon: float
    # A running mean of the share of particles that move uphill, or level, in a sweep.
    uphill: float = 1.0
    # The number of moves accepted since the particles were last resampled.
    since_resampling: int = 0
    # The counts of accepted and proposed moves: in all, and at the history's last row.
    moves: tuple[int, int] = (0, 0)
    moves_at_stage: tuple[int, int] = (0, 0)

    def log_acceptance_ratio(self, new: Floats, old: Floats, log_prior_ratio: Floats) -> Floats:
        """Return the log Metropolis ratios of moves from the `old` distances to the `new`."""
        return log_prior_ratio - (self.prior_cdf(new) - self.prior_cdf(old)) / self.epsilon

    def cooled(self, speed: float, lowest: float = 0.0) -> Self:
        """Set the temperature by the published schedule, but not below `lowest`."""
        published = temperature(float(self.prior_cdf(self.distances).mean()), speed)
        epsilon = max(published, lowest)
        # At worst, uphill moves grow rarer in proportion to ε.
        return replace(self, epsilon=epsilon, uphill=self.uphill * min(epsilon / self.epsilon, 1))

    def resampled(self, rows: Indices, stream: Stream) -> Self:
        """Resample each replicate in favour of low energies. `rows` is (replicates, particles)."""
        energy = self.prior_cdf(self.distances)
        weights = np.exp(-_RESAMPLING_STRENGTH * energy / max(energy.mean(), 1e-300))
        offsets = stream.uniform("resample", range(len(rows)), 1)[:, 0]
        survivors = [
            replicate[weighted.systematic_resample(weights[replicate], offset)]
            for replicate, offset in zip(rows, offsets, strict=True)
        ]
        kept = np.concatenate(survivors)
        return replace(
            self, points=self.points[kept], distances=self.distances[kept], since_resampling=0
        )


class AnnealingSampler(PopulationSampler):
    """A sampler that anneals its particles until the budget ends. A subclass proposes the moves.

    Its state is a `Pool` until every particle has a starting point, and then an `AnnealingState`.
    """

    max_evaluations: Count = Field(
        default=1_000_000,
        description="The run ends after this many simulations. Allow at least 500 a particle.",
    )
    speed: Positive = Field(
        default=1.0, description="This is v in the cooling schedule. A larger value cools faster."
    )
    settling_moves: NonNegative | None = Field(
        default=None,
        description="Cooling stops while the budget still allows this many accepted moves a "
        "particle. 0 gives the published algorithm.",
        json_schema_extra={"default_text": "√(max_evaluations / (particles × replicates)) / 2"},
    )

    anneals: ClassVar[bool] = True
    has_many_stages: ClassVar[bool] = True
    state_types: ClassVar[Mapping[str, type]] = {
        "pool": Pool,
        "annealing": AnnealingState,
        "distance_cdf": DistanceCdf,
    }
    changeable_options: ClassVar[ChangeRules] = {
        **PopulationSampler.changeable_options,
        "settling_moves": any_change,
    }
    dependent_defaults: ClassVar[tuple[str, ...]] = ("settling_moves",)

    @model_validator(mode="after")
    def _fill_settling_moves(self) -> Self:
        if self.settling_moves is None:
            self._fill(settling_moves=self._default_settling_moves)
        return self

    @property
    def _default_settling_moves(self) -> float:
        # As the budget grows, both the cooling and the settling then go on without limit.
        return round(math.sqrt(self.max_evaluations / self.population_size) / 2, 1)

    @abstractmethod
    def move_particles(self, walkers: Walkers, sweep: int, groups: Groups, tuning: Tuning) -> None:
        """Take one Metropolis step with half of each replicate, whose other half are its donors."""

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(
        self, state: AnnealingState | Pool, target: Target, budget: int
    ) -> tuple[AnnealingState | Pool, Step]:
        if isinstance(state, Pool):
            search = Search.of_prior(target, self.population_size, math.inf)
            pool, scores = state.extended(search, target, budget)
            if len(pool) < self.population_size:
                return pool, Step(scores, "starting", 0)
            state = self._start(pool, target)
        else:
            state, scores = self._sweep(state, target, budget)
        left = budget - len(scores)
        ending = self.out_of_budget(state) if left < self.population_size else None
        sweeps_per_stage = max(self.max_evaluations // (self.population_size * _HISTORY_ROWS), 1)
        stage = None
        if ending or state.sweep % sweeps_per_stage == 0:
            accepted, proposed = np.subtract(state.moves, state.moves_at_stage)
            acceptance = accepted / proposed if proposed else 1.0
            stage = Stage.of_population(state.sweep, self._population(state), acceptance, target)
            state = replace(state, moves_at_stage=state.moves)
        fraction = 1 - left / self.max_evaluations
        return state, Step(scores, f"sweep {state.sweep:,}", fraction, stage, ending)

    def sample(self, state: AnnealingState | Pool) -> Sample | None:
        return None if isinstance(state, Pool) else self._population(state)

    def out_of_budget(self, state: AnnealingState | Pool) -> Ending:
        if isinstance(state, Pool) or state.sweep == 0:
            return Ending(False, f"{self.budget_spent} before annealing began")
        return Ending(True, f"the budget allowed {state.sweep:,} sweeps")

    def extended(
        self,
        earlier: Self,
        state: AnnealingState | Pool,
        ending: Ending | None,
        target: Target,
        budget: int,
    ) -> tuple[AnnealingState | Pool, Ending | None]:
        # After any other change, the particles would not get the settling that the spec states.
        if self.max_evaluations <= earlier.max_evaluations:
            raise InputError("annealing can only be given a larger max_evaluations")
        both_are_defaults = (
            self.settling_moves == self._default_settling_moves
            and earlier.settling_moves == earlier._default_settling_moves
        )
        if self.settling_moves != earlier.settling_moves and not both_are_defaults:
            raise InputError(
                "settling_moves cannot change, except as its default follows the budget"
            )
        if isinstance(state, Pool) or budget >= self.population_size:
            return state, None
        return state, self.out_of_budget(state)

    def _start(self, pool: Pool, target: Target) -> AnnealingState:
        """Start from a full pool of draws from the prior, which also gives the distance's CDF."""
        distances = pool.scores[:, 0]
        state = AnnealingState(
            sweep=0,
            points=pool.points,
            distances=distances,
            prior_cdf=DistanceCdf.of(distances),
            tuning=crossover.initial_tuning(target.prior),
            epsilon=1.0,
        )
        return state.cooled(self.speed)

    def _sweep(
        self, state: AnnealingState, target: Target, budget: int
    ) -> tuple[AnnealingState, Floats]:
        """Propose once for every particle, and cool. Also return every simulation's distance."""
        sweep = state.sweep + 1
        walkers = Walkers(target, state.points, state.distances, state.log_acceptance_ratio)
        tuning = dict(state.tuning)
        # The halves are contiguous: copies of a particle lie side by side, and should not be its
        # donors.
        first, second = np.array_split(self._rows, 2, axis=1)
        for moving, resting in ((first, second), (second, first)):
            groups = list(zip(moving, walkers.points[resting], strict=True))
            self.move_particles(walkers, sweep, groups, tuning)
        has_moved = (walkers.points != state.points).any(axis=1)
        uphill_share = (has_moved & (walkers.scores >= state.distances)).mean()
        accepted, proposed = state.moves
        moved = replace(
            state,
            sweep=sweep,
            points=walkers.points,
            distances=walkers.scores,
            tuning=crossover.retuned(tuning, walkers.points),
            uphill=state.uphill + (uphill_share - state.uphill) / (1 + sweep / _UPHILL_MEMORY),
            since_resampling=state.since_resampling + walkers.accepted,
            moves=(accepted + walkers.accepted, proposed + walkers.proposed),
        )
        sweeps_left = max(budget // self.population_size - 1, 0)
        return self._cool(moved, sweeps_left, target), walkers.evaluated_scores

    def _cool(self, state: AnnealingState, sweeps_left: int, target: Target) -> AnnealingState:
        """Resample if that is due, and cool, unless the sweeps left are needed for settling."""
        # In equilibrium, as many moves go down as up.
        moves_left = 2 * state.uphill * sweeps_left
        if moves_left < (self.settling_moves or 0):
            return state
        if state.since_resampling >= _MOVES_BETWEEN_RESAMPLING * self.population_size:
            state = state.resampled(self._rows, Stream(target.seed, step=state.sweep))
        lowest = state.epsilon * self.settling_moves / moves_left if self.settling_moves else 0.0
        return state.cooled(self.speed, lowest)

    @property
    def _rows(self) -> Indices:
        """Each particle's row in a state's arrays, shaped (replicates, particles)."""
        return np.arange(self.population_size).reshape(self.replicates, -1)

    def _population(self, state: AnnealingState) -> Sample:
        accepted, proposed = state.moves
        pool = Pool(state.points, state.distances[:, None], tried=0)
        return replace(
            self.split_into_replicates(pool),
            tolerance=state.epsilon,
            acceptance=accepted / max(proposed, 1),
            facts={"sweeps": state.sweep, "mean_distance": float(state.distances.mean())},
        )
