"""Statistics of weighted samples. Weights sum to 1."""

import numpy as np

from hydroabc.arrays import Floats, Indices


def effective_size(weights: Floats) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def mean(values: Floats, weights: Floats) -> Floats:
    """Along the first axis. einsum, unlike BLAS, rounds alike on any number of threads."""
    return np.einsum("i,i...->...", weights, values)


def covariance(points: Floats, weights: Floats) -> Floats:
    centred = points - mean(points, weights)
    return np.einsum("ij,ik->jk", weights[:, None] * centred, centred)


class Ranked:
    """A (variables, members) array with each row in rising order, and the weights to match."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        order = np.argsort(values, axis=1)
        self.values = np.take_along_axis(values, order, axis=1)
        self.weights = weights[order]
        self.cumulative = np.cumsum(self.weights, axis=1)

    def quantile(self, probability: float) -> Floats:
        """The smallest value at which the cumulative weight reaches `probability`."""
        # The margin stops rounding in the sum from deciding an exact tie, such as 25 in 1,000.
        rank = (self.cumulative[:, :-1] < probability - 1e-12).sum(axis=1)
        return self.values[np.arange(len(rank)), rank]

    def probability_below(self, values: Floats, share_of_ties: Floats | float) -> Floats:
        """The weight below each row's value, and a share of that equal to it. NaN for NaN."""
        below = (self.weights * (self.values < values[:, None])).sum(axis=1)
        equal = (self.weights * (self.values == values[:, None])).sum(axis=1)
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
