"""PMC's local kernel: overlapping clusters of the last population, each with its own covariance.

The clusters are fitted by a few steps of weighted expectation-maximisation, as in the mixture
PMC of Cappé et al. (2008), in unbounded coordinates. A poor fit only costs efficiency, since the
weights use the proposal's exact density. A fit that is too tight would leave a few particles with
most of the weight, so everything here errs on the wide side.

A *factor* is a (parameters, parameters) square root of a covariance.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from hydroabc.arrays import Floats, Indices
from hydroabc.core.execution import Stream
from hydroabc.core.priors import JointPrior
from hydroabc.core.stats import weighted
from hydroabc.samplers.base import Target
from hydroabc.samplers.proposals import safe_cholesky
from hydroabc.samplers.unbounded import Unbounded

_MOST_CLUSTERS = 16
_FITTING_STEPS = 5
# A cluster's covariance is fitted as if it also held this many particles for each parameter,
# spread like the whole population.
_BORROWED_PARTICLES = 3
# In the fit, every particle has at least this share of an equal weight.
_SMALLEST_WEIGHT = 1e-3
# A cluster's variances grow by up to this factor.
_WIDENING = 2.0
# They stop at this multiple of the prior's variance, or of their own if that is larger.
_WIDEST_AGAINST_PRIOR = 1.15
# One further component covers the whole population. It has this share, and its variances are this
# much larger again.
_COVER_SHARE = 0.1
_COVER_WIDENING = 1.25
_LOGISTIC_SD = math.pi / math.sqrt(3)
_NUMBERS_PER_TASK = 2**17


@dataclass(frozen=True)
class Clusters:
    """A mixture whose draw is a cluster's mean plus its factor times independent logistic numbers.

    Their tails are heavier than the prior's, and reach where one parameter alone is far out.
    """

    # The shapes are (clusters,), (clusters, parameters) and (clusters, parameters, parameters).
    shares: Floats
    means: Floats
    factors: Floats

    @classmethod
    def fitted(cls, points: Floats, weights: Floats, prior: JointPrior, stream: Stream) -> Self:
        """Fit the kernel to the (particles, parameters) points of one weighted population."""
        unbounded = Unbounded(prior)
        free = unbounded.from_points(points)
        weights = _truncated(weights)
        centre = weighted.mean(free, weights)
        covariance = _overall_covariance(free, weights)
        shares, means, factors = _fit_gaussians(free, weights, centre, covariance, stream)
        cover = math.sqrt(_COVER_WIDENING) * safe_cholesky(covariance, centre)
        widened = [_widened(factor, unbounded.prior_sd) for factor in (*factors, cover)]
        return cls(
            shares=np.append((1 - _COVER_SHARE) * shares, _COVER_SHARE),
            means=np.vstack([means, centre]),
            factors=np.array([_along_parameters(factor) for factor in widened]) / _LOGISTIC_SD,
        )

    def draw(
        self, stream: Stream, members: range | Indices, target: Target, purpose: str = "proposal"
    ) -> Floats:
        """Draw the (members, parameters) candidates with these indices."""
        dimensions = len(target.prior)
        unbounded = Unbounded(target.prior)
        edges = np.cumsum(self.shares)[:-1]
        out = np.empty((len(members), dimensions))

        def draw_part(part: slice) -> None:
            uniform = stream.uniform(purpose, members[part], dimensions + 1)
            chosen = np.searchsorted(edges, uniform[:, 0])
            logistic = special.logit(uniform[:, 1:])
            jumps = (self.factors[chosen] * logistic[:, None]).sum(axis=2)
            out[part] = unbounded.to_points(self.means[chosen] + jumps)

        target.workers.each(len(members), math.ceil(_NUMBERS_PER_TASK / dimensions**2), draw_part)
        return out

    def log_density(self, points: Floats, target: Target) -> Floats:
        """Return the log density of (members, parameters) points, up to a constant."""
        unbounded = Unbounded(target.prior)
        free = unbounded.from_points(points)
        decays = []
        for whitened in _whitened(np.ascontiguousarray(free.T), self.means, self.factors):
            size = np.abs(whitened)
            # This is minus the log density of the logistic distribution.
            decays.append((size + 2 * np.log1p(np.exp(-size))).sum(axis=0))
        log_terms = _log_heights(self.shares, self.factors) - np.array(decays)
        return np.logaddexp.reduce(log_terms, axis=0) - unbounded.log_jacobian(free)


def _truncated(weights: Floats) -> Floats:
    """Cap the weights, so that no particle can shrink the proposal onto itself (Ionides 2008)."""
    cap = np.sort(weights)[-math.isqrt(len(weights)) - 1]
    weights = np.minimum(weights, cap)
    weights = np.maximum(weights / max(weights.sum(), 1e-300), _SMALLEST_WEIGHT / len(weights))
    return weights / weights.sum()


def _overall_covariance(free: Floats, weights: Floats) -> Floats:
    """Estimate the covariance with shrunk correlations, as few particles give many by chance."""
    covariance = weighted.covariance(free, weights)
    shrinkage = min(free.shape[1] / weighted.effective_size(weights), 1) ** 2
    return (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))


def _fit_gaussians(
    free: Floats, weights: Floats, centre: Floats, covariance: Floats, stream: Stream
) -> tuple[Floats, Floats, Floats]:
    """Fit a Gaussian mixture, and return its shares, means and factors.

    Each cluster starts on a random particle, with the whole population's `covariance`.
    """
    dimensions = free.shape[1]
    effective_size = weighted.effective_size(weights)
    borrowed = _BORROWED_PARTICLES * dimensions / effective_size
    count = min(max(int(effective_size / (2 * dimensions)), 1), _MOST_CLUSTERS)
    offset = stream.uniform("clusters", range(1), 1)[0, 0]
    starts = weighted.systematic_resample(weights, offset)[:: len(weights) // count][:count]

    shares = np.ones(count)
    means = free[starts]
    factors = np.repeat(safe_cholesky(covariance, centre)[None], count, axis=0)
    columns = np.ascontiguousarray(free.T)
    for _ in range(_FITTING_STEPS):
        # Share each particle's weight among the clusters, as a (clusters, particles) array.
        squares = [np.einsum("ji,ji->i", y, y) for y in _whitened(columns, means, factors)]
        log_terms = _log_heights(shares, factors) - np.array(squares) / 2
        # The floor leaves no cluster entirely without weight.
        membership = np.exp(np.maximum(log_terms - log_terms.max(axis=0), -100))
        membership *= weights / membership.sum(axis=0)
        # Then fit each cluster to its share.
        shares = membership.sum(axis=1)
        for k, own_weights in enumerate(membership):
            means[k] = np.einsum("ji,i->j", columns, own_weights) / shares[k]
            centred = columns - means[k, :, None]
            scatter = np.einsum("ji,ki->jk", own_weights * centred, centred) + borrowed * covariance
            factors[k] = safe_cholesky(scatter / (shares[k] + borrowed), centre)
    return shares, means, factors


def _whitened(columns: Floats, means: Floats, factors: Floats) -> Iterator[Floats]:
    """Yield the (parameters, points) `columns` in each cluster's own standard coordinates."""
    for mean, inverse in zip(means, np.linalg.inv(factors), strict=True):
        yield np.einsum("jk,ki->ji", inverse, columns - mean[:, None])


def _log_heights(shares: Floats, factors: Floats) -> Floats:
    """Return each cluster's log density at its mean, up to a constant, as (clusters, 1)."""
    return (np.log(shares) - np.linalg.slogdet(factors).logabsdet)[:, None]


def _widened(factor: Floats, prior_sd: Floats) -> Floats:
    """Widen a cluster, but spare the directions that the data hardly constrain.

    Widening costs effective size, and more so in many dimensions.
    """
    _, lengths, axes = np.linalg.svd(factor / prior_sd[:, None])
    largest_gain = min(_WIDENING, 1 + 4 / math.sqrt(len(factor)))
    gains = np.minimum(_WIDEST_AGAINST_PRIOR / np.square(lengths.clip(1e-3, 1)), largest_gain)
    return np.einsum("ij,kj,k->ik", factor, axes, np.sqrt(gains))


def _along_parameters(factor: Floats) -> Floats:
    """Return the factor of the same covariance whose axes lie closest to the parameters' own."""
    deviations = np.sqrt(np.square(factor).sum(axis=1, keepdims=True))
    axes, lengths, _ = np.linalg.svd(factor / deviations)
    return deviations * np.einsum("ij,j,kj->ik", axes, lengths, axes)
