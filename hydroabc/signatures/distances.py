"""Distances between a simulation and the observations."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.errors import InputError
from hydroabc.options import Component, Positive, Registry
from hydroabc.signatures.base import Hydrographs, SignatureSet
from hydroabc.simd import kernel, lanes_to_array, load, splat, where

# A distance for each lane of a block.
Measure = Callable[[Hydrographs], Floats]


class Distance(Component):
    @abstractmethod
    def bind(self, signatures: SignatureSet) -> Measure:
        """The distance to these observations, or an InputError if it makes no sense for them."""


class MaxAbs(Distance):
    """The largest absolute difference of any signature (Vrugt and Sadegh 2013, Eq. 14)."""

    name: str = "max_abs"

    def bind(self, signatures: SignatureSet) -> Measure:
        if not signatures.names:
            raise InputError(f"{self.name} needs at least one entry under 'signatures'")
        for name, value in zip(signatures.names, signatures.observed, strict=True):
            if not np.isfinite(value):
                raise InputError(f"{name} is undefined for the observed flows, so it cannot be met")
        observed = signatures.observed[:, None]
        return lambda hydrographs: np.abs(signatures.measure(hydrographs) - observed).max(axis=0)


@kernel
def _share_outside(flow: Floats, observed: Floats, limit: Floats) -> Floats:
    outside = splat(0.0)
    for t in range(len(flow)):
        outside += where(abs(load(flow, t) - observed[t]) <= limit[t], 0.0, 1.0)
    return lanes_to_array(outside / len(flow))


class Limits(Distance):
    """The share of observations y missed by more than `relative` · y.

    These are GLUE's limits of acceptability as a distance (Sadegh and Vrugt 2013, Eq. 10).
    """

    name: str = "limits"
    relative: Positive = 0.4

    def bind(self, signatures: SignatureSet) -> Measure:
        observed = signatures.observations.discharge
        limit = self.relative * np.abs(observed)
        return lambda hydrographs: _share_outside(hydrographs.flow, observed, limit)


DISTANCES: Registry[Distance] = Registry("distance", MaxAbs, Limits)
