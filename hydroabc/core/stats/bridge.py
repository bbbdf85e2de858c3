"""The evidence (marginal likelihood) by bridge sampling, after Meng and Wong (1996)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from hydroabc.arrays import Floats

_MOST_ITERATIONS = 100


@dataclass(frozen=True)
class Evidence:
    """The natural logarithm of the evidence, and its standard error."""

    log: float
    error: float


def bridge_evidence(of_posterior: Floats, of_proposal: Floats) -> Evidence:
    """Estimate the evidence from log importance weights: likelihood × prior over a proposal.

    Both arrays are (chains, draws): one for draws from the posterior, and one for draws from the
    proposal. Unlike plain importance sampling, this has a finite variance where the proposal's
    tails are too thin. The chains are independent, so their scatter gives the error.
    """
    if not (np.isfinite(of_posterior).all() and np.isfinite(of_proposal).any()):
        return Evidence(-math.inf, math.inf)
    # The estimate makes the overlap of the two distributions the same, seen from either side.
    estimate = float(np.median(of_posterior))
    for _ in range(_MOST_ITERATIONS):
        from_proposal = special.expit(of_proposal - estimate).mean(axis=1) + 1e-300
        from_posterior = special.expit(estimate - of_posterior).mean(axis=1) + 1e-300
        change = math.log(from_proposal.mean()) - math.log(from_posterior.mean())
        estimate += change
        if abs(change) < 1e-4:
            break
    influence = from_proposal / from_proposal.mean() - from_posterior / from_posterior.mean()
    return Evidence(estimate, float(influence.std(ddof=1)) / math.sqrt(len(influence)))
