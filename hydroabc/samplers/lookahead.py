"""Using more cores than there are chains to fill, by pre-fetching (Brockwell 2006).

Most proposals are rejected, and a chain then proposes from the same point again. Its next few
proposals can therefore be simulated at once. Those after the first accepted one are dropped and
not counted. Random numbers are addressed by step, so the chains are the same as without it.
"""

import math
from collections.abc import Callable

import numpy as np

from hydroabc.arrays import Floats, Indices
from hydroabc.samplers.walk import Trial, Walk

# From each proposal's step and walker, the proposals and their hurdles.
Propose = Callable[[Indices, Indices], tuple[Floats, Floats]]

_FURTHEST = 8  # steps
# What it costs to start a batch, against simulating `Target.at_once` points.
_OVERHEAD = 0.5


def _best_depth(walk: Walk, walkers: int) -> int:
    """The number of proposals a walker that gives the most steps for the time."""
    at_once, rejection = walk.target.at_once, 1 - (walk.accepted + 1) / (walk.proposed + 5)
    if at_once == 1:
        return 1

    def speed(depth: int) -> float:
        return (1 - rejection**depth) / (_OVERHEAD + math.ceil(depth * walkers / at_once))

    return max(range(1, _FURTHEST + 1), key=speed)


def look_ahead(walk: Walk, steps: range, propose: Propose) -> Floats:
    """The states after each step, for walkers whose proposals do not depend on one another."""
    states = np.empty((len(steps), len(walk.points), walk.points.shape[1] + 1))
    done = np.zeros(len(walk.points), np.intp)
    while len(going := np.flatnonzero(done < len(steps))):
        depth = _best_depth(walk, len(going))
        ahead = done[going, None] + np.arange(depth)
        wanted = ahead < len(steps)
        rows, ahead = going.repeat(depth)[wanted.ravel()], ahead[wanted]
        trial = walk.judge(steps.start + ahead, rows, *propose(steps.start + ahead, rows))
        if depth > 1:
            accepted = np.zeros(wanted.shape, bool)
            accepted[wanted] = trial.accepted
            reached = np.flatnonzero((accepted.cumsum(axis=1) == accepted)[wanted])
            trial, ahead = Trial._make(each[reached] for each in trial), ahead[reached]
        points = np.where(trial.accepted[:, None], trial.proposals, walk.points[trial.rows])
        scores = np.where(trial.accepted, trial.scores, walk.scores[trial.rows])
        states[ahead, trial.rows, :-1], states[ahead, trial.rows, -1] = points, scores
        done += np.bincount(trial.rows, minlength=len(done))
        walk.take(trial)
    return states
