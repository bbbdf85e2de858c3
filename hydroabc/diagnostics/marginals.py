"""What the posterior says of each parameter."""

import numpy as np
import pandas as pd

from hydroabc import weighted
from hydroabc.arrays import Floats
from hydroabc.diagnostics.convergence import gelman_rubin, r_hat
from hydroabc.priors import JointPrior
from hydroabc.samplers import Sample


def describe(values: Floats, weights: Floats, level: float) -> dict[str, Floats]:
    """The mean, sd, median and central interval of each column."""
    mean = weighted.mean(values, weights)
    sd = np.sqrt(weighted.mean(np.square(values - mean), weights))
    return {"mean": mean, "sd": sd, **weighted.Ranked(values.T, weights).interval(level)}


def kolmogorov_smirnov(prior_cdf: Floats, weights: Floats) -> Floats:
    """The largest gap between the posterior's CDF and the prior's, given at each member."""
    ranked = weighted.Ranked(prior_cdf.T, weights)
    above = ranked.cumulative - ranked.values
    return np.maximum(above, ranked.weights - above).max(axis=1)


def parameter_table(sample: Sample, prior: JointPrior, seed: int, level: float) -> pd.DataFrame:
    """A row for each parameter. Moments and quantiles come from the weighted sample itself."""
    points, weights = sample.pooled_points, sample.pooled_weights
    draws = prior.to_values(sample.draws(sample.points, seed))
    table = pd.DataFrame(describe(prior.to_values(points), weights, level), index=prior.names)
    return table.assign(
        gelman_rubin=gelman_rubin(draws),
        r_hat=r_hat(draws),
        ess=weighted.effective_size(weights),
        ks=kolmogorov_smirnov(prior.cdf(points), weights),
        cv=table["sd"] / table["mean"].abs(),
    )
