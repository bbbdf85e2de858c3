"""Statistics of weighted samples. Weights sum to 1."""

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices


def effective_size(weights: Floats) -> float:
    """Return Kish's effective sample size."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def mean(values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean along the first axis."""
    # einsum, unlike BLAS, rounds alike on any number of threads.
    return np.einsum("i,i...->...", weights, values)


def covariance(points: Floats, weights: Floats) -> Floats:
    """Return the weighted covariance matrix of (members, parameters) points."""
    centred = points - mean(points, weights)
    return np.einsum("ij,ik->jk", weights[:, None] * centred, centred)


def _nearly_rising_order(values: Floats) -> Indices:
    """Return the order that sorts each row, but for values that differ only in their last bits.

    Each value's index takes the place of those bits. Sorting such keys is nearly three times as
    fast as argsort.
    """
    bits = values.view(np.int64)
    index_mask = (1 << values.shape[1].bit_length()) - 1
    # Flip all but the sign bit of negative numbers, so that they too rise as integers.
    keys = bits >> 63
    keys &= np.iinfo(np.int64).max
    keys ^= bits
    keys &= ~index_mask
    keys |= np.arange(values.shape[1])
    keys.sort(axis=1)
    keys &= index_mask
    return keys


def _count_leading(flags: Flags) -> Indices:
    """Count the true flags in each row, given that they all come first."""
    return np.where(flags[:, -1], flags.shape[1], flags.argmin(axis=1))


class Ranked:
    """This sorts each row of a (variables, members) array, for weighted quantiles and ranks.

    `values` rise along each row. `weights` and their running sum, `cumulative`, match them.
    """

    def __init__(self, values: Floats, weights: Floats) -> None:
        values = np.ascontiguousarray(values, dtype=float)
        order = _nearly_rising_order(values)
        self._rows = np.arange(len(values))
        self.values = values.take(order + values.shape[1] * self._rows[:, None])
        is_sorted = (self.values[:, :-1] <= self.values[:, 1:]).all(axis=1)
        for row in np.flatnonzero(~is_sorted):
            exact = self.values[row].argsort(kind="stable")
            order[row] = order[row, exact]
            self.values[row] = self.values[row, exact]
        self.weights = weights.take(order)
        self.cumulative = np.cumsum(self.weights, axis=1)

    def quantile(self, probability: float) -> Floats:
        """Return each row's lowest value at which the cumulative weight reaches `probability`."""
        # The margin stops rounding in the sum from deciding an exact tie, such as 25 in 1,000.
        rank = _count_leading(self.cumulative < probability - 1e-12)
        return self.values[self._rows, np.minimum(rank, self.values.shape[1] - 1)]

    def _weight_of(self, lowest: Flags) -> Floats:
        count = _count_leading(lowest)
        return np.where(count > 0, self.cumulative[self._rows, count - 1], 0)

    def probability_below(self, values: Floats, share_of_ties: Floats | float) -> Floats:
        """Return the weight below each row's value, plus a share of the weight equal to it.

        A value of NaN gives NaN.
        """
        below = self._weight_of(self.values < values[:, None])
        equal = self._weight_of(self.values <= values[:, None]) - below
        return np.where(np.isnan(values), np.nan, np.minimum(below + share_of_ties * equal, 1))

    def interval(self, level: float) -> dict[str, Floats]:
        """Return the `median`, and the `lower` and `upper` ends of the central `level` share."""
        tail = (1 - level) / 2
        probabilities = {"lower": tail, "median": 0.5, "upper": 1 - tail}
        return {name: self.quantile(value) for name, value in probabilities.items()}


def systematic_resample(weights: Floats, offset: float, count: int | None = None) -> Indices:
    """Return the indices of `count` equally weighted draws, by default one for each weight.

    `offset` is one uniform draw on (0, 1).
    """
    cumulative = np.cumsum(weights)
    count = count or len(weights)
    positions = (np.arange(count) + offset) / count * cumulative[-1]
    return np.searchsorted(cumulative, positions).clip(max=len(weights) - 1)
