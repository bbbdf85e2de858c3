"""How long chains run: their options, when they are reviewed, when they stop, and extending them.

How the chains move is the subject of `chains.py`.
"""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from hydroabc.core.options import Count, WholeNumber
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats.convergence import CONVERGED_BELOW, bulk_ess, gelman_rubin, r_hat
from hydroabc.errors import InputError
from hydroabc.samplers.base import Ending, Sampler, Target
from hydroabc.samplers.chain_state import REVIEWED_DRAWS, ChainState
from hydroabc.samplers.option_changes import ChangeRules, any_change, larger
from hydroabc.samplers.pool import Pool
from hydroabc.samplers.trace import automatic_thin
from hydroabc.simd import WIDTH

_FEWEST_STEPS = 10
# R-hat splits each chain in two, and needs two draws in each half.
FEWEST_DRAWS = 4
# Chains return to the driver after a segment of at most this many steps.
SEGMENT_STEPS = 50
# Each review comes at this multiple of the last one's step, or a segment later if that is more.
_REVIEW_GROWTH = 1.1
# Chains may stop once every parameter's R-hat is below this.
_STOP_BELOW = 1.05


class ChainLength(Sampler):
    """The part of a chain sampler that decides how long its chains and their burn-in are."""

    chains: Annotated[Count, Field(ge=2, le=10_000)] | None = Field(
        default=None,
        description=f"This many chains are run. Up to {WIDTH} cost no more than one.",
        json_schema_extra={"default_text": str(WIDTH)},
    )
    steps: Annotated[Count, Field(ge=_FEWEST_STEPS)] | None = Field(
        default=None,
        description="Each chain makes at most this many steps, its burn-in included.",
        json_schema_extra={"default_text": "as many as max_evaluations allows"},
    )
    burn_in: WholeNumber | None = Field(
        default=None,
        description="This many steps of each chain tune the proposals, and are left out of the "
        "posterior.",
        json_schema_extra={
            "default_text": "half of the steps; with stop_on_convergence, it ends sooner once R "
            f"is below {CONVERGED_BELOW}"
        },
    )
    stop_on_convergence: bool | None = Field(
        default=None,
        description=f"If true, the chains stop once every parameter has an R-hat below "
        f"{_STOP_BELOW} and an effective sample size of `effective_size`.",
        json_schema_extra={"default_text": "true, or false if steps is given"},
    )
    effective_size: Count = Field(
        default=1000,
        description="Chains that stop on convergence first reach this effective sample size, in "
        "draws, for every parameter.",
    )
    reset_outliers: bool = Field(
        default=True,
        description="If true, a chain that is stuck far below the others during the burn-in is "
        "moved onto one of them.",
    )
    thin: Count | None = Field(
        default=None,
        description="One state in this many is kept.",
        json_schema_extra={"default_text": "1, doubled whenever about 400,000 states are held"},
    )

    changeable_options: ClassVar[ChangeRules] = {
        **Sampler.changeable_options,
        "steps": any_change,
        "stop_on_convergence": any_change,
        "effective_size": larger,
    }
    dependent_defaults: ClassVar[tuple[str, ...]] = ("stop_on_convergence",)

    @model_validator(mode="after")
    def _settle_stopping(self) -> Self:
        if self.stop_on_convergence is None:
            self._fill(stop_on_convergence=self.steps is None)
        return self

    def default_chains(self, prior: JointPrior) -> int:
        """Choose the number of chains where the spec gives none."""
        return WIDTH  # A full block costs no more than one chain.

    def proposals_per_step(self, prior: JointPrior) -> int:
        """Return the most evaluations that one step of one chain can take."""
        return 1

    def for_prior(self, prior: JointPrior) -> Self:
        chains = self.chains or self.default_chains(prior)
        affordable = self.max_evaluations // (chains * self.proposals_per_step(prior))
        if affordable < _FEWEST_STEPS:
            message = f"is too small for {_FEWEST_STEPS} steps of {chains} chains"
            raise InputError(message, "max_evaluations")
        steps = min(self.steps or affordable, affordable)
        burn_in = steps // 2 if self.burn_in is None else self.burn_in
        thin = self.thin or automatic_thin(steps, chains)
        if (steps - burn_in) // thin < FEWEST_DRAWS:
            raise InputError(
                f"leaves fewer than {FEWEST_DRAWS} draws of the {steps:,} steps that can be run",
                "thin" if self.thin else "burn_in",
            )
        return self.model_copy(update={"chains": chains})

    @property
    def chain_count(self) -> int:
        """The number of chains, once `for_prior` has settled it."""
        assert self.chains is not None
        return self.chains

    @property
    def sets_kept(self) -> int:
        if self.thin is None:  # The thinning then grows with the chains.
            return 0
        states = min(
            (self.chains or WIDTH) * (self.steps or self.max_evaluations), self.max_evaluations
        )
        return states // self.thin

    def last_step(self, step: int, budget: int, target: Target) -> int:
        """Return the last step of chains that are at `step`, with `budget` evaluations left."""
        evaluations_per_step = self.chain_count * self.proposals_per_step(target.prior)
        affordable = step + budget // evaluations_per_step
        return min(affordable, self.steps - 1) if self.steps else affordable

    def burn_in_limit(self, state: ChainState) -> int:
        """Return the number of steps after which the burn-in is due to end."""
        return (state.last_step + 1) // 2 if self.burn_in is None else self.burn_in

    def next_review(self, state: ChainState) -> int:
        """Return the step of the next review. The burn-in and the chains both end with one."""
        review = max(
            state.last_review + SEGMENT_STEPS, math.ceil(state.last_review * _REVIEW_GROWTH)
        )
        last_of_burn_in = self.burn_in_limit(state) - 1
        if state.last_review < last_of_burn_in:
            review = min(review, last_of_burn_in)
        return min(review, state.last_step)

    def check_convergence(self, state: ChainState, worst_r: float) -> tuple[float, bool]:
        """Return the smallest effective sample size, and whether the chains may stop.

        The size is costly, so it is NaN unless the largest Gelman-Rubin R would let them stop.
        """
        could_stop = self.stop_on_convergence and worst_r < _STOP_BELOW
        if state.burn_in is None or not could_stop:
            return math.nan, False
        # Too few draws would cap the effective size below what is wanted.
        most = max(REVIEWED_DRAWS, 4 * self.effective_size // len(state.points))
        draws = state.draws_since(state.burn_in, most)
        ess = float(bulk_ess(draws).min())
        return ess, bool(ess >= self.effective_size and r_hat(draws).max() < _STOP_BELOW)

    def ending_at_last_step(self, state: ChainState) -> Ending:
        """Say how the run ends when the chains reach their last step without having stopped."""
        steps = f"{state.length:,} steps"
        if state.burn_in is None:
            return Ending(False, f"the chains had not reached the posterior after {steps}")
        is_cut_short = state.length < self.steps if self.steps else self.stop_on_convergence
        if is_cut_short:
            return Ending(False, f"{self.budget_spent} after {steps}")
        return Ending(True, f"the chains ran for {steps}")

    def extended(
        self,
        earlier: Self,
        state: ChainState | Pool,
        ending: Ending | None,
        target: Target,
        budget: int,
    ) -> tuple[ChainState | Pool, Ending | None] | None:
        if isinstance(state, Pool):
            return state, None
        last_step = self.last_step(state.step, budget, target)
        if last_step < state.step:
            raise InputError(f"the chains have made {state.length:,} steps already")
        has_converged = ending is not None and state.step < state.last_step
        has_same_goal = (
            self.stop_on_convergence == earlier.stop_on_convergence
            and self.effective_size == earlier.effective_size
        )
        if has_converged and has_same_goal:
            return state, ending
        state = replace(state, last_step=last_step)
        if last_step == state.step:
            return state, self.ending_at_last_step(state)
        if ending:
            # The review that ended the run was not recorded in its state.
            state = replace(state, last_review=state.step, moves_at_review=state.moves)
        return self._with_longer_burn_in(state), None

    def _with_longer_burn_in(self, state: ChainState) -> ChainState:
        """Unless the chains agree, make the default burn-in half of their new length."""
        limit = self.burn_in_limit(state)
        if state.burn_in is None or limit <= state.burn_in:
            return state
        draws = state.draws_since(state.burn_in)
        if draws.shape[1] >= FEWEST_DRAWS:
            worst_r = max(gelman_rubin(draws).max(), r_hat(draws).max())
            if worst_r < CONVERGED_BELOW:
                return state
        return replace(state, burn_in=limit if limit <= state.length else None)
