"""The separate modes of a posterior sample, from the mixture that proposed it."""

from typing import Any

import numpy as np
import scipy  # Its parts load on first use, so other samplers do not wait for `sparse`.

from hydroabc.core.priors import JointPrior
from hydroabc.samplers.tempering.posterior import Draws, coordinates_for
from hydroabc.samplers.tempering.student_mixture import StudentMixture

# Two components belong to one mode if they share more than this part of the smaller one's draws.
_LEAST_OVERLAP = 0.005


def describe_modes(
    draws: Draws, mixture: StudentMixture, prior: JointPrior
) -> tuple[dict[str, Any], ...]:
    """Return each mode's weight, best log-likelihood and centre, the heaviest mode first.

    The weight is the mode's share of the draws, and the centre is each parameter's median there.
    """
    draws = draws.valid
    shares = mixture.at(draws.coordinates).shares
    sizes = shares.sum(axis=1)
    shared = np.einsum("in,jn->ij", shares, shares)
    # A component that hardly any draw belongs to would overlap all the others, and join them.
    is_used = np.bincount(shares.argmax(axis=0), minlength=len(shares)) > 0
    overlaps = shared > _LEAST_OVERLAP * np.minimum.outer(sizes, sizes)
    links = overlaps & np.outer(is_used, is_used)
    _, mode_of_component = scipy.sparse.csgraph.connected_components(links)
    mode_of_draw = mode_of_component[shares.argmax(axis=0)]

    modes: list[dict[str, Any]] = []
    for mode in np.unique(mode_of_draw):
        members = draws[mode_of_draw == mode]
        median = coordinates_for(prior).to_points(np.median(members.coordinates, axis=0))
        centre = dict(zip(prior.names, prior.to_values(median).tolist(), strict=True))
        best = float(members.log_likelihood.max())
        weight = len(members) / len(draws)
        modes.append({"weight": weight, "best_log_likelihood": best, "centre": centre})
    return tuple(sorted(modes, key=lambda mode: mode["weight"], reverse=True))
