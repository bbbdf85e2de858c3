"""What every chain sampler shares: starting, moving, tuning, the burn-in and the sample.

Chains are reviewed at steps that grow geometrically. Proposals are retuned, and outlying chains
reset, only at reviews during the burn-in, never while the posterior is drawn.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from hydroabc.arrays import Flags, Floats
from hydroabc.core.execution import Stream
from hydroabc.core.stats.convergence import CONVERGED_BELOW, gelman_rubin
from hydroabc.samplers.base import Ending, ScoreKind, Stage, Step, Target
from hydroabc.samplers.chain_length import FEWEST_DRAWS, SEGMENT_STEPS, ChainLength
from hydroabc.samplers.chain_state import REVIEWED_DRAWS, ChainState
from hydroabc.samplers.option_changes import ChangeRules, any_change
from hydroabc.samplers.outliers import choose_replacements, low_density_outliers
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.sample import Sample
from hydroabc.samplers.trace import Trace
from hydroabc.samplers.walkers import Tuning, Walkers


class ChainSampler(ChainLength):
    """A sampler that runs Markov chains. A subclass need only define `move_chains`.

    Its state is a `Pool` until every chain has a starting point, and then a `ChainState`.
    """

    check_modes: bool | None = Field(
        default=None,
        description="If true, a tempered search looks for a clearly better mode once the chains "
        "have stopped. This needs a likelihood, and is ignored without one.",
        json_schema_extra={"default_text": "true, or false with your own model or signatures"},
    )

    changeable_options: ClassVar[ChangeRules] = {
        **ChainLength.changeable_options,
        "check_modes": any_change,
    }
    gives_chains: ClassVar[bool] = True
    has_many_stages: ClassVar[bool] = True
    state_types: ClassVar[Mapping[str, type]] = {"pool": Pool, "chains": ChainState, "trace": Trace}
    # Outliers are reset only after this many steps for each parameter. A chain that lags early on
    # is often the one that is climbing slowly towards a better mode.
    steps_before_resets: ClassVar[int] = 1000

    @property
    def score_kind(self) -> ScoreKind:
        return "likelihood"

    def checks_modes(self, runs_own_code: bool) -> bool:
        is_wanted = not runs_own_code if self.check_modes is None else self.check_modes
        return is_wanted and self.score_kind == "likelihood"

    # A subclass says how its chains move.

    def move_chains(self, walkers: Walkers, step: int, tuning: Tuning, adapting: bool) -> None:
        """Step every chain once. While `adapting`, it may replace entries of `tuning`."""
        raise NotImplementedError("a chain sampler defines `move_chains` or `run_segment`")

    def run_segment(self, walkers: Walkers, steps: range, tuning: Tuning, adapting: bool) -> Floats:
        """Make several steps, and return the chains' points and scores after each of them.

        The result has the shape (steps, chains, parameters + 1), with the score last.
        """
        states = np.empty((len(steps), len(walkers), walkers.points.shape[1] + 1))
        for row, step in zip(states, steps, strict=True):
            self.move_chains(walkers, step, tuning, adapting)
            row[:, :-1] = walkers.points
            row[:, -1] = walkers.scores
        return states

    def initial_tuning(self, target: Target) -> Tuning:
        """Return the settings that the proposals start with."""
        return {}

    def retuned(self, tuning: Tuning, draws: Floats) -> Tuning:
        """Return new settings at a review during the burn-in.

        `draws` are from the chains' last half, and have the shape (chains, draws, parameters).
        """
        return tuning

    def segment_tuning(self, state: ChainState, target: Target) -> Tuning:
        """Return a copy of the tuning for one segment. Entries added to it are not saved."""
        return dict(state.tuning)

    # A subclass whose scores are not negative log-likelihoods says what they mean.

    def log_acceptance_ratio(self, new: Floats, old: Floats, log_prior_ratio: Floats) -> Floats:
        """Return each proposal's log Metropolis ratio, from its score and the chain's."""
        return old - new + log_prior_ratio

    def outside_support(self, scores: Floats) -> Flags:
        """Flag the states that cannot belong to the posterior. The burn-in lasts while any does."""
        return np.zeros(scores.shape, dtype=bool)

    def achieved_tolerance(self, scores: Floats) -> float | None:
        """Return the tolerance that states with these scores meet, if the sampler has one."""
        return None

    def log_density(self, states: Floats, target: Target) -> Floats:
        """Return the log posterior density of (…, parameters + 1) states, up to a constant."""
        return target.prior.log_density(states[..., :-1]) - states[..., -1]

    def outliers(self, levels: Floats, previous: Floats, parameters: int) -> Flags:
        """Flag the chains to reset, by their mean log density since the last review and before."""
        return low_density_outliers(levels, previous, parameters)

    # The rest is the same for every chain sampler.

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(
        self, state: ChainState | Pool, target: Target, budget: int
    ) -> tuple[ChainState | Pool, Step]:
        if isinstance(state, Pool):
            return self._start(state, target, budget)
        review = self.next_review(state)
        state, scores = self._advance(state, min(state.step + SEGMENT_STEPS, review), target)
        phase = "burn-in" if state.burn_in is None else "sampling"
        fraction = state.step / max(state.last_step, 1)
        step = Step(scores, f"step {state.length:,}, {phase}", fraction)
        if state.step < review:
            return state, step
        stage, ending = self._assess(state, target)
        if ending is None:
            state = self._review(state, stage, target)
        return state, replace(step, stage=stage, ending=ending)

    def sample(self, state: ChainState | Pool) -> Sample | None:
        """If the burn-in has not ended, or has only just, return the last half of the chains."""
        if isinstance(state, Pool):
            return None
        start = state.burn_in
        moves_at_start = state.moves_at_burn_in
        stopped_early = state.step < state.last_step
        fewest_steps = (FEWEST_DRAWS - 1) * state.trace.thin
        if start is None or (stopped_early and state.step - start < fewest_steps):
            start = state.length // 2
            moves_at_start = (0, 0)
        states = state.trace.since(start)
        return Sample.unweighted(
            states[..., :-1],
            states[..., -1:],
            tolerance=self.achieved_tolerance(states[..., -1]),
            acceptance=state.acceptance_since(moves_at_start),
            facts={"steps": state.length, "burn_in": start, "thin": state.trace.thin},
            warmup=state.trace.before(start)[..., :-1],
        )

    def _start(self, pool: Pool, target: Target, budget: int) -> tuple[ChainState | Pool, Step]:
        """Start the chains at draws from the prior that can be simulated."""
        search = Search.of_prior(target, self.chain_count, math.inf)
        pool, scores = pool.extended(search, target, budget)
        step = Step(scores, "starting", 0)
        if len(pool) < self.chain_count:
            return pool, step
        # A burn-in of no more than the starting point is over before the first review.
        burn_in_is_over = self.burn_in in (0, 1) and not self.outside_support(pool.scores).any()
        state = ChainState(
            step=0,
            last_step=self.last_step(0, budget - len(scores), target),
            points=pool.points,
            scores=pool.scores[:, 0],
            trace=Trace.starting_at(np.column_stack([pool.points, pool.scores]), self.thin or 1),
            tuning=self.initial_tuning(target),
            burn_in=self.burn_in if burn_in_is_over else None,
            last_review=0,
            levels=np.full(self.chain_count, -np.inf),
        )
        return state, step

    def _advance(self, state: ChainState, until: int, target: Target) -> tuple[ChainState, Floats]:
        """Run the chains up to step `until`. Return their state, and every simulation's score."""
        walkers = Walkers(target, state.points, state.scores, self.log_acceptance_ratio)
        tuning = self.segment_tuning(state, target)
        steps = range(state.step + 1, until + 1)
        states = self.run_segment(walkers, steps, tuning, adapting=state.burn_in is None)
        accepted, proposed = state.moves
        moved = replace(
            state,
            step=until,
            points=walkers.points,
            scores=walkers.scores,
            trace=state.trace.extended(steps.start, states, bounded=self.thin is None),
            tuning={name: tuning[name] for name in state.tuning},
            moves=(accepted + walkers.accepted, proposed + walkers.proposed),
        )
        return moved, walkers.evaluated_scores

    def _assess(self, state: ChainState, target: Target) -> tuple[Stage, Ending | None]:
        """Return the history's row, whose R is for the chains' last half, and any ending."""
        reduction = gelman_rubin(target.prior.to_unrounded_values(state.last_half()))
        ess, has_converged = self.check_convergence(state, reduction.max())
        tolerance = self.achieved_tolerance(state.scores)
        stage = Stage(
            step=state.length,
            tolerance=math.nan if tolerance is None else tolerance,
            acceptance=state.acceptance_since(state.moves_at_review),
            ess=ess,
            gelman_rubin=reduction,
        )
        if has_converged:
            return stage, Ending(True, f"the chains converged after {state.length:,} steps")
        if state.step == state.last_step:
            return stage, self.ending_at_last_step(state)
        return stage, None

    def _review(self, state: ChainState, stage: Stage, target: Target) -> ChainState:
        """Decide whether the burn-in goes on, and adapt if this review is part of it."""
        is_due = state.length >= self.burn_in_limit(state)
        is_automatic = self.stop_on_convergence and self.burn_in is None
        chains_agree = stage.gelman_rubin.max() < CONVERGED_BELOW
        # If chains that agreed part again, one has found something better: that was burn-in too.
        reopens = is_automatic and not chains_agree and not is_due
        if state.burn_in is None or reopens:
            before = state.points
            state = self._reset_outliers(state, is_due, target)
            has_settled = is_automatic and chains_agree and np.array_equal(before, state.points)
            ends = (is_due or has_settled) and not self.outside_support(state.scores).any()
            state = replace(
                state,
                tuning=self.retuned(state.tuning, state.last_half()),
                burn_in=state.length if ends else None,
                moves_at_burn_in=state.moves,
            )
        return replace(state, last_review=state.step, moves_at_review=state.moves)

    def _reset_outliers(self, state: ChainState, end_is_due: bool, target: Target) -> ChainState:
        """Move outlying chains onto others.

        Once the burn-in's end is due, the chains outside the posterior's support are moved too.
        """
        parameters = len(target.prior)
        recent = state.trace.since(state.last_review + 1, REVIEWED_DRAWS)
        levels = self.log_density(recent, target).mean(axis=1)
        outside = self.outside_support(state.scores)
        reset = outside & end_is_due
        first_reset = min(self.steps_before_resets * parameters, self.burn_in_limit(state) // 2)
        if self.reset_outliers and state.step >= first_reset:
            reset |= self.outliers(levels, state.levels, parameters)
        stream = Stream(target.seed, step=state.step)
        sources = choose_replacements(reset, ~reset & ~outside, stream)
        return replace(
            state,
            points=state.points[sources],
            scores=state.scores[sources],
            levels=levels[sources],
        )
