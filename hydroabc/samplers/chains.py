"""What every chain sampler shares: burn-in, tuning, outliers, convergence and the trace.

Chains are reviewed at steps that grow geometrically. Proposals are retuned, and outlying chains
reset, only at reviews during the burn-in, never while the posterior is drawn.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from hydroabc.arrays import Flags, Floats
from hydroabc.core.execution import Stream
from hydroabc.core.options import Count, WholeNumber
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats.convergence import CONVERGED_BELOW, bulk_ess, gelman_rubin, r_hat
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sample, Sampler, ScoreKind, Stage, Step, Target
from hydroabc.samplers.crossover import Tuning
from hydroabc.samplers.option_changes import (
    ChangeRules,
    any_change,
    larger,
)
from hydroabc.samplers.pool import Pool, Search
from hydroabc.samplers.trace import Trace, automatic_thin
from hydroabc.samplers.walk import Walk
from hydroabc.simd import WIDTH

FEWEST_STEPS = 10
_LEG = 50  # Steps between returns to the driver.
_REVIEW_GROWTH = 1.1
_REVIEWED_DRAWS = 400  # A chain. Thinning makes a review cheap, and tends to understate the ESS.
_STOP_BELOW = 1.05  # R-hat.


@dataclass(frozen=True)
class State:
    # Steps are counted from 0, which is the starting point.
    step: int
    last_step: int
    points: Floats
    scores: Floats
    trace: Trace
    tuning: Tuning
    # The first step of the posterior; None while the burn-in lasts.
    burn_in: int | None
    last_review: int
    # Each chain's mean log density up to the last review, to tell whether it is still climbing.
    levels: Floats
    # Accepted and proposed moves: in all, at the last review, and at the end of the burn-in.
    moves: tuple[int, int] = (0, 0)
    moves_at_review: tuple[int, int] = (0, 0)
    moves_at_burn_in: tuple[int, int] = (0, 0)

    def acceptance_since(self, moves: tuple[int, int]) -> float:
        return (self.moves[0] - moves[0]) / max(self.moves[1] - moves[1], 1)

    def draws_since(self, step: int) -> Floats:
        return self.trace.since(step, _REVIEWED_DRAWS)[..., :-1]


class ChainSampler(Sampler):
    """Without `steps`, chains run until they have converged, within `max_evaluations`."""

    chains: Annotated[Count, Field(ge=2, le=10_000)] | None = None
    steps: Annotated[Count, Field(ge=FEWEST_STEPS)] | None = None
    burn_in: WholeNumber | None = None
    stop_on_convergence: bool | None = None
    effective_size: Count = 1000
    reset_outliers: bool = True
    thin: Count | None = None

    gives_chains: ClassVar[bool] = True
    has_many_stages: ClassVar[bool] = True
    state_types: ClassVar[Mapping[str, type]] = {"pool": Pool, "chains": State, "trace": Trace}
    changeable_options: ClassVar[ChangeRules] = {
        **Sampler.changeable_options,
        "steps": any_change,
        "stop_on_convergence": any_change,
        "effective_size": larger,
    }
    dependent_defaults: ClassVar[tuple[str, ...]] = ("stop_on_convergence",)
    # Steps for each parameter before outliers are reset. A chain that lags early on is often the
    # one that is climbing slowly towards a better mode.
    patience: ClassVar[int] = 1000

    @model_validator(mode="after")
    def _settle_stopping(self) -> Self:
        if self.stop_on_convergence is None:
            self._fill(stop_on_convergence=self.steps is None)
        return self

    @property
    def score_kind(self) -> ScoreKind:
        return "likelihood"

    def for_prior(self, prior: JointPrior) -> Self:
        chains = self.chains or self.default_chains(prior)
        affordable = self.max_evaluations // (chains * self.proposals_per_step(prior))
        if affordable < FEWEST_STEPS:
            message = f"is too small for {FEWEST_STEPS} steps of {chains} chains"
            raise InputError(message, "max_evaluations")
        steps = min(self.steps or affordable, affordable)
        burn_in = steps // 2 if self.burn_in is None else self.burn_in
        if (steps - burn_in) // (self.thin or automatic_thin(steps, chains)) < 4:
            key = "thin" if self.thin else "burn_in"
            raise InputError(
                f"leaves fewer than 4 draws of the {steps:,} steps that can be run", key
            )
        return self.model_copy(update={"chains": chains})

    # What a sampler defines.

    def default_chains(self, prior: JointPrior) -> int:
        return WIDTH  # A full block costs no more than one chain.

    def proposals_per_step(self, prior: JointPrior) -> int:
        return 1

    @abstractmethod
    def first_tuning(self, target: Target) -> Tuning: ...

    def advance(self, walk: Walk, step: int, tuning: Tuning, learning: bool) -> None:
        """Step every chain once. While `learning`, it may replace entries of `tuning`."""
        raise NotImplementedError("a chain sampler defines `advance` or `travel`")

    def travel(self, walk: Walk, steps: range, tuning: Tuning, learning: bool) -> Floats:
        """Every chain's point and score after each step, as (steps, chains, parameters + 1)."""
        states = np.empty((len(steps), len(walk.points), walk.points.shape[1] + 1))
        for row, step in zip(states, steps, strict=True):
            self.advance(walk, step, tuning, learning)
            row[:, :-1], row[:, -1] = walk.points, walk.scores
        return states

    @abstractmethod
    def retuned(self, tuning: Tuning, draws: Floats) -> Tuning:
        """At a review in the burn-in, given the (chains, draws, parameters) of the last half."""

    def for_leg(self, state: State, target: Target) -> Tuning:
        """The tuning for the next few steps, with any working entries added."""
        return dict(state.tuning)

    def log_ratio(self, new: Floats, old: Floats, log_prior_ratio: Floats) -> Floats:
        return old - new + log_prior_ratio

    def unready(self, scores: Floats) -> Flags:
        """The chains whose state could not belong to the posterior."""
        return np.zeros(scores.shape, dtype=bool)

    def achieved_tolerance(self, scores: Floats) -> float | None:
        return None

    def log_density(self, states: Floats, target: Target) -> Floats:
        return target.prior.log_density(states[..., :-1]) - states[..., -1]

    def outliers(self, levels: Floats, previous: Floats, parameters: int) -> Flags:
        """From each chain's mean log density since the last review, and before it."""
        lower, upper = np.quantile(levels, [0.25, 0.75])
        # Vrugt's (2016) rule, with a margin that spares a mode which is only somewhat lower.
        outlying = levels < lower - max(2 * (upper - lower), 2 + math.sqrt(parameters))
        # That rule is blind once a quarter of the chains are stuck.
        gap = levels.max() - levels
        return outlying | ((gap > 10 + parameters) & (levels - previous < gap / 20))

    # The machinery.

    def init(self, target: Target) -> Pool:
        return Pool.empty()

    def step(self, state: State | Pool, target: Target, budget: int) -> tuple[State | Pool, Step]:
        if isinstance(state, Pool):
            return self._start(state, target, budget)
        review = self._next_review(state)
        state, scores = self._leg(state, min(state.step + _LEG, review), target)
        phase = "burn-in" if state.burn_in is None else "sampling"
        step = Step(
            scores, f"step {state.step + 1:,}, {phase}", state.step / max(state.last_step, 1)
        )
        if state.step < review:
            return state, step
        stage, ending = self._assess(state, target)
        if state.step == state.last_step:
            ending = ending or self._at_last_step(state)
        if ending is None:
            state = self._review(state, stage, target)
        return state, replace(step, stage=stage, ending=ending)

    def _start(self, pool: Pool, target: Target, budget: int) -> tuple[State | Pool, Step]:
        """From draws of the prior that can be simulated."""
        chains = self.chains or 0
        pool, scores = pool.extended(Search.of_prior(target, chains, math.inf), target, budget)
        step = Step(scores, "starting", 0)
        if len(pool) < chains:
            return pool, step
        trace = Trace.starting_at(np.column_stack([pool.points, pool.scores]), self.thin or 1)
        needs_no_review = self.burn_in in (0, 1) and not self.unready(pool.scores).any()
        state = State(
            step=0,
            last_step=self._last_step(0, budget - len(scores), target),
            points=pool.points,
            scores=pool.scores[:, 0],
            trace=trace,
            tuning=self.first_tuning(target),
            burn_in=self.burn_in if needs_no_review else None,
            last_review=0,
            levels=np.full(chains, -np.inf),
        )
        return state, step

    def _last_step(self, step: int, budget: int, target: Target) -> int:
        affordable = step + budget // ((self.chains or 1) * self.proposals_per_step(target.prior))
        return min(affordable, self.steps - 1) if self.steps else affordable

    def extended(
        self, earlier: Self, state: State | Pool, ending: Ending | None, target: Target, budget: int
    ) -> tuple[State | Pool, Ending | None] | None:
        if isinstance(state, Pool):
            return state, None
        last_step = self._last_step(state.step, budget, target)
        if last_step < state.step:
            raise InputError(f"the chains have made {state.step + 1:,} steps already")
        aims = [(each.stop_on_convergence, each.effective_size) for each in (self, earlier)]
        if ending and state.step < state.last_step and aims[0] == aims[1]:
            return state, ending  # They converged.
        state = replace(state, last_step=last_step)
        if last_step == state.step:
            return state, self._at_last_step(state)
        if ending:
            state = replace(state, last_review=state.step, moves_at_review=state.moves)
        return self._with_longer_burn_in(state), None

    def _with_longer_burn_in(self, state: State) -> State:
        """Unless the chains agree, the default burn-in is half of their new length."""
        limit = self._burn_in_limit(state)
        if state.burn_in is None or limit <= state.burn_in:
            return state
        draws = state.draws_since(state.burn_in)
        if (
            draws.shape[1] >= 4
            and max(gelman_rubin(draws).max(), r_hat(draws).max()) < CONVERGED_BELOW
        ):
            return state
        return replace(state, burn_in=limit if limit <= state.step + 1 else None)

    def _burn_in_limit(self, state: State) -> int:
        return (state.last_step + 1) // 2 if self.burn_in is None else self.burn_in

    def _next_review(self, state: State) -> int:
        review = max(state.last_review + _LEG, math.ceil(state.last_review * _REVIEW_GROWTH))
        if state.last_review < (limit := self._burn_in_limit(state) - 1):
            review = min(review, limit)
        return min(review, state.last_step)

    def _leg(self, state: State, until: int, target: Target) -> tuple[State, Floats]:
        walk = Walk(target, state.points, state.scores, self.log_ratio)
        tuning, steps = self.for_leg(state, target), range(state.step + 1, until + 1)
        states = self.travel(walk, steps, tuning, learning=state.burn_in is None)
        moved = replace(
            state,
            step=until,
            points=walk.points,
            scores=walk.scores,
            trace=state.trace.extended(steps.start, states, bounded=self.thin is None),
            tuning={name: tuning[name] for name in state.tuning},
            moves=(state.moves[0] + walk.accepted, state.moves[1] + walk.proposed),
        )
        return moved, walk.evaluated

    def _assess(self, state: State, target: Target) -> tuple[Stage, Ending | None]:
        """The history's row, whose R is for the last half of the chains; and whether to stop."""
        reduction = gelman_rubin(target.prior.to_values(state.draws_since(state.step // 2)))
        ess, ending = math.nan, None
        if self.stop_on_convergence and state.burn_in is not None and reduction.max() < _STOP_BELOW:
            most = max(_REVIEWED_DRAWS, 4 * self.effective_size // len(state.points))
            draws = state.trace.since(state.burn_in, most)[..., :-1]
            ess = float(bulk_ess(draws).min())
            if ess >= self.effective_size and r_hat(draws).max() < _STOP_BELOW:
                ending = Ending(True, f"the chains converged after {state.step + 1:,} steps")
        tolerance = self.achieved_tolerance(state.scores)
        acceptance = state.acceptance_since(state.moves_at_review)
        stage = Stage(
            state.step + 1, math.nan if tolerance is None else tolerance, acceptance, ess, reduction
        )
        return stage, ending

    def _at_last_step(self, state: State) -> Ending:
        steps = f"{state.step + 1:,} steps"
        if state.burn_in is None:
            return Ending(False, f"the chains had not reached the posterior after {steps}")
        if state.step + 1 < (self.steps or (math.inf if self.stop_on_convergence else 0)):
            return Ending(False, f"{self.out_of_budget(state).reason} after {steps}")
        return Ending(True, f"the chains ran for {steps}")

    def _review(self, state: State, stage: Stage, target: Target) -> State:
        """Decide whether the burn-in goes on, and adapt if this review is part of it."""
        overdue = state.step + 1 >= self._burn_in_limit(state)
        flexible = self.stop_on_convergence and self.burn_in is None
        agreed = stage.gelman_rubin.max() < CONVERGED_BELOW
        # If chains that agreed part again, one has found something better: that was burn-in too.
        if state.burn_in is None or (flexible and not agreed and not overdue):
            before = state.points
            state = self._adapted(state, overdue, target)
            settled = flexible and agreed and np.array_equal(before, state.points)
            ends = (overdue or settled) and not self.unready(state.scores).any()
            burn_in = state.step + 1 if ends else None
            state = replace(state, burn_in=burn_in, moves_at_burn_in=state.moves)
        return replace(state, last_review=state.step, moves_at_review=state.moves)

    def _adapted(self, state: State, overdue: bool, target: Target) -> State:
        recent = state.trace.since(state.last_review + 1, _REVIEWED_DRAWS)
        levels = self.log_density(recent, target).mean(axis=1)
        reset = self.unready(state.scores) & overdue
        patience = min(self.patience * len(target.prior), self._burn_in_limit(state) // 2)
        if self.reset_outliers and state.step >= patience:
            reset |= self.outliers(levels, state.levels, len(target.prior))
        sources, good = np.arange(len(levels)), np.flatnonzero(~reset & ~self.unready(state.scores))
        if len(good):
            picks = Stream(target.seed, step=state.step).uniform("reset", range(len(levels)), 1)[
                :, 0
            ]
            sources[reset] = good[(picks[reset] * len(good)).astype(int)]
        return replace(
            state,
            points=state.points[sources],
            scores=state.scores[sources],
            levels=levels[sources],
            tuning=self.retuned(state.tuning, state.draws_since(state.step // 2)),
        )

    def sample(self, state: State | Pool) -> Sample | None:
        """If the burn-in has not ended, or has only just, the last half of the chains."""
        if isinstance(state, Pool):
            return None
        start, moves = state.burn_in, state.moves_at_burn_in
        cut_off = state.step < state.last_step
        if start is None or (cut_off and state.step - start < 3 * state.trace.thin):
            start, moves = (state.step + 1) // 2, (0, 0)
        states = state.trace.since(start)
        return Sample.unweighted(
            states[..., :-1],
            states[..., -1:],
            tolerance=self.achieved_tolerance(states[..., -1]),
            acceptance=state.acceptance_since(moves),
            facts={"steps": state.step + 1, "burn_in": start, "thin": state.trace.thin},
            warmup=state.trace.before(start)[..., :-1],
        )
