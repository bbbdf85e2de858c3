"""What every signature provides. One operator measures both simulations and observations."""

import re
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Observations
from hydroabc.core.options import Component
from hydroabc.errors import InputError
from hydroabc.simd import (
    WIDTH,
    Tally,
    column_quantile,
    column_sums,
    repeated_block,
    sort_into,
    tally,
)

Result = TypeVar("Result")


class Hydrographs:
    """A block of flows at a period's observed steps, and what has been computed from it."""

    def __init__(self, flow: Floats, observations: Observations) -> None:
        self.flow = flow
        self.observations = observations
        self._known: dict[object, Any] = {}

    def shared(self, compute: Callable[["Hydrographs"], Result]) -> Result:
        """compute(self), worked out once however many signatures need it."""
        if compute not in self._known:
            self._known[compute] = compute(self)
        return self._known[compute]


def volume(hydrographs: Hydrographs) -> Floats:
    return column_sums(hydrographs.flow)


def ascending(hydrographs: Hydrographs) -> Floats:
    flow = np.empty(hydrographs.flow.shape)
    sort_into(hydrographs.flow, flow)
    return flow


def _tally(hydrographs: Hydrographs) -> Tally:
    return tally(hydrographs.flow)


def flow_quantile(hydrographs: Hydrographs, probability: float) -> Floats:
    """Interpolated between the sorted flows, as numpy.quantile does."""
    return column_quantile(hydrographs.flow, *hydrographs.shared(_tally), probability)


_RESERVED = re.compile(r"period|replicate|particle|member_rmse|(observed|total)_.*")


class Signature(Component):
    # What the results call it. It allows one signature to be used twice, with different options.
    label: str | None = None

    unit: ClassVar[str] = "1"
    # The part of a basin's behaviour that it mostly reflects.
    reflects: ClassVar[str] = "behaviour"
    # Only for an error or an efficiency, whose observed value is an ideal: a gap that is good
    # enough.
    fair_error: ClassVar[float | None] = None

    @model_validator(mode="after")
    def _check_label(self) -> Self:
        if not re.fullmatch(r"[A-Za-z_][\w.]{0,59}", self.key):
            raise InputError("must be a letter, then up to 59 letters, digits or '_'", "label")
        if _RESERVED.fullmatch(self.key):
            raise InputError(f"{self.key!r} is taken by the run's own variables", "label")
        return self

    @property
    def key(self) -> str:
        return self.label or self.name

    @property
    def process(self) -> str:
        return self.reflects

    @abstractmethod
    def measure(self, hydrographs: Hydrographs) -> Floats:
        """A value for each lane; NaN where the signature is undefined."""

    def of_gauge(self, hydrographs: Hydrographs) -> float:
        return float(self.measure(hydrographs)[0])


class SignatureSet:
    """A spec's signatures over one period."""

    def __init__(self, signatures: Sequence[Signature], observations: Observations) -> None:
        self.signatures = tuple(signatures)
        self.names = tuple(signature.key for signature in signatures)
        self.observations = observations
        gauge = Hydrographs(repeated_block(observations.discharge), observations)
        with np.errstate(all="ignore"):
            self.observed = np.array([signature.of_gauge(gauge) for signature in signatures])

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
