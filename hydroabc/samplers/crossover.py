"""Differential evolution with adaptive crossover (Vrugt et al. 2009), for DREAM and mSABC.

A jump changes each parameter with the probability 1/3, 2/3 or 1, which is its crossover. The
crossovers that have moved the walkers furthest are chosen most often.
"""

from collections.abc import Sequence

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.priors import JointPrior
from hydroabc.samplers.proposals import differential
from hydroabc.samplers.walkers import Tuning, Walkers

# Each group has the rows of walkers that move, and the (donors, parameters) points that shape
# their jumps.
Groups = Sequence[tuple[Indices, Floats]]

_CROSSOVERS = 3
# This keeps a crossover that starts badly from being shut out for good.
_SMALLEST_SHARE = 0.05
# At one retuning, a parameter's spread shrinks to no less than this share of what it was.
_MOST_SHRINKAGE = 1e-3


def initial_tuning(prior: JointPrior) -> Tuning:
    """Start with every crossover equally likely."""
    return {
        # Jumps are measured against each parameter's spread.
        "spread": prior.spread,
        # Each crossover has a probability, a sum of squared jumps, and a count of proposals.
        "crossover": np.full(_CROSSOVERS, 1 / _CROSSOVERS),
        "jumps": np.zeros(_CROSSOVERS),
        "tries": np.zeros(_CROSSOVERS),
    }


def propose(
    walkers: Walkers,
    iteration: int | Indices,
    rows: Indices,
    donors: Floats,
    tuning: Tuning,
    pairs: int,
    snooker: float = 0.0,
) -> tuple[Floats, Floats, Indices]:
    """Return a proposal for each walker in `rows`, with its threshold and its crossover's index."""
    return differential(
        walkers.key,
        walkers.addresses(iteration, rows),
        walkers.points[rows],
        donors,
        pairs,
        snooker,
        tuning["crossover"],
        tuning["spread"],
        walkers.lower,
        walkers.upper,
    )


def evolve(
    walkers: Walkers,
    iteration: int,
    groups: Groups,
    tuning: Tuning,
    adapting: bool,
    pairs: int = 1,
) -> None:
    """Take one Metropolis step with the walkers of all the groups, which are scored as one batch.

    While `adapting`, their jumps are recorded in `tuning`.
    """
    parts = [
        (rows, *propose(walkers, iteration, rows, donors, tuning, pairs)) for rows, donors in groups
    ]
    # DREAM has one group and a small batch, where joining arrays would take noticeable time.
    if len(parts) == 1:
        rows, proposals, thresholds, crossovers = parts[0]
    else:
        rows, proposals, thresholds, crossovers = map(np.concatenate, zip(*parts, strict=True))
    before = walkers.points[rows]
    walkers.metropolis_step(iteration, rows, proposals, thresholds)
    if adapting:
        record_jumps(tuning, crossovers, walkers.points[rows] - before)


def record_jumps(tuning: Tuning, crossovers: Indices, jumps: Floats) -> None:
    """Add the walkers' (walkers, parameters) jumps to the totals of the crossovers they used."""
    squared_lengths = np.square(jumps / tuning["spread"]).sum(axis=1)
    # The jumps that used no crossover fall into bin 0, which is dropped.
    bins = crossovers + 1
    tuning["jumps"] = tuning["jumps"] + np.bincount(bins, squared_lengths, _CROSSOVERS + 1)[1:]
    tuning["tries"] = tuning["tries"] + np.bincount(bins, None, _CROSSOVERS + 1)[1:]


def retuned(tuning: Tuning, points: Floats) -> Tuning:
    """Make each crossover as likely as its mean squared jump, and take the points' spread."""
    spread = points.reshape(-1, points.shape[-1]).std(axis=0)
    mean_jump = tuning["jumps"] / np.maximum(tuning["tries"], 1)
    if mean_jump.any():
        shares = np.maximum(mean_jump / mean_jump.sum(), _SMALLEST_SHARE)
    else:
        shares = tuning["crossover"]
    return tuning | {
        "spread": np.maximum(spread, _MOST_SHRINKAGE * tuning["spread"]).clip(1e-100),
        "crossover": shares / shares.sum(),
        # Halving the totals makes older jumps count for less.
        "jumps": tuning["jumps"] / 2,
        "tries": tuning["tries"] / 2,
    }
