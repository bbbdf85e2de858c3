"""Finding chains that are stuck far below the others, and choosing where to move them."""

import math

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.execution import Stream

# A chain has stalled if, between two reviews, it closes less than one part in this many of its gap.
_STALLED_PARTS = 20


def has_stalled(levels: Floats, previous: Floats, gaps: Floats) -> Flags:
    """Flag the chains that have all but stopped climbing the `gaps` that they have left."""
    return levels - previous < gaps / _STALLED_PARTS


def low_density_outliers(levels: Floats, previous: Floats, parameters: int) -> Flags:
    """Flag outliers by each chain's mean log density since the last review, and before it."""
    lower, upper = np.quantile(levels, [0.25, 0.75])
    # This is Vrugt's (2016) rule, with a margin that spares a mode which is only somewhat lower.
    is_outlying = levels < lower - max(2 * (upper - lower), 2 + math.sqrt(parameters))
    # That rule is blind once a quarter of the chains are stuck.
    gaps = levels.max() - levels
    is_far_below_best = gaps > 10 + parameters
    return is_outlying | (is_far_below_best & has_stalled(levels, previous, gaps))


def choose_replacements(reset: Flags, eligible: Flags, stream: Stream) -> Indices:
    """Return the chain that each chain goes on from.

    That is itself, or a random eligible chain if it is to be `reset` and there is any.
    """
    sources = np.arange(len(reset))
    candidates = np.flatnonzero(eligible)
    if len(candidates):
        uniform = stream.uniform("reset", range(len(reset)), 1)[:, 0]
        sources[reset] = candidates[(uniform[reset] * len(candidates)).astype(int)]
    return sources
