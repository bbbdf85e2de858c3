"""Differential evolution with adaptive crossover (Vrugt et al. 2009), for DREAM and mSABC."""

from collections.abc import Sequence

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.core.priors import JointPrior
from hydroabc.samplers.proposals import differential
from hydroabc.samplers.walk import Walk

# What a sampler has learnt about its proposals, as plain arrays.
Tuning = dict[str, Floats]

CROSSOVERS = 3
# Keeps a crossover that starts badly from being shut out for good.
_SMALLEST_SHARE = 0.05


def first_tuning(prior: JointPrior) -> Tuning:
    return {
        "spread": prior.spread,
        "crossover": np.full(CROSSOVERS, 1 / CROSSOVERS),
        "jumps": np.zeros(CROSSOVERS),
        "tries": np.zeros(CROSSOVERS),
    }


def propose(
    walk: Walk,
    turn: int | Indices,
    rows: Indices,
    donors: Floats,
    tuning: Tuning,
    pairs: int,
    snooker: float = 0.0,
) -> tuple[Floats, Floats, Indices]:
    """Proposals, their hurdles and their crossovers."""
    prior = walk.target.prior
    settings = pairs, snooker, tuning["crossover"], tuning["spread"], prior.lower, prior.upper
    return differential(walk.key, walk.addresses(turn, rows), walk.points[rows], donors, *settings)


def evolve(
    walk: Walk,
    turn: int,
    groups: Sequence[tuple[Indices, Floats]],
    tuning: Tuning,
    learning: bool,
    pairs: int = 1,
) -> None:
    """One proposal for the walkers in each group of (rows, donors), evaluated as one batch."""
    parts = [(rows, *propose(walk, turn, rows, donors, tuning, pairs)) for rows, donors in groups]
    rows, proposals, hurdles, crossovers = (
        parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    )
    before = walk.points[rows]
    walk.attempt(turn, rows, proposals, hurdles)
    if learning:
        learn(tuning, crossovers, walk.points[rows] - before)


def learn(tuning: Tuning, crossovers: Indices, moves: Floats) -> None:
    """Note how far each walker moved with its crossover."""
    jumps = np.square(moves / tuning["spread"]).sum(axis=1)
    # Shifted by one, so that the jumps which used no crossover fall into a bin of their own.
    tuning["jumps"] = tuning["jumps"] + np.bincount(crossovers + 1, jumps, CROSSOVERS + 1)[1:]
    tuning["tries"] = tuning["tries"] + np.bincount(crossovers + 1, None, CROSSOVERS + 1)[1:]


def retuned(tuning: Tuning, points: Floats) -> Tuning:
    """Choose each crossover in proportion to its mean squared jump. Older jumps count for less."""
    spread = points.reshape(-1, points.shape[-1]).std(axis=0)
    gain = tuning["jumps"] / np.maximum(tuning["tries"], 1)
    shares = np.maximum(gain / gain.sum(), _SMALLEST_SHARE) if gain.any() else tuning["crossover"]
    return tuning | {
        "spread": np.maximum(spread, 1e-3 * tuning["spread"]).clip(1e-100),
        "crossover": shares / shares.sum(),
        "jumps": tuning["jumps"] / 2,
        "tries": tuning["tries"] / 2,
    }
