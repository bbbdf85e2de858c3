"""The priors that a run folder records."""

import json
from typing import Any

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.priors import PRIORS, Prior
from hydroabc.output import Variable

_PRIOR_TAIL = 1e-4  # A prior's range leaves out this much probability at each end.
# A prior that constraints have cut is recorded by its quantiles at these probabilities.
_LEVELS = np.linspace(0, 1, 401)


def prior_attributes(prior: Prior, kept_probabilities: Floats | None) -> dict[str, Any]:
    """Describe a parameter's prior for run.h5, given any draws that its constraints have kept."""
    attributes: dict[str, Any] = {"prior": prior.model_dump_json()}
    if kept_probabilities is not None:
        ranks = np.rint(_LEVELS * (len(kept_probabilities) - 1)).astype(int)
        attributes["constrained_prior"] = kept_probabilities[ranks]
    return attributes


def prior_of(variable: Variable) -> Prior:
    """Return the prior that run.h5 records for a variable of its `posterior` group."""
    return PRIORS.parse(json.loads(variable.attributes["prior"]))


def prior_cdf(variable: Variable, coordinates: Floats) -> Floats:
    """Return the probability below each coordinate under a variable's prior, with constraints."""
    as_written = prior_of(variable).cdf(coordinates)
    if "constrained_prior" not in variable.attributes:
        return as_written
    return np.interp(as_written, variable.attributes["constrained_prior"], _LEVELS)


def prior_range(prior: Prior) -> Floats:
    """Return the two ends of nearly all of a prior, on its own (perhaps logarithmic) scale."""
    return prior.quantile(np.array([_PRIOR_TAIL, 1 - _PRIOR_TAIL]))
