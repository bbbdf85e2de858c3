"""PMC's local kernel: overlapping clusters of the last population, each with its own covariance.

The clusters are fitted by a few steps of weighted expectation-maximisation, as in the mixture
PMC of Cappé et al. (2008), in unbounded coordinates. A poor fit only costs efficiency, since the
weights use the proposal's exact density. A fit that is too tight would leave a few particles with
most of the weight, so everything here errs on the wide side.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.samplers.base import Target
from hydroabc.samplers.mixture import cholesky
from hydroabc.samplers.unbounded import Unbounded

_MOST_CLUSTERS = 16
_FITTING_STEPS = 5
# A cluster's covariance is fitted as if it also held this many particles for each parameter,
# spread like the whole population.
_BORROWED = 3
# A cluster's variances grow by the first, up to the second times their own or the prior's.
_WIDENING, _OF_PRIOR = 2.0, 1.15
# One further component covers the whole population, with this share, and is this much wider again.
_COVER_SHARE, _COVER_WIDENING = 0.1, 1.25
_LOGISTIC_SD = math.pi / math.sqrt(3)
_NUMBERS_PER_TASK = 2**17


def _whitened(columns: Floats, means: Floats, factors: Floats) -> Iterator[Floats]:
    """For each cluster, from and to (parameters, points)."""
    for mean, inverse in zip(means, np.linalg.inv(factors), strict=True):
        yield np.einsum("jk,ki->ji", inverse, columns - mean[:, None])


def _log_heights(shares: Floats, factors: Floats) -> Floats:
    return (np.log(shares) - np.linalg.slogdet(factors).logabsdet)[:, None]


def _widened(factor: Floats, prior_sd: Floats) -> Floats:
    """Widening costs effective size, so it spares directions that the data hardly constrain."""
    _, lengths, axes = np.linalg.svd(factor / prior_sd[:, None])
    most = min(_WIDENING, 1 + 4 / math.sqrt(len(factor)))
    gains = np.minimum(_OF_PRIOR / np.square(lengths.clip(1e-3, 1)), most)
    return np.einsum("ij,kj,k->ik", factor, axes, np.sqrt(gains))


def _along_parameters(factor: Floats) -> Floats:
    """The square root of the same covariance whose axes lie closest to the parameters' own."""
    deviations = np.sqrt(np.square(factor).sum(axis=1, keepdims=True))
    axes, lengths, _ = np.linalg.svd(factor / deviations)
    return deviations * np.einsum("ij,j,kj->ik", axes, lengths, axes)


def _overall_covariance(free: Floats, weights: Floats) -> Floats:
    """Correlations are shrunk, since with few particles a parameter most are chance."""
    covariance, dimensions = weighted.covariance(free, weights), free.shape[1]
    doubt = min(dimensions / weighted.effective_size(weights), 1) ** 2
    return (1 - doubt) * covariance + doubt * np.diag(np.diag(covariance))


@dataclass(frozen=True)
class Clusters:
    """A draw is a cluster's mean plus its factor times independent logistic numbers.

    Their tails are heavier than the prior's, and reach where one parameter alone is far out.
    """

    shares: Floats
    means: Floats
    factors: Floats

    @classmethod
    def fitted(cls, points: Floats, weights: Floats, prior: JointPrior, stream: Stream) -> Self:
        unbounded = Unbounded(prior)
        free, dimensions = unbounded.of(points), len(prior)
        # So that one heavy particle cannot shrink the proposal onto itself (Ionides 2008).
        weights = np.minimum(weights, np.sort(weights)[-math.isqrt(len(weights)) - 1])
        weights = np.maximum(weights / max(weights.sum(), 1e-300), 1e-3 / len(weights))
        weights /= weights.sum()
        size, centre = weighted.effective_size(weights), weighted.mean(free, weights)
        overall, columns = _overall_covariance(free, weights), np.ascontiguousarray(free.T)
        borrowed, whole = _BORROWED * dimensions / size, cholesky(overall, centre)

        count = min(max(int(size / (2 * dimensions)), 1), _MOST_CLUSTERS)
        offset = stream.uniform("clusters", range(1), 1)[0, 0]
        seeds = weighted.systematic_resample(weights, offset)[:: len(weights) // count][:count]
        shares, means, factors = np.ones(count), free[seeds], np.repeat(whole[None], count, axis=0)
        for _ in range(_FITTING_STEPS):
            squares = [np.einsum("ji,ji->i", y, y) for y in _whitened(columns, means, factors)]
            logs = _log_heights(shares, factors) - np.array(squares) / 2
            belonging = np.exp(np.maximum(logs - logs.max(axis=0), -100))
            belonging *= weights / belonging.sum(axis=0)
            shares = belonging.sum(axis=1)
            for k, own in enumerate(belonging):
                means[k] = np.einsum("ji,i->j", columns, own) / shares[k]
                centred = columns - means[k, :, None]
                scatter = np.einsum("ji,ki->jk", own * centred, centred) + borrowed * overall
                factors[k] = cholesky(scatter / (shares[k] + borrowed), centre)

        roots = [*factors, math.sqrt(_COVER_WIDENING) * whole]
        roots = [_along_parameters(_widened(root, unbounded.prior_sd)) for root in roots]
        return cls(
            np.append((1 - _COVER_SHARE) * shares, _COVER_SHARE),
            np.vstack([means, centre]),
            np.array(roots) / _LOGISTIC_SD,
        )

    def draw(self, stream: Stream, members: range, target: Target) -> Floats:
        dimensions, unbounded = len(target.prior), Unbounded(target.prior)
        out, edges = np.empty((len(members), dimensions)), np.cumsum(self.shares)[:-1]

        def draw_part(part: slice) -> None:
            uniform = stream.uniform("proposal", members[part], dimensions + 1)
            chosen, steps = np.searchsorted(edges, uniform[:, 0]), special.logit(uniform[:, 1:])
            jumps = (self.factors[chosen] * steps[:, None]).sum(axis=2)
            out[part] = unbounded.to_points(self.means[chosen] + jumps)

        target.workers.each(len(members), math.ceil(_NUMBERS_PER_TASK / dimensions**2), draw_part)
        return out

    def log_density(self, points: Floats, target: Target) -> Floats:
        """Up to a constant."""
        unbounded = Unbounded(target.prior)
        free = unbounded.of(points)
        sizes = map(np.abs, _whitened(np.ascontiguousarray(free.T), self.means, self.factors))
        decays = [(size + 2 * np.log1p(np.exp(-size))).sum(axis=0) for size in sizes]
        logs = _log_heights(self.shares, self.factors) - np.array(decays)
        return np.logaddexp.reduce(logs, axis=0) - unbounded.log_jacobian(free)
