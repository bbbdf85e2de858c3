"""What several scalar models share."""

import numpy as np
from numba import njit

compiled = njit(error_model="numpy")


def for_each_member(run):
    """Turn `run(parameters, flow, *inputs)` into `simulate(members, steps, *inputs)`."""
    run = compiled(run)

    @compiled
    def simulate(members, steps, *inputs):
        flows = np.zeros((len(members), steps))
        for member in range(len(members)):
            run(members[member], flows[member], *inputs)
        return flows

    return simulate


@compiled
def convolve(inflow, s_curve, outflow):
    """Add to `outflow`. Entry j of the S-curve is the share that has arrived after j steps."""
    ordinates = np.diff(s_curve)
    for t in range(len(inflow)):
        depth = inflow[t]
        if depth > 0:
            later = outflow[t : t + len(ordinates)]
            for j in range(len(later)):
                later[j] += depth * ordinates[j]
