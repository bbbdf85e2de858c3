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

    def autocorrelation(self, lags: Indices) -> Floats:
        """Return the autocorrelation at each of these lags, which are in steps."""
        return np.einsum("ij,j->i", np.exp(-lags[:, None] / self.memories), self.shares)


class ScoreSeries:
    """This draws series of standard normal scores, of one length and persistence."""

    def __init__(self, persistence: Persistence, steps: int) -> None:
        self._steps = steps
        autocorrelation = persistence.autocorrelation(np.arange(fft.next_fast_len(steps, True) + 1))
        self._lag1 = autocorrelation[1]
        # This is circulant embedding (Dietrich and Newsam 1997), which is exact for such sums.
        self._power = np.maximum(fft.dct(autocorrelation, type=1), 0)
        self._cosines = np.cos(np.linspace(0, np.pi, len(self._power)))

    def draw(self, random: np.random.Generator) -> Floats:
        """Draw one series.

        Real errors are smooth in recessions and jump with the rain, so Gaussian ones of the same
        autocorrelation make too ragged a hydrograph. Each series therefore passes through a linear
        reservoir of its own, which keeps between none and the lag-1 autocorrelation of its content.
        """
        kept = random.uniform(0, self._lag1)
        power = self._power / (1 + kept**2 - 2 * kept * self._cosines)
        variance = (power[:-1] + power[1:]).mean() / 2
        noise = random.standard_normal(2 * (len(power) - 1))
        return fft.irfft(np.sqrt(power / variance) * fft.rfft(noise))[: self._steps]


def _lagged_products(values: Floats, steps: Indices) -> Floats:
    """Sum the products of the values that lie 0, 1, 2… steps apart. A gap adds nothing."""
    series = np.zeros(steps[-1] - steps[0] + 1)
    series[steps - steps[0]] = values
    size = fft.next_fast_len(2 * len(series), real=True)
    return fft.irfft(np.square(np.abs(fft.rfft(series, size))), size)[: len(series)]
