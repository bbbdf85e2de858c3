"""Statistics of weighted samples. Weights sum to 1."""

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices


def effective_size(weights: Floats) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def mean(values: Floats, weights: Floats) -> Floats:
    """Along the first axis. einsum, unlike BLAS, rounds alike on any number of threads."""
    return np.einsum("i,i...->...", weights, values)


def covariance(points: Floats, weights: Floats) -> Floats:
    centred = points - mean(points, weights)
    return np.einsum("ij,ik->jk", weights[:, None] * centred, centred)


def _nearly_rising_order(values: Floats) -> Indices:
    """Sorts each row but for the last few bits, whose place the index takes.

    Sorting such keys is nearly three times as fast as argsort.
    """
    bits, spare = values.view(np.int64), (1 << values.shape[1].bit_length()) - 1
    keys = bits >> 63
    keys &= np.iinfo(np.int64).max
    keys ^= bits  # Negative numbers now rise as integers too.
    keys &= ~spare
    keys |= np.arange(values.shape[1])
    keys.sort(axis=1)
    keys &= spare
    return keys


def _leading(flags: Flags) -> Indices:
    """How many are true in each row, where those all come first."""
    return np.where(flags[:, -1], flags.shape[1], flags.argmin(axis=1))


class Ranked:
    """A (variables, members) array with each row in rising order, and the weights to match."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        values = np.ascontiguousarray(values, dtype=float)
        order, self._rows = _nearly_rising_order(values), np.arange(len(values))
        self.values = values.take(order + values.shape[1] * self._rows[:, None])
        for row in np.flatnonzero(~(self.values[:, :-1] <= self.values[:, 1:]).all(axis=1)):
            exact = self.values[row].argsort(kind="stable")
            order[row], self.values[row] = order[row, exact], self.values[row, exact]
        self.weights = weights.take(order)
        self.cumulative = np.cumsum(self.weights, axis=1)

    def quantile(self, probability: float) -> Floats:
        """The smallest value at which the cumulative weight reaches `probability`."""
        # The margin stops rounding in the sum from deciding an exact tie, such as 25 in 1,000.
        rank = _leading(self.cumulative < probability - 1e-12)
        return self.values[self._rows, np.minimum(rank, self.values.shape[1] - 1)]

    def _weight_of(self, lowest: Flags) -> Floats:
        count = _leading(lowest)
        return np.where(count > 0, self.cumulative[self._rows, count - 1], 0)

    def probability_below(self, values: Floats, share_of_ties: Floats | float) -> Floats:
        """The weight below each row's value, and a share of that equal to it. NaN for NaN."""
        below = self._weight_of(self.values < values[:, None])
        equal = self._weight_of(self.values <= values[:, None]) - below
        return np.where(np.isnan(values), np.nan, np.minimum(below + share_of_ties * equal, 1))

    def interval(self, level: float) -> dict[str, Floats]:
        """The median, and the central interval that holds `level` of the weight."""
        tail = (1 - level) / 2
        probabilities = {"lower": tail, "median": 0.5, "upper": 1 - tail}
        return {name: self.quantile(value) for name, value in probabilities.items()}


def systematic_resample(weights: Floats, offset: float) -> Indices:
    """As many equally weighted draws as there are weights; `offset` is uniform on (0, 1)."""
    cumulative = np.cumsum(weights)
    positions = (np.arange(len(weights)) + offset) / len(weights) * cumulative[-1]
    return np.searchsorted(cumulative, positions).clip(max=len(weights) - 1)
