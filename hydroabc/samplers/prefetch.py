"""Using more cores than there are chains to fill, by pre-fetching (Brockwell 2006).

Most proposals are rejected, and a chain then proposes from the same point again. Its next few
proposals can therefore be simulated at once. Those after the first accepted one are dropped and
not counted. Random numbers are addressed by step, so the chains are the same as without it.
"""

import math
from collections.abc import Callable

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.samplers.walkers import Walkers

# Given each proposal's step and walker, this returns the proposals and their thresholds.
Propose = Callable[[Indices, Indices], tuple[Floats, Floats]]

_MOST_STEPS_AHEAD = 8
# Starting a batch costs this share of the time to simulate `Target.at_once` points.
_BATCH_OVERHEAD = 0.5


def _best_depth(walkers: Walkers, unfinished: int) -> int:
    """Choose the number of proposals a walker that gives the most steps for the time."""
    at_once = walkers.target.at_once
    if at_once == 1:
        return 1
    # Before any proposal is made, this assumes that one in five is accepted.
    rejection_rate = 1 - (walkers.accepted + 1) / (walkers.proposed + 5)

    def speed(depth: int) -> float:
        cost = _BATCH_OVERHEAD + math.ceil(depth * unfinished / at_once)
        return (1 - rejection_rate**depth) / cost

    return max(range(1, _MOST_STEPS_AHEAD + 1), key=speed)


def run_with_prefetching(walkers: Walkers, steps: range, propose: Propose) -> Floats:
    """Run walkers whose proposals do not depend on one another.

    It returns each walker's point and score after each step, as (steps, walkers, parameters + 1).
    """
    states = np.empty((len(steps), len(walkers), walkers.points.shape[1] + 1))
    steps_done = np.zeros(len(walkers), np.intp)
    unfinished = np.flatnonzero(steps_done < len(steps))
    while len(unfinished):
        depth = _best_depth(walkers, len(unfinished))
        # These two have a row for each unfinished walker, and a column for each step ahead.
        upcoming = steps_done[unfinished, None] + np.arange(depth)
        wanted = upcoming < len(steps)
        rows = unfinished.repeat(depth)[wanted.ravel()]
        offsets = upcoming[wanted]
        proposals, thresholds = propose(steps.start + offsets, rows)
        moves = walkers.evaluate(steps.start + offsets, rows, proposals, thresholds)
        if depth > 1:
            accepted = np.zeros(wanted.shape, bool)
            accepted[wanted] = moves.accepted
            none_accepted_before = accepted.cumsum(axis=1) == accepted
            valid = np.flatnonzero(none_accepted_before[wanted])
            moves = moves.subset(valid)
            offsets = offsets[valid]
        points = np.where(moves.accepted[:, None], moves.proposals, walkers.points[moves.rows])
        scores = np.where(moves.accepted, moves.scores, walkers.scores[moves.rows])
        states[offsets, moves.rows, :-1] = points
        states[offsets, moves.rows, -1] = scores
        walkers.apply(moves)
        steps_done += np.bincount(moves.rows, minlength=len(walkers))
        unfinished = np.flatnonzero(steps_done < len(steps))
    return states
