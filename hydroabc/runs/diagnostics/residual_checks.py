"""Whether residuals are independent and normal, as most likelihoods assume."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from hydroabc.arrays import Floats, Indices

# The autocorrelation is reported for LAGS steps, and Ljung and Box's test uses the first few.
LAGS = 30
_TESTED_LAGS = 10


@dataclass(frozen=True)
class ResidualChecks:
    """This holds a period's residuals, their autocorrelation, and their test statistics."""

    residuals: Floats
    # This is for the lags 1 to LAGS.
    autocorrelation: Floats
    statistics: dict[str, float]


def check_residuals(residuals: Floats, steps: Indices) -> ResidualChecks:
    """Test residuals for independence (Ljung-Box) and for normality (Jarque-Bera).

    `steps` are the residuals' places in time. No pair that involves a gap is used.
    """
    count = len(residuals)
    centred = residuals - residuals.mean()
    variance = np.mean(centred**2)

    products = _lagged_products(centred, steps)
    pairs = _lagged_products(np.ones(count), steps)
    biased = np.where(pairs > 0, products / (count * variance), np.nan)
    # Scale it up for the pairs that gaps took away.
    autocorrelation = biased * (count - np.arange(1, LAGS + 1)) / pairs
    tested = np.flatnonzero(pairs[:_TESTED_LAGS] > 0)
    terms = np.square(biased[tested]) / pairs[tested]
    ljung_box = count * (count + 2) * terms.sum()

    skewness = np.mean(centred**3) / variance**1.5
    excess_kurtosis = np.mean(centred**4) / variance**2 - 3
    jarque_bera = count / 6 * (skewness**2 + excess_kurtosis**2 / 4)
    statistics = {
        "mean": residuals.mean(),
        "sd": np.sqrt(variance),
        "lag1_autocorrelation": autocorrelation[0],
        "ljung_box_p": chdtrc(len(terms), ljung_box),
        "skewness": skewness,
        "excess_kurtosis": excess_kurtosis,
        "jarque_bera": jarque_bera,
        "jarque_bera_p": chdtrc(2, jarque_bera),
    }
    as_floats = {name: float(value) for name, value in statistics.items()}
    return ResidualChecks(residuals, autocorrelation, as_floats)


def _lagged_products(values: Floats, steps: Indices) -> Floats:
    """Sum the products of the values that lie 1 to LAGS steps apart. A gap adds nothing."""
    series = np.zeros(steps[-1] - steps[0] + 1)
    series[steps - steps[0]] = values
    return np.array([np.sum(series[lag:] * series[:-lag]) for lag in range(1, LAGS + 1)])
