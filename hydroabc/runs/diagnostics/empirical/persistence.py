"""How long errors last: a Gaussian process that is a sum of fast and slow parts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from hydroabc.arrays import Floats, Indices

# Each part's memory is this many times that of the one before.
_MEMORY_RATIO = 3.0
_SHORTEST_MEMORY = _MEMORY_RATIO**-2  # In steps. This part is practically white noise.
_LAGS_FITTED = 60


@dataclass(frozen=True)
class Persistence:
    """The errors' normal scores have the autocorrelation Σ shares · exp(-lag / memories).

    `memories` are in steps, and `shares` sum to 1.
    """

    memories: Floats
    shares: Floats

    @classmethod
    def fit(cls, scores: Floats, steps: Indices) -> Self:
        """Fit the shares to the scores' autocorrelation. `steps` are their places in time.

        The slowest part never fades. It stands for the error in the calibration's own mean, which
        the scores cannot show because they are measured from that mean.
        """
        from scipy.optimize import nnls  # This is slow to import, and most runs do not need it.

        longest = max(len(scores) / 4, 1)
        lags = np.unique(np.geomspace(1, longest, _LAGS_FITTED).astype(int))
        lags = np.append(0, lags)
        pairs = np.rint(_lagged_products(np.ones(len(scores)), steps))
        products = _lagged_products(scores - scores.mean(), steps)
        lags = lags[pairs[lags] > 0]
        covariance = products[lags] / pairs[lags]

        count = np.log(longest / _SHORTEST_MEMORY) / np.log(_MEMORY_RATIO)
        memories = _SHORTEST_MEMORY * _MEMORY_RATIO ** np.arange(int(count) + 1)
        # Taking off the mean lowers each part's covariance by the variance of that mean.
        decay = np.exp(-np.arange(len(pairs))[:, None] / memories)
        of_mean = (2 * np.einsum("i,ij->j", pairs, decay) - pairs[0]) / len(scores) ** 2
        variances, _ = nnls(decay[lags] - of_mean, covariance)
        variances = np.append(variances, np.sum(variances * of_mean))
        if not variances.any():  # The scores are all the same.
            variances[0] = 1
        return cls(np.append(memories, np.inf), variances / variances.sum())

    @property
    def lasting_share(self) -> float:
        """The share that never fades, which is 1 over the number of independent errors seen."""
        return float(self.shares[-1])

    def spectrum(self, steps: int) -> Floats:
        """Return the amplitudes with which `draw` makes series of up to `steps` steps."""
        lags = np.arange(fft.next_fast_len(steps, real=True) + 1)
        autocorrelation = np.einsum("ij,j->i", np.exp(-lags[:, None] / self.memories), self.shares)
        # This is circulant embedding (Dietrich and Newsam 1997), which is exact for such sums.
        return np.sqrt(np.maximum(fft.dct(autocorrelation, type=1), 0))


def draw(spectrum: Floats, steps: int, random: np.random.Generator) -> Floats:
    """Draw a series of standard normal scores with the persistence that gave this spectrum."""
    noise = random.standard_normal(2 * (len(spectrum) - 1))
    return fft.irfft(spectrum * fft.rfft(noise))[:steps]


def _lagged_products(values: Floats, steps: Indices) -> Floats:
    """Sum the products of the values that lie 0, 1, 2… steps apart. A gap adds nothing."""
    series = np.zeros(steps[-1] - steps[0] + 1)
    series[steps - steps[0]] = values
    size = fft.next_fast_len(2 * len(series), real=True)
    return fft.irfft(np.square(np.abs(fft.rfft(series, size))), size)[: len(series)]
