"""What every signature provides. One operator measures both simulations and observations."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.options import Component
from hydroabc.simd import WIDTH, column_sums, repeated_block, sort_columns


class Hydrographs:
    """A block of flows at a period's observed steps, and what has been computed from it."""

    def __init__(self, flow: Floats, observations: Observations) -> None:
        self.flow = flow
        self.observations = observations
        self._known: dict[object, Floats] = {}

    def shared(self, compute: Callable[["Hydrographs"], Floats]) -> Floats:
        """compute(self), worked out once however many signatures need it."""
        if compute not in self._known:
            self._known[compute] = compute(self)
        return self._known[compute]


def volume(hydrographs: Hydrographs) -> Floats:
    return column_sums(hydrographs.flow)


def ascending(hydrographs: Hydrographs) -> Floats:
    flow = hydrographs.flow.copy()
    sort_columns(flow)
    return flow


class Signature(Component):
    unit: ClassVar[str] = "1"

    @abstractmethod
    def measure(self, hydrographs: Hydrographs) -> Floats:
        """A value for each lane; NaN where the signature is undefined."""


class SignatureSet:
    """A spec's signatures over one period."""

    def __init__(self, signatures: Sequence[Signature], observations: Observations) -> None:
        self.signatures = tuple(signatures)
        self.names = tuple(signature.name for signature in signatures)
        self.observations = observations
        gauge = Hydrographs(repeated_block(observations.discharge), observations)
        self.observed = self.measure(gauge)[:, 0]

    def hydrographs(self, flow: Floats) -> Hydrographs:
        """From a block that starts at the beginning of the record."""
        return Hydrographs(self.observations.select(flow), self.observations)

    def measure(self, hydrographs: Hydrographs) -> Floats:
        """A (signatures, WIDTH) array."""
        values = np.empty((len(self.signatures), WIDTH))
        with np.errstate(all="ignore"):
            for row, signature in enumerate(self.signatures):
                values[row] = signature.measure(hydrographs)
        return values
