"""Predictive bands: the weighted spread of an ensemble's flows at every time step."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hydroabc import weighted
from hydroabc.arrays import Floats
from hydroabc.execution import Workers

BAND_COLUMNS = ("lower", "median", "upper", "mean")

# Flows in memory at one time. A larger ensemble is simulated again for each window of time.
_MOST_FLOWS = 40_000_000
_FLOWS_PER_TASK = 100_000


def crps(ranked: weighted.Ranked, observed: Floats) -> Floats:
    """The continuous ranked probability score, E|X - y| - E|X - X'| / 2, for each row."""
    error = np.abs(ranked.values - observed[:, None])
    half_spread = ranked.values * (2 * ranked.cumulative - ranked.weights - 1)
    return (ranked.weights * (error - half_spread)).sum(axis=1)


def band(
    flows_in: Callable[[slice], Floats],
    weights: Floats,
    observed: pd.Series,
    level: float,
    ties: Floats,
    workers: Workers,
) -> pd.DataFrame:
    """The band, and each step's CRPS and probability integral transform (`pit`).

    `flows_in` gives (members, time) flows for a window. `ties` are uniform draws, which place an
    observation among members equal to it, as a zero flow often is.
    """
    columns = {name: np.empty(len(observed)) for name in (*BAND_COLUMNS, "crps", "pit")}
    gauge = observed.to_numpy()

    def fill(window: slice) -> None:
        flows = flows_in(window)

        def fill_part(part: slice) -> None:
            ranked = weighted.Ranked(np.ascontiguousarray(flows[:, part].T), weights)
            results = ranked.interval(level)
            results["mean"] = weighted.mean(flows[:, part], weights)
            results["crps"] = crps(ranked, gauge[window][part])
            results["pit"] = ranked.probability_below(gauge[window][part], ties[window][part])
            for name, values in results.items():
                columns[name][window][part] = values

        workers.each(flows.shape[1], max(1, _FLOWS_PER_TASK // len(weights)), fill_part)

    length = max(1, _MOST_FLOWS // len(weights))
    for start in range(0, len(observed), length):
        fill(slice(start, min(start + length, len(observed))))
    return pd.DataFrame(columns, index=observed.index)
