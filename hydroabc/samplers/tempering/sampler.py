"""The `tempering` sampler: a search for the modes, and then chains that sample them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field

from hydroabc.core.options import Count
from hydroabc.core.stats.convergence import gelman_rubin
from hydroabc.samplers.base import Ending, Sampler, ScoreKind, Stage, Step, Target
from hydroabc.samplers.option_changes import ChangeRules, larger
from hydroabc.samplers.sample import Sample
from hydroabc.samplers.tempering.climb import Climb
from hydroabc.samplers.tempering.exploration import LARGEST_BATCH, Exploration
from hydroabc.samplers.tempering.ladder import Ladder
from hydroabc.samplers.tempering.modes import describe_modes
from hydroabc.samplers.tempering.posterior import Draws, coordinates_for
from hydroabc.samplers.tempering.posterior_chains import PosteriorChains
from hydroabc.samplers.tempering.refinement import Refinement, Replicate
from hydroabc.samplers.tempering.sampling import STOP_BELOW, Assessment, Sampling
from hydroabc.samplers.tempering.scouts import Scouts
from hydroabc.samplers.tempering.search import Search
from hydroabc.samplers.tempering.student_mixture import StudentMixture
from hydroabc.samplers.trace import Trace

# The search may take this share of the budget. The rest is kept for the sample.
_SEARCH_SHARE = 0.75
# This leaves a few steps for each phase.
_FEWEST_EVALUATIONS = 10_000


@dataclass(frozen=True)
class TemperingState:
    """A run of the sampler between two steps."""

    search: Search
    # The chains that draw the posterior, once the search has ended.
    sampling: Sampling | None = None
    # The number of steps taken, in all the phases.
    steps: int = 0
    # The best sample that the last review could give.
    sample: Sample | None = None


class Tempering(Sampler):
    """Parallel tempering to find the modes, then a fitted mixture to sample them."""

    name: str = "tempering"
    max_evaluations: Annotated[Count, Field(ge=_FEWEST_EVALUATIONS)] = Field(
        default=5_000_000, description="The run makes at most this many simulations."
    )
    effective_size: Count = Field(
        default=1000,
        description="The run stops once every parameter has this effective sample size, in draws, "
        f"and an R-hat below {STOP_BELOW}.",
    )
    exploration: Count = Field(
        default=750_000,
        description="Ladders that are still climbing get this many evaluations, or 15% of "
        "max_evaluations if that is less. Fewer make the search quicker and less thorough.",
    )

    citation: ClassVar[str] = (
        "Syed, Bouchard-Côté, Deligiannidis and Doucet (2022); Meng and Wong (1996)"
    )
    gives_chains: ClassVar[bool] = True
    has_many_stages: ClassVar[bool] = True
    changeable_options: ClassVar[ChangeRules] = {
        **Sampler.changeable_options,
        "effective_size": larger,
    }
    state_types: ClassVar[Mapping[str, type]] = {
        "tempering": TemperingState,
        "tempered_search": Search,
        "exploration": Exploration,
        "ladder": Ladder,
        "scouts": Scouts,
        "climb": Climb,
        "refinement": Refinement,
        "refining_replicate": Replicate,
        "sampling": Sampling,
        "posterior_chains": PosteriorChains,
        "student_mixture": StudentMixture,
        "draws": Draws,
        "trace": Trace,
    }

    @property
    def score_kind(self) -> ScoreKind:
        return "likelihood"

    @property
    def _search_budget(self) -> float:
        return _SEARCH_SHARE * self.max_evaluations

    def init(self, target: Target) -> TemperingState:
        return TemperingState(Search.start(target, self._search_budget, self.exploration))

    def step(
        self, state: TemperingState, target: Target, budget: int
    ) -> tuple[TemperingState, Step]:
        if budget < LARGEST_BATCH:
            return state, Step(np.empty(0), "sampling", 1, ending=self.out_of_budget(state))
        state = replace(state, steps=state.steps + 1)
        if state.sampling:
            return self._sample(state, state.sampling, target, budget)
        return self._search(state, target, budget)

    def sample(self, state: TemperingState) -> Sample | None:
        return state.sample

    def _search(
        self, state: TemperingState, target: Target, budget: int
    ) -> tuple[TemperingState, Step]:
        """Take a step of the search. Once that ends, set up the chains that will sample."""
        search, scores = state.search.advanced(target)
        spent = self.max_evaluations - budget + len(scores)
        label = f"step {state.steps:,}, {search.activity}"
        fraction = min(search.exploration.step / search.exploration.fewest_steps, 1)
        if not search.is_due(spent, self._search_budget):
            return replace(state, search=search), Step(scores, label, fraction)
        phase = search.phase
        sample = _as_sample(phase.draws(), 0, 1, phase.acceptance, target)
        stage = _stage(state.steps, sample, math.nan, target)
        search = search.reviewed(spent, self._search_budget, target)
        sampling = None
        if search.refinement and search.has_ended:
            sampling = Sampling.start(search.refinement, target)
        state = TemperingState(search, sampling, state.steps, sample)
        return state, Step(scores, label, fraction, stage)

    def _sample(
        self, state: TemperingState, sampling: Sampling, target: Target, budget: int
    ) -> tuple[TemperingState, Step]:
        """Take a step of the chains, and at a review see whether they have done enough."""
        sampling, scores = sampling.advanced(target)
        label = f"step {state.steps:,}, sampling"
        fraction = sampling.chains.step / sampling.next_review
        steps_left = (budget - len(scores) - LARGEST_BATCH) // sampling.chains.batch_size + 1
        if steps_left > 0 and not sampling.is_due:
            return replace(state, sampling=sampling), Step(scores, label, fraction)

        assessment = sampling.assess()
        sample = _posterior_sample(sampling, assessment, target)
        stage = _stage(state.steps, sample, assessment.effective_size, target)
        shortfall = assessment.shortfall(self.effective_size)
        ending = None
        if shortfall and steps_left > 0:
            sampling = sampling.continued(assessment, self.effective_size, steps_left, target)
        else:
            ending = self._ending(state.search.doubt, shortfall)
        state = replace(state, sampling=sampling, sample=sample)
        return state, Step(scores, label, fraction, stage, ending)

    def _ending(self, doubt: str | None, shortfall: str | None) -> Ending:
        """Say how the run ends, given any doubt about its search and shortfall of its chains."""
        if doubt:
            return Ending(
                False,
                f"the search for modes spent its part of the {self.max_evaluations:,} "
                f"evaluations while {doubt}",
            )
        if shortfall:
            return Ending(False, f"{self.budget_spent} while {shortfall}")
        return Ending(True, "two independent searches agreed, and the chains converged")

    def extended(
        self,
        earlier: Self,
        state: TemperingState,
        ending: Ending | None,
        target: Target,
        budget: int,
    ) -> tuple[TemperingState, Ending | None]:
        if state.search.doubt and self.max_evaluations > earlier.max_evaluations:
            return replace(state, search=state.search.reopened(target), sampling=None), None
        if ending and ending.finished and self.effective_size == earlier.effective_size:
            return state, ending
        return state, None


def _as_sample(
    draws: Draws, burn_in: int, thin: int, acceptance: float, target: Target
) -> Sample | None:
    """Make a sample of (chains, draws, columns) states, which are `thin` steps apart.

    Chains that could not be simulated throughout are left out. If all are, there is no sample.
    """
    draws = draws[np.flatnonzero(draws.log_density.min(axis=1) > -np.inf)]
    if not len(draws):
        return None
    points = coordinates_for(target.prior).to_points(draws.coordinates)
    first = math.ceil(burn_in / thin)
    return Sample.unweighted(
        points[:, first:],
        -draws.log_likelihood[:, first:, None],
        acceptance=acceptance,
        facts={"steps": points.shape[1] * thin, "burn_in": burn_in, "thin": thin},
        warmup=points[:, :first],
    )


def _posterior_sample(sampling: Sampling, assessment: Assessment, target: Target) -> Sample | None:
    """Make a sample of the chains' round, with its evidence and its modes for summary.json."""
    chains = sampling.chains
    thin = chains.trace.thin
    sample = _as_sample(chains.draws(), sampling.burn_in, thin, chains.acceptance, target)
    if sample is None:
        return None
    findings = {
        "log_evidence": assessment.evidence.log,
        "log_evidence_error": assessment.evidence.error,
        "modes": describe_modes(sampling.draws(), chains.mixture, target.prior),
    }
    return replace(sample, facts={**sample.facts, **findings})


def _stage(steps: int, sample: Sample | None, ess: float, target: Target) -> Stage | None:
    """Return the history's row for a review."""
    if sample is None or sample.acceptance is None:
        return None
    reduction = gelman_rubin(target.prior.to_unrounded_values(sample.points))
    return Stage(steps, math.nan, sample.acceptance, ess, reduction)
