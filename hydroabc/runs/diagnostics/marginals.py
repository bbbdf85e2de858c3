"""What the posterior says of each parameter."""

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.core.execution import Workers
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.core.stats.convergence import bulk_ess, gelman_rubin, r_hat
from hydroabc.samplers import Sample


def describe(values: Floats, weights: Floats, level: float) -> dict[str, Floats]:
    """Return the weighted mean, sd, median and central interval of (members, columns) values."""
    mean = weighted.mean(values, weights)
    sd = np.sqrt(weighted.mean(np.square(values - mean), weights))
    return {"mean": mean, "sd": sd, **weighted.Ranked(values.T, weights).interval(level)}


def kolmogorov_smirnov(prior_cdf: Floats, weights: Floats) -> Floats:
    """Return each parameter's largest gap between the posterior's CDF and the prior's.

    `prior_cdf` is the prior's CDF at each member, shaped (members, parameters).
    """
    ranked = weighted.Ranked(prior_cdf.T, weights)
    above = ranked.cumulative - ranked.values
    return np.maximum(above, ranked.weights - above).max(axis=1)


def parameter_table(
    sample: Sample, prior: JointPrior, seed: int, level: float, workers: Workers
) -> pd.DataFrame:
    """Return a row of statistics for each inferred parameter, in the parameter's own unit.

    Moments and quantiles come from the weighted sample itself, and R from its resampled draws.
    """
    weights = sample.pooled_weights
    values = prior.to_values(sample.points)
    draws = sample.draws(prior.to_unrounded_values(sample.points), seed)
    prior_cdf = prior.after_truncation(prior.cdf(sample.pooled_points))
    # A population has one effective size for all the parameters.
    population_ess = None if sample.is_chains else np.array([sample.effective_size])
    rows: dict[str, dict[str, float]] = {}

    def add_row(part: slice) -> None:
        chains = draws[..., part]
        row = describe(values[..., part].reshape(-1, 1), weights, level) | {
            "gelman_rubin": gelman_rubin(chains),
            "r_hat": r_hat(chains),
            "ess": bulk_ess(chains) if population_ess is None else population_ess,
            "ks": kolmogorov_smirnov(prior_cdf[:, part], weights),
        }
        rows[prior.names[part.start]] = {name: value.item() for name, value in row.items()}

    workers.each(len(prior), 1, add_row)
    table = pd.DataFrame([rows[name] for name in prior.names], index=prior.names)
    return table.assign(cv=table["sd"] / table["mean"].abs())
