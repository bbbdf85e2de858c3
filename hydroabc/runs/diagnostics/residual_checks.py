"""Whether residuals are independent and normal, as most likelihoods assume."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from hydroabc.arrays import Floats, Indices

LAGS = 30
_TESTED_LAGS = 10


@dataclass(frozen=True)
class ResidualChecks:
    residuals: Floats
    # For lags 1 to LAGS.
    autocorrelation: Floats
    statistics: dict[str, float]


def check_residuals(residuals: Floats, steps: Indices) -> ResidualChecks:
    """`steps` are the residuals' places in time. No pair that involves a gap is used."""
    count, centred = len(residuals), residuals - residuals.mean()
    variance = np.mean(centred**2)
    filled, present = np.zeros((2, steps[-1] - steps[0] + 1))
    filled[steps - steps[0]], present[steps - steps[0]] = centred, 1
    products, pairs = (
        np.array([np.sum(series[lag:] * series[:-lag]) for lag in range(1, LAGS + 1)])
        for series in (filled, present)
    )
    biased = np.where(pairs > 0, products / (count * variance), np.nan)
    terms = (np.square(biased) / pairs)[:_TESTED_LAGS][pairs[:_TESTED_LAGS] > 0]
    # Scaled up for the pairs that gaps took away.
    autocorrelation = biased * (count - np.arange(1, LAGS + 1)) / pairs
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
    return ResidualChecks(residuals, autocorrelation, {k: float(v) for k, v in statistics.items()})
