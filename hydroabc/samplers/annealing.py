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
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, NonNegative, Positive
from hydroabc.core.stats import weighted
from hydroabc.errors import InputError, RunError
from hydroabc.samplers import crossover
from hydroabc.samplers.annealing_start import Start, first_mean_energy
from hydroabc.samplers.base import Ending, Stage, Step, Target
from hydroabc.samplers.cooling import DistanceCdf, temperature
from hydroabc.samplers.crossover import Groups
from hydroabc.samplers.option_changes import ChangeRules, any_change
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.population import PopulationSampler
from hydroabc.samplers.sample import Sample
from hydroabc.samplers.walkers import Tuning, Walkers

# The particles are resampled with weights of this strength.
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
    # The number of proposals that the prior ruled out.
    outside: int = 0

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


# The state is a `Pool`, or with `initial_tolerance` a `Start`, until every particle has a point.
State = Pool | Start | AnnealingState


class AnnealingSampler(PopulationSampler):
    """A sampler that anneals its particles until the budget ends. A subclass proposes the moves."""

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
        "particle. With 0, it goes on to the end, as in the papers.",
        json_schema_extra={"default_text": "√(max_evaluations / (particles × replicates)) / 2"},
    )
    bounds: Literal["fold", "reject"] = Field(
        default="fold",
        description="A jump past a bound of the prior re-enters at the other (`fold`), or is "
        "rejected (`reject`). It then counts as an evaluation, though nothing is simulated.",
    )
    resampling_moves: Positive = Field(
        default=2.0, description="The particles are resampled after this many accepted moves each."
    )
    initial_tolerance: Positive | None = Field(
        default=None,
        description="A draw from the prior starts a particle with the probability "
        "exp(−distance / this). It is in the distance's unit.",
        json_schema_extra={"default_text": "every draw starts a particle"},
    )

    anneals: ClassVar[bool] = True
    has_many_stages: ClassVar[bool] = True
    state_types: ClassVar[Mapping[str, type]] = {
        "pool": Pool,
        "annealing_start": Start,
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

    def init(self, target: Target) -> Pool | Start:
        return Pool.empty() if self.initial_tolerance is None else Start.empty(target)

    def step(self, state: State, target: Target, budget: int) -> tuple[State, Step]:
        share_started = 1.0
        if isinstance(state, AnnealingState):
            state, scores = self._sweep(state, target, budget)
        elif isinstance(state, Pool):
            state, scores = self._start_from_prior(state, target, budget)
        else:
            drawn = len(state.drawn)
            state, scores = self._start_from_tolerance(state, target, budget)
            share_started = self.population_size / (drawn + len(scores))
        if not isinstance(state, AnnealingState):
            return state, Step(scores, "starting", 0)
        left = budget - len(scores)
        ending = self.out_of_budget(state) if left < self.population_size else None
        sweeps_per_stage = max(self.max_evaluations // (self.population_size * _HISTORY_ROWS), 1)
        stage = None
        if ending or state.sweep % sweeps_per_stage == 0:
            accepted, proposed = np.subtract(state.moves, state.moves_at_stage)
            acceptance = accepted / proposed if proposed else share_started
            stage = Stage.of_population(state.sweep, self._population(state), acceptance, target)
            state = replace(state, moves_at_stage=state.moves)
        fraction = 1 - left / self.max_evaluations
        return state, Step(scores, f"sweep {state.sweep:,}", fraction, stage, ending)

    def sample(self, state: State) -> Sample | None:
        return self._population(state) if isinstance(state, AnnealingState) else None

    def out_of_budget(self, state: State) -> Ending:
        if not isinstance(state, AnnealingState) or state.sweep == 0:
            return Ending(False, f"{self.budget_spent} before annealing began")
        return Ending(True, f"the budget allowed {state.sweep:,} sweeps")

    def extended(
        self,
        earlier: Self,
        state: State,
        ending: Ending | None,
        target: Target,
        budget: int,
    ) -> tuple[State, Ending | None]:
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
        if not isinstance(state, AnnealingState) or budget >= self.population_size:
            return state, None
        return state, self.out_of_budget(state)

    def _start_from_prior(self, pool: Pool, target: Target, budget: int) -> tuple[State, Floats]:
        """Draw towards a full pool, which starts the particles and gives the distance's CDF."""
        search = Search.of_prior(target, self.population_size, math.inf)
        pool, scores = pool.extended(search, target, budget)
        if len(pool) < self.population_size:
            return pool, scores
        distances = pool.scores[:, 0]
        tuning = crossover.initial_tuning(target.prior)
        state = AnnealingState(0, pool.points, distances, DistanceCdf.of(distances), tuning, 1.0)
        return state.cooled(self.speed), scores

    def _start_from_tolerance(
        self, start: Start, target: Target, budget: int
    ) -> tuple[State, Floats]:
        """Draw towards a full start under `initial_tolerance`."""
        assert self.initial_tolerance is not None
        start, scores = start.extended(self.population_size, self.initial_tolerance, target, budget)
        if len(start.points) == self.population_size:
            tuning = crossover.initial_tuning(target.prior)
            epsilon = temperature(first_mean_energy(self.initial_tolerance), self.speed)
            cdf = start.prior_cdf()
            return AnnealingState(0, start.points, start.distances, cdf, tuning, epsilon), scores
        # If every simulation failed, the driver says so.
        if len(scores) == budget and not np.isnan(start.drawn).all():
            raise RunError(
                f"only {len(start.points):,} of {self.population_size:,} particles had started "
                f"when the budget ran out; raise initial_tolerance, since the median distance "
                f"under the prior is {np.nanmedian(start.drawn):.3g}"
            )
        return start, scores

    def _sweep(
        self, state: AnnealingState, target: Target, budget: int
    ) -> tuple[AnnealingState, Floats]:
        """Propose once for every particle, and cool. Also return the scores to be charged."""
        sweep = state.sweep + 1
        folds = self.bounds == "fold"
        walkers = Walkers(target, state.points, state.distances, state.log_acceptance_ratio, folds)
        tuning = dict(state.tuning)
        # The halves are contiguous: copies of a particle lie side by side, and should not be its
        # donors.
        first, second = np.array_split(self._rows, 2, axis=1)
        for moving, resting in ((first, second), (second, first)):
            groups = list(zip(moving, walkers.points[resting], strict=True))
            self.move_particles(walkers, sweep, groups, tuning)
        has_moved = (walkers.points != state.points).any(axis=1)
        uphill_share = (has_moved & (walkers.scores >= state.distances)).mean()
        scores = walkers.evaluated_scores
        outside = walkers.proposed - len(scores)
        if not folds:
            # Liu et al. (2022) count every proposal as an evaluation.
            scores = np.append(scores, np.full(outside, np.inf))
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
            outside=state.outside + outside,
        )
        sweeps_left = max(budget // self.population_size - 1, 0)
        return self._cool(moved, sweeps_left, target), scores

    def _cool(self, state: AnnealingState, sweeps_left: int, target: Target) -> AnnealingState:
        """Resample if that is due, and cool, unless the sweeps left are needed for settling."""
        # In equilibrium, as many moves go down as up.
        moves_left = 2 * state.uphill * sweeps_left
        if moves_left < (self.settling_moves or 0):
            return state
        if state.since_resampling >= self.resampling_moves * self.population_size:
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
        facts = {"sweeps": state.sweep, "mean_distance": float(state.distances.mean())}
        if self.bounds == "reject":
            facts["share_outside_prior"] = state.outside / max(proposed, 1)
        return replace(
            self.split_into_replicates(pool),
            tolerance=state.epsilon,
            acceptance=accepted / max(proposed, 1),
            facts=facts,
        )
