"""A short tempered search for a mode that is clearly better than the one some chains found."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.samplers.base import Target
from hydroabc.samplers.sample import Sample
from hydroabc.samplers.tempering.exploration import LARGEST_BATCH
from hydroabc.samplers.tempering.posterior import Draws, coordinates_for, evenly_spaced_rows
from hydroabc.samplers.tempering.posterior_chains import PosteriorChains
from hydroabc.samplers.tempering.sampling import INDEPENDENT_DRAWS
from hydroabc.samplers.tempering.search import Search
from hydroabc.samplers.tempering.student_mixture import MOST_FITTED_DRAWS, fit_mixture

# A mode is clearly better if its log evidence is higher by this, which is twenty times the mass.
CLEARLY_BETTER = 3.0

# The search may make as many evaluations as the chains did, within these limits a parameter.
_FEWEST_PER_PARAMETER = 8000
_MOST_PER_PARAMETER = 40_000
_FEWEST_EVALUATIONS = 40_000
_MOST_EVALUATIONS = 1_000_000
# The evidence of the chains' own modes comes from so many steps of so many new chains.
_WEIGHING_STEPS = 24
_WEIGHING_CHAINS = 64
_WEIGHING_COMPONENTS = 8
# No replicate of the search has this number.
_WEIGHING_REPLICATE = 1000


@dataclass(frozen=True)
class ModeCheck:
    """What the search found, beside what the chains had."""

    # These are apart from the chains' own.
    evaluations: int
    # The log of the found modes' posterior mass over that of the chains' modes.
    log_mass_ratio: float
    # The search's best log-likelihood, and the point that has it, in the prior's coordinates.
    best_log_likelihood: float
    best_point: Floats

    @property
    def found_better_mode(self) -> bool:
        """Whether the chains have missed nearly all of the posterior."""
        return self.log_mass_ratio > CLEARLY_BETTER


def check_modes(
    sample: Sample, chain_evaluations: int, target: Target, advance: Callable[[float, int], None]
) -> ModeCheck | None:
    """Search from the prior, and weigh what is found against the chains' sample.

    `advance` is told the share of the work that is done, and the evaluations made. The result is
    None if the chains have hardly moved, or the search finds nothing that can be simulated.
    """
    size = len(target.prior)
    most = min(_MOST_PER_PARAMETER * size, _MOST_EVALUATIONS)
    budget = min(max(chain_evaluations, _FEWEST_PER_PARAMETER * size, _FEWEST_EVALUATIONS), most)
    weighed = _weigh(sample, target)
    if weighed is None:
        return None
    chains_log_evidence, spent = weighed

    # The search may overrun by a step of each of two phases.
    stop_at = budget - 2 * LARGEST_BATCH
    search = Search.start(target, stop_at)
    while not search.has_ended:
        search, scores = search.advanced(target)
        spent += len(scores)
        advance(min(spent / budget, 1), spent)
        if search.is_due(spent, stop_at):
            search = search.reviewed(spent, stop_at, target)
    assert search.refinement is not None
    leader = max(search.refinement.replicates, key=lambda each: each.log_evidences[-1])
    if not len(leader.pool):
        return None
    best = leader.pool.log_likelihood.argmax()
    return ModeCheck(
        evaluations=spent,
        log_mass_ratio=leader.log_evidences[-1] - chains_log_evidence,
        best_log_likelihood=float(leader.pool.log_likelihood[best]),
        best_point=coordinates_for(target.prior).to_points(leader.pool.coordinates[best]),
    )


def _weigh(sample: Sample, target: Target) -> tuple[float, int] | None:
    """Return the log evidence of the modes that a sample is in, and the evaluations it took.

    The mixture is fitted to the first half of the draws, and new chains start in the second.
    """
    middle = sample.points.shape[1] // 2
    stream = Stream(target.seed, _WEIGHING_REPLICATE)
    mixture = fit_mixture(_as_draws(sample, slice(0, middle), target), _WEIGHING_COMPONENTS, stream)
    if mixture is None:
        return None
    states = _as_draws(sample, slice(middle, None), target).picked(_WEIGHING_CHAINS, stream)
    chains = PosteriorChains.start(states, mixture, 0.5, INDEPENDENT_DRAWS)
    spent = 0
    for _ in range(_WEIGHING_STEPS):
        chains, scores = chains.stepped(target, stream)
        spent += len(scores)
    return chains.evidence().log, spent


def _as_draws(sample: Sample, steps: slice, target: Target) -> Draws:
    """Return evenly spaced states from some steps of the chains, in unbounded coordinates."""
    scores = sample.scores[:, steps, 0].ravel()
    rows = evenly_spaced_rows(len(scores), MOST_FITTED_DRAWS)
    points = sample.points[:, steps].reshape(-1, len(target.prior))[rows]
    system = coordinates_for(target.prior)
    coordinates = system.from_points(points)
    log_density = system.log_prior(coordinates, points) - scores[rows]
    return Draws(np.column_stack([coordinates, -scores[rows], log_density]))
