"""Floods of a return period, from a GEV distribution that is fitted by L-moments (Hosking 1990).

The shape k has Hosking's sign, which is also that of `scipy.stats.genextreme`: below 0, the
distribution has a heavy tail. L-moments are in the order mean, L-scale and L-skewness.
"""

import numpy as np
from scipy.special import binom, boxcox, gamma

from hydroabc.arrays import Floats, Indices

# L-skewness needs this many values.
FEWEST_MAXIMA = 3
# The shape is kept within ±0.5. Below that range a flood's variance would be infinite.
_SHAPES = np.linspace(0.5, -0.5, 40)
# The formulas are 0 / 0 at a shape of 0, so this stands in for it.
_NEARLY_ZERO = 1e-7


def l_moments(ascending: Floats, counts: Indices) -> tuple[Floats, Floats, Floats]:
    """Return the unbiased L-moments along the last axis, taking each value `counts` times."""
    at_or_below = np.cumsum(counts, axis=-1)

    def mean_largest_of(size: int) -> Floats:
        ways = binom(at_or_below, size) - binom(at_or_below - counts, size)
        return (ways * ascending).sum(axis=-1) / ways.sum(axis=-1)

    of_one, of_two, of_three = map(mean_largest_of, (1, 2, 3))
    scale = of_two - of_one
    third = 2 * of_three - 3 * of_two + of_one
    return of_one, scale, np.divide(third, scale, out=np.zeros_like(scale), where=scale > 0)


def fitted_floods(maxima: Floats, counts: Indices, return_periods: Floats) -> Floats:
    """Return (samples, return periods) floods, in the unit of the annual `maxima`.

    `counts` is (samples, years), and says how often each sample has each year.
    """
    order = np.argsort(maxima)
    mean, scale, skewness = l_moments(maxima[order], counts[:, order])
    skewness_by_shape = 2 * (1 - 3**-_SHAPES) / (1 - 2**-_SHAPES) - 3
    shape = np.interp(skewness, skewness_by_shape, _SHAPES)
    shape[np.abs(shape) < _NEARLY_ZERO] = _NEARLY_ZERO
    standard_mean = (1 - gamma(1 + shape)) / shape
    standard_scale = (1 - 2**-shape) * gamma(1 + shape) / shape
    return _floods(mean, scale / standard_scale, standard_mean, shape, return_periods)


def possible_floods(maxima: Floats, uniforms: Floats, return_periods: Floats) -> Floats:
    """Draw (draws, return periods) floods of the distributions that may have given the `maxima`.

    `uniforms` is (draws, years). Each draw is of the GEV distribution whose quantiles at these
    probabilities have the maxima's L-moments, which is fiducial inference. Resampling the years
    would not do, as no resample has a flood above the record's largest.
    """
    once = np.ones(len(maxima), dtype=np.intp)
    mean, scale, skewness = l_moments(np.sort(maxima)[None], once)
    probabilities = np.sort(uniforms, axis=1)
    by_shape = _standard_quantile(probabilities[:, None], _SHAPES[:, None])
    _, _, skewnesses = l_moments(by_shape, once)
    shape = np.array([np.interp(skewness[0], row, _SHAPES) for row in skewnesses])
    standard = _standard_quantile(probabilities, shape[:, None])
    standard_mean, standard_scale, _ = l_moments(standard, once)
    return _floods(mean, scale / standard_scale, standard_mean, shape, return_periods)


def _standard_quantile(probability: Floats, shape: Floats) -> Floats:
    """Return the quantile of the GEV distribution with a location of 0 and a scale of 1."""
    return -boxcox(-np.log(probability), shape)


def _floods(
    mean: Floats, stretch: Floats, standard_mean: Floats, shape: Floats, return_periods: Floats
) -> Floats:
    standard = _standard_quantile(1 - 1 / return_periods, shape[:, None])
    return np.maximum(mean[:, None] + stretch[:, None] * (standard - standard_mean[:, None]), 0)
