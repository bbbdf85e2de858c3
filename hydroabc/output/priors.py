"""The priors that a run folder records."""

import json

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.priors import PRIORS, Prior
from hydroabc.output import Variable

_PRIOR_TAIL = 1e-4  # A prior's range leaves out this much probability at each end.


def prior_of(variable: Variable) -> Prior:
    """Return the prior that run.h5 records for a variable of its `posterior` group."""
    return PRIORS.parse(json.loads(variable.attributes["prior"]))


def prior_range(prior: Prior) -> Floats:
    """Return the two ends of nearly all of a prior, on its own (perhaps logarithmic) scale."""
    return prior.quantile(np.array([_PRIOR_TAIL, 1 - _PRIOR_TAIL]))
