"""A standard deviation that rises with the flow."""

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.simd import kernel, load, store


@kernel
def linear_spread(flow: Floats, base: Floats, slope: Floats, offset: float) -> Floats:
    """Return the block base + slope · (|flow| + offset). `base` and `slope` have one row."""
    out = np.empty(flow.shape)
    for t in range(len(flow)):
        store(out, t, load(base, 0) + load(slope, 0) * (abs(load(flow, t)) + offset))
    return out
