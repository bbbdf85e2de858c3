"""How many independent observations a series of autocorrelated residuals is worth."""

from hydroabc.arrays import Floats
from hydroabc.core.stats.convergence import effective_size
from hydroabc.scoring.residuals.base import OFFSET_SHARE


def independent_share(innovations: Floats, observed: Floats, simulated: Floats) -> float:
    """Return n_eff / n, which is at most 1, from a fit's series at the n observed steps.

    n_eff is the count over the integrated autocorrelation time, 1 + 2 Σ ρ(lag). That time comes
    from the variance of the series' sum, in which a missing step has no part. So the series is
    closed up over its gaps, and a pair across a gap adds only the little covariance that it has.
    """
    # While the river and the model are both dry, the residuals say nothing of the parameters.
    is_dry = (observed == 0) & (abs(simulated) <= OFFSET_SHARE * abs(observed).mean())
    informative = innovations[~is_dry]
    count = len(informative)
    size = min(effective_size(informative[None]), count) if count > 1 else 1
    return size / len(innovations)
