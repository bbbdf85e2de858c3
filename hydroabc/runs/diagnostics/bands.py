"""Predictive bands: the weighted spread of an ensemble's flows at every time step."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.stats import weighted

BAND_COLUMNS = ("lower", "median", "upper", "mean")

# So many flows are held at once. A larger ensemble is simulated again for each window of time.
_MOST_FLOWS = 40_000_000
_FLOWS_PER_TASK = 100_000
_SCRATCH_BYTES = 2**24


def crps(ranked: weighted.Ranked, observed: Floats) -> Floats:
    """Return each step's continuous ranked probability score, E|X - y| - E|X - X'| / 2.

    `ranked` has a row of members for each step. The score is in the unit of the flows.
    """
    # A member of weight w adds 2 w (x - y) ([x > y] - F), where F is the cumulative weight up to
    # the middle of its own.
    error = ranked.values - observed[:, None]
    share = ranked.weights / 2
    share -= ranked.cumulative
    share += error > 0
    return 2 * np.einsum("ij,ij,ij->i", ranked.weights, error, share)


def steps_in_memory(members: int) -> int:
    """Return for how many time steps an ensemble's flows may be held at once."""
    return max(1, _MOST_FLOWS // members)


def tie_breakers(stream: Stream, observed: pd.Series) -> Floats:
    """Draw the `ties` that `band` needs, one for each step."""
    return stream.uniform("ties", range(len(observed)), 1)[:, 0]


def band(
    flows_in: Callable[[slice], Floats],
    weights: Floats,
    observed: pd.Series,
    level: float,
    ties: Floats,
    workers: Workers,
) -> pd.DataFrame:
    """Return a row for each step: the band and its `sd` in mm per step, its `crps` and `pit`.

    `pit`, the probability integral transform, is the predicted probability below the observation.
    `flows_in` gives (members, time) flows for a window. `ties` are uniform draws, which place an
    observation among members equal to it, as a zero flow often is.
    """
    columns = {name: np.empty(len(observed)) for name in (*BAND_COLUMNS, "sd", "crps", "pit")}
    gauge = observed.to_numpy()

    def fill(window: slice) -> None:
        flows = flows_in(window)

        def fill_part(part: slice) -> None:
            ranked = weighted.Ranked(flows[:, part].T, weights)
            results = ranked.interval(level)
            results["mean"] = np.einsum("ij,ij->i", ranked.weights, ranked.values)
            apart = ranked.values - results["mean"][:, None]
            results["sd"] = np.sqrt(np.einsum("ij,ij,ij->i", ranked.weights, apart, apart))
            results["crps"] = crps(ranked, gauge[window][part])
            results["pit"] = ranked.probability_below(gauge[window][part], ties[window][part])
            for name, values in results.items():
                columns[name][window][part] = values

        steps_per_task = max(1, _FLOWS_PER_TASK // len(weights))
        workers.each(flows.shape[1], steps_per_task, fill_part)

    # Once it has freed a block this large, glibc stops handing smaller ones back to the system.
    # Otherwise each task would fault its scratch arrays in afresh, which takes a third longer.
    np.empty(_SCRATCH_BYTES, np.uint8)
    length = steps_in_memory(len(weights))
    for start in range(0, len(observed), length):
        fill(slice(start, min(start + length, len(observed))))
    return pd.DataFrame(columns, index=observed.index)
