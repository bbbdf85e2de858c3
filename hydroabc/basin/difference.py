"""A gauge's measurement error, from differences of its own record (Sadegh and Vrugt 2013, Eq. 11).

One difference is a very noisy estimate, and often zero. So the squares are averaged in groups of
similar flow, and the error is interpolated between the groups.
"""

import math

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin.observations import Observations
from hydroabc.errors import InputError

ORDER = 3
_MOST_GROUPS = 10
_SMALLEST_GROUP = 30
# A short flood makes one group, which may be smaller.
_FEWEST_DIFFERENCES = 10
# A last point at this multiple of the highest level makes the error grow with the flow.
_EXTRAPOLATION = 1e6


def error_curve(observations: Observations) -> tuple[Floats, Floats]:
    """Return rising flow levels and the error's standard deviation at each, both in mm per step.

    They are meant for linear interpolation. The error is then constant below the lowest group, and
    proportional to flow above the highest.
    """
    flow = observations.discharge
    steps = observations.steps
    unbroken = np.flatnonzero(steps[ORDER:] - steps[:-ORDER] == ORDER)
    variance = np.diff(flow, ORDER)[unbroken] ** 2 / math.comb(2 * ORDER, ORDER)
    if len(variance) < _FEWEST_DIFFERENCES or not variance.any():
        raise InputError(
            f"the difference estimator needs at least {_FEWEST_DIFFERENCES} runs of {ORDER + 1} "
            "observed flows that vary"
        )
    level = flow[unbroken[:, None] + np.arange(ORDER + 1)].mean(axis=1)
    count = min(_MOST_GROUPS, max(len(level) // _SMALLEST_GROUP, 1))
    groups = np.array_split(np.argsort(level, kind="stable"), count)
    levels = np.array([level[group].mean() for group in groups])
    errors = np.sqrt([variance[group].mean() for group in groups])
    usable = (errors > 0) & (np.diff(levels, append=np.inf) > 0)
    levels = levels[usable]
    errors = errors[usable]
    if levels[-1] <= 0:
        return levels, errors
    levels = np.append(levels, _EXTRAPOLATION * levels[-1])
    errors = np.append(errors, _EXTRAPOLATION * errors[-1])
    return levels, errors
