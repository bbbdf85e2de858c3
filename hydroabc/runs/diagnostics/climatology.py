"""The prediction to beat: the calibration's flows at the same time of year."""

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats

_HALF_WINDOW_DAYS = 15
_DAYS_PER_YEAR = 365


def climatology_crps(calibration: pd.Series, observed: pd.Series) -> Floats:
    """Return climatology's CRPS for each observed flow, in mm per step. Both are by time.

    A date's climatology is the calibration flows within 15 days of it, in any year. If there are
    none, it is all the calibration flows.
    """
    calibration = calibration.sort_values()
    flows = calibration.to_numpy()
    days_known = calibration.index.day_of_year.to_numpy()
    days = observed.index.day_of_year.to_numpy()
    values = observed.to_numpy()
    every_day = np.arange(_DAYS_PER_YEAR + 2)
    crps = np.empty(len(values))
    for day in np.unique(days):
        apart = np.abs(every_day - day)
        is_near = (np.minimum(apart, _DAYS_PER_YEAR - apart) <= _HALF_WINDOW_DAYS)[days_known]
        on_day = days == day
        crps[on_day] = _sample_crps(flows[is_near] if is_near.any() else flows, values[on_day])
    return crps


def _sample_crps(sample: Floats, observed: Floats) -> Floats:
    """Return E|X - y| - E|X - X'| / 2 for each observed y, from one sample in rising order."""
    size = len(sample)
    sums = np.append(0, np.cumsum(sample))
    below = np.searchsorted(sample, observed)
    distance = (observed * (2 * below - size) + sums[-1] - 2 * sums[below]) / size
    return distance - np.sum(sample * (2 * np.arange(size) + 1 - size)) / size**2
