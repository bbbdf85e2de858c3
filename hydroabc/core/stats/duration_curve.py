"""The flow duration curve in plain numpy, so that drawing it does not load numba."""

import numpy as np
from numpy.typing import ArrayLike

from hydroabc.arrays import Floats


def ranked_flows(flows: ArrayLike) -> tuple[Floats, Floats]:
    """Return the flows in rising order, and the share of the time that each is exceeded."""
    ranked = np.sort(np.asarray(flows, dtype=float))
    return ranked, 1 - (np.arange(len(ranked)) + 0.5) / len(ranked)


def fitted_exceedance(flows: Floats, alpha: float, n: float) -> Floats:
    """Return the share of the time that each flow is exceeded, by `fdc_alpha` and `fdc_n`.

    The signatures' fit has the formula in logarithms, with its derivatives.
    """
    log_scaled_flow = np.log(np.maximum(alpha * flows, 1e-300))
    return np.exp((1 / n - 1) * np.logaddexp(0, n * log_scaled_flow))
